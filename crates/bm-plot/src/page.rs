//! The report: one HTML page with no script and no outside resource.

use crate::figure::Figure;
use crate::network::Network;
use crate::panel::Panel;
use crate::text::{Text, escape};

/// How far a result can be trusted. It sets the colour and the sign of the report's opening box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Green, with a tick.
    Good,
    /// Amber, with an exclamation mark.
    Caution,
    /// Red, with a cross.
    Bad,
}

/// A page that opens with a verdict and the warnings, and goes on with sections.
///
/// The strings given here are plain text: none is read as markup.
#[derive(Clone, Debug)]
#[must_use]
pub struct Page {
    title: String,
    verdict: Option<Verdict>,
    headline: String,
    details: Vec<String>,
    warnings: Vec<String>,
    sections: Vec<Section>,
    footer: String,
}

impl Page {
    /// A page whose `headline` gives the verdict in one sentence.
    pub fn new(title: impl Into<String>, verdict: Verdict, headline: impl Into<String>) -> Self {
        Self { verdict: Some(verdict), ..Self::plain(title, headline) }
    }

    /// A page without a verdict. Its opening box is grey and has no sign.
    pub fn plain(title: impl Into<String>, headline: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            verdict: None,
            headline: headline.into(),
            details: Vec::new(),
            warnings: Vec::new(),
            sections: Vec::new(),
            footer: String::new(),
        }
    }

    /// Adds a paragraph beneath the headline, in the opening box.
    pub fn detail(mut self, text: impl Into<String>) -> Self {
        self.details.push(text.into());
        self
    }

    /// Adds to the list of warnings that follows the verdict.
    pub fn warnings(mut self, warnings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.warnings.extend(warnings.into_iter().map(Into::into));
        self
    }

    /// Adds a section.
    pub fn section(mut self, section: Section) -> Self {
        self.sections.push(section);
        self
    }

    /// Sets the small print at the end, such as the program's version.
    pub fn footer(mut self, text: impl Into<String>) -> Self {
        self.footer = text.into();
        self
    }

    /// Writes the whole page.
    #[must_use]
    pub fn to_html(&self) -> String {
        let (class, sign) = match self.verdict {
            Some(Verdict::Good) => ("good", Some('✓')),
            Some(Verdict::Caution) => ("caution", Some('!')),
            Some(Verdict::Bad) => ("bad", Some('✕')),
            None => ("plain", None),
        };
        let sign =
            sign.map(|sign| format!(r#"<span class="sign" aria-hidden="true">{sign}</span>"#));
        let mut warnings = each("li", self.warnings.iter().map(|text| escape(text)));
        if !warnings.is_empty() {
            warnings = format!(
                "<div class=\"box caution\"><h2>Warnings</h2>\n<ul>{warnings}</ul></div>\n"
            );
        }
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'"/>
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<main>
<h1>{title}</h1>
<div class="box {class}"><p class="headline">{sign}{headline}</p>
{details}</div>
{warnings}{sections}<footer>{footer}</footer>
</main>
</body>
</html>
"#,
            title = escape(&self.title),
            style = include_str!("page.css"),
            sign = sign.unwrap_or_default(),
            headline = escape(&self.headline),
            details = each("p", self.details.iter().map(|text| escape(text))),
            sections = each("section", self.sections.iter().map(Section::html)),
            footer = escape(&self.footer),
        )
    }
}

/// Wraps each piece of HTML in a tag.
fn each(tag: &str, contents: impl Iterator<Item = String>) -> String {
    contents.map(|content| format!("<{tag}>{content}</{tag}>\n")).collect()
}

/// A heading, then paragraphs, charts and tables in the order they are added.
///
/// The heading, paragraphs and captions may hold `$…$` markup.
#[derive(Clone, Debug)]
#[must_use]
pub struct Section {
    /// The HTML of the heading and of all that has been added, but for the latest `charts`.
    body: String,
    /// The charts since the last block of another kind. They share one grid.
    charts: String,
}

impl Section {
    /// An empty section.
    pub fn new(heading: impl AsRef<str>) -> Self {
        let heading = Text::markup(heading.as_ref()).html();
        Self { body: format!("<h2>{heading}</h2>\n"), charts: String::new() }
    }

