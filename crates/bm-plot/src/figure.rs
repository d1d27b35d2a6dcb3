//! A grid of panels as one SVG document.

use crate::canvas::{Anchor, Canvas, LINE, Point, SMALL};
use crate::layout::MeasuredPanel;
use crate::legend::{Entry, Legend};
use crate::panel::Panel;
use crate::text::{BOLD, Text};

const MARGIN: f64 = 10.0;
const GAP: f64 = 18.0;
const TITLE: f64 = 18.0;

/// Panels in a grid under a title, lettered (a), (b), … if there are several.
///
/// When all panels have the same legend, it is drawn once, above them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Figure {
    title: Text,
    caption: Text,
    panels: Vec<Panel>,
    columns: Option<usize>,
    panel_size: Point,
}

impl Figure {
    /// A figure without panels. The title may be empty.
    pub fn new(title: impl AsRef<str>) -> Self {
        Self {
            title: Text::markup(title.as_ref()),
            caption: Text::default(),
            panels: Vec::new(),
            columns: None,
            panel_size: (350.0, 250.0),
        }
    }

    /// Adds a panel. Panels fill the grid row by row.
    pub fn panel(self, panel: Panel) -> Self {
        self.panels([panel])
    }

    /// Adds several panels.
    pub fn panels(mut self, panels: impl IntoIterator<Item = Panel>) -> Self {
        self.panels.extend(panels);
        self
    }

    /// Sets the number of panels in a row. The default is three, or two if there are four panels.
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = Some(columns);
        self
    }

    /// Sets the size of each panel's frame in pixels: 350 × 250 by default, kept within 120 to 4,000.
    ///
    /// A square matrix gets a square frame, whose side is the mean of the two.
    pub fn panel_size(mut self, width: u32, height: u32) -> Self {
        self.panel_size = (f64::from(width.clamp(120, 4000)), f64::from(height.clamp(120, 4000)));
        self
    }

    /// Sets small text beneath the panels, for the settings.
    pub fn caption(mut self, caption: impl AsRef<str>) -> Self {
        self.caption = Text::markup(caption.as_ref());
        self
    }

    /// Draws the figure as a complete SVG document.
    #[must_use]
    pub fn to_svg(&self) -> String {
        self.render(r#" xmlns="http://www.w3.org/2000/svg""#)
    }

    /// Draws the figure with these extra attributes on its root.
    pub(crate) fn render(&self, attributes: &str) -> String {
        let count = self.panels.len();
        let columns = self.columns.unwrap_or(if count == 4 { 2 } else { 3 }).clamp(1, count.max(1));
        let mut legends: Vec<_> = self.panels.iter().map(Entry::all).collect();
        let mut shared = Vec::new();
        if count > 1 && legends.iter().all(|legend| *legend == legends[0]) {
            shared = std::mem::replace(&mut legends, vec![Vec::new(); count]).swap_remove(0);
        }
        let layouts =
            self.panels.iter().zip(legends).enumerate().map(|(index, (panel, entries))| {
                let letter = if count > 1 { letter(index) } else { Text::default() };
                MeasuredPanel::new(panel, self.panel_size, letter, entries)
            });
        let layouts: Vec<MeasuredPanel> = layouts.collect();

        let mut lefts = Vec::new();
        let mut right = MARGIN - GAP;
        for column in 0..columns {
            let members = || layouts.iter().skip(column).step_by(columns);
            let left = right + GAP + members().map(MeasuredPanel::left).fold(0.0, f64::max);
            right = left + members().map(MeasuredPanel::right).fold(120.0, f64::max);
            lefts.push(left);
        }
        let width = right + MARGIN;

        let mut canvas = Canvas::default();
        let title = self.title.wrap(BOLD * TITLE, right - MARGIN);
        canvas.push(r#"<g font-weight="bold">"#);
        canvas.lines(&title, (MARGIN, MARGIN + TITLE), TITLE, Anchor::Start);
        canvas.push("</g>");
        let mut y = MARGIN
            + if title.is_empty() {
                0.0
            } else {
                (1.25 * TITLE * title.len() as f64).ceil() + 12.0
            };
        let legend = Legend::new(shared, right - lefts[0]);
        legend.draw(&mut canvas, (lefts[0], y));
        y += legend.height + if legend.height > 0.0 { 6.0 } else { 0.0 };
        for row in layouts.chunks(columns) {
            let above = row.iter().map(MeasuredPanel::above).fold(0.0, f64::max);
            for (layout, left) in row.iter().zip(&lefts) {
                // The half pixel keeps one-pixel rules sharp.
                canvas.shifted((left + 0.5, y + above + 0.5), |canvas| layout.draw(canvas, above));
            }
            y += above + row.iter().map(MeasuredPanel::below).fold(0.0, f64::max) + MARGIN;
        }
        let caption = self.caption.wrap(SMALL, right - MARGIN);
        canvas.push(r##"<g fill="#555">"##);
        canvas.lines(&caption, (MARGIN, y + SMALL), SMALL, Anchor::Start);
        canvas.push("</g>");
        let height =
            y + if caption.is_empty() { 0.0 } else { LINE * caption.len() as f64 + MARGIN };

        svg(attributes, (width, height), &self.description(), &canvas)
    }

    /// What a screen reader says of the figure, escaped.
    fn description(&self) -> String {
        let panels = self.panels.iter().flat_map(|panel| {
            [
                panel.title.flat(),
                format!("{} against {}", panel.y.label.flat(), panel.x.label.flat()),
            ]
        });
        let parts = std::iter::once(self.title.flat()).chain(panels);
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
    }
}

/// A whole drawing on white, with these extra attributes on its root. `description` is already escaped.
pub(crate) fn svg(
    attributes: &str,
    (width, height): (f64, f64),
    description: &str,
    canvas: &Canvas,
) -> String {
    format!(
        "<svg{attributes} width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" \
         aria-label=\"{description}\" font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\" fill=\"#1a1a1a\" \
         stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
        canvas.0
    )
}

/// (a) to (z), then (aa), (bb), …
fn letter(index: usize) -> Text {
    let letter = char::from(b'a' + (index % 26) as u8).to_string();
    Text::plain(&format!("({})", letter.repeat(index / 26 + 1)))
}