    fn block(mut self, html: String) -> Self {
        self.body += &(grid(&std::mem::take(&mut self.charts)) + &html);
        self
    }

    /// Adds a paragraph.
    pub fn text(self, text: impl AsRef<str>) -> Self {
        self.block(format!("<p>{}</p>\n", Text::markup(text.as_ref()).html()))
    }

    /// Adds plain text in a fixed-width font, such as a command.
    pub fn code(self, text: impl AsRef<str>) -> Self {
        self.block(format!("<pre>{}</pre>\n", escape(text.as_ref())))
    }

    /// Adds a chart with its explanation. Successive charts stand two abreast, or stacked on a phone.
    pub fn chart(mut self, panel: Panel, caption: impl AsRef<str>) -> Self {
        let svg = Figure::new("").panel(panel).panel_size(310, 225).render("");
        self.charts += &figure(&svg, caption.as_ref());
        self
    }

    /// Adds a chart that spans the page's width, with its explanation.
    pub fn wide_chart(self, panel: Panel, caption: impl AsRef<str>) -> Self {
        self.wide(&Figure::new("").panel(panel).panel_size(800, 340).render(""), caption.as_ref())
    }

    /// Adds a network with its explanation. It spans the page's width.
    pub fn network(self, network: Network, caption: impl AsRef<str>) -> Self {
        self.wide(&network.render(), caption.as_ref())
    }

    fn wide(self, svg: &str, caption: &str) -> Self {
        self.block(format!("<div class=\"wide\">{}</div>\n", figure(svg, caption)))
    }

    /// Adds a list of names and values. The names may hold markup; the values are plain text.
    pub fn facts(
        self,
        facts: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Self {
        let rows = facts.into_iter().map(|(name, value)| {
            format!(
                "<th scope=\"row\">{}</th><td>{}</td>",
                Text::markup(name.as_ref()).html(),
                escape(value.as_ref())
            )
        });
        self.block(format!("<table class=\"facts\">\n{}</table>\n", each("tr", rows)))
    }

    /// Adds a table.
    pub fn table(self, table: Table) -> Self {
        self.block(table.html())
    }

    fn html(&self) -> String {
        self.body.clone() + &grid(&self.charts)
    }
}

fn figure(svg: &str, caption: &str) -> String {
    format!("<figure>{svg}<figcaption>{}</figcaption></figure>\n", Text::markup(caption).html())
}

/// Sets charts side by side, if there are any.
fn grid(charts: &str) -> String {
    if charts.is_empty() {
        String::new()
    } else {
        format!("<div class=\"charts\">\n{charts}</div>\n")
    }
}

/// Rows of plain text under headers that may hold `$…$` markup. Columns of numbers are set flush right.
#[derive(Clone, Debug)]
#[must_use]
pub struct Table {
    headers: Vec<Text>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table without rows.
    pub fn new(headers: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            headers: headers.into_iter().map(|header| Text::markup(header.as_ref())).collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row.
    pub fn row(self, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.rows([cells])
    }

    /// Adds several rows.
    pub fn rows(
        mut self,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>,
    ) -> Self {
        self.rows.extend(rows.into_iter().map(|cells| cells.into_iter().map(Into::into).collect()));
        self
    }

    fn html(&self) -> String {
        let numeric = |column: usize| {
            let mut cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.all(|cell| cell.chars().all(|c| c.is_ascii_digit() || " .,+-−–±%e".contains(c)))
        };
        let numeric: Vec<bool> = (0..self.headers.len()).map(numeric).collect();
        let cell = |tag: &str, column: usize, html: String| {
            let class = if numeric.get(column) == Some(&true) { r#" class="number""# } else { "" };
            format!("<{tag}{class}>{html}</{tag}>")
        };
        let head: String = self
            .headers
            .iter()
            .enumerate()
            .map(|(column, text)| cell("th", column, text.html()))
            .collect();
        let rows = self.rows.iter().map(|row| {
            row.iter().enumerate().map(|(column, text)| cell("td", column, escape(text))).collect()
        });
        format!(
            "<div class=\"scroll\"><table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{}</tbody></table></div>\n",
            each("tr", rows)
        )
    }
}
