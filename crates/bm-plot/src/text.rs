//! Labels: subscript markup, escaping, and widths estimated without a font.

/// Protects text that you did not write, such as a file name, from being read as `$…$` markup.
///
/// ```
/// assert_eq!(bm_plot::literal("a$b_c$"), "a$$b_c$$");
/// ```
pub fn literal(text: &str) -> String {
    text.replace('$', "$$")
}

/// Escapes text for XML and HTML, replacing the characters that XML forbids.
pub(crate) fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '"' => out.push_str("&quot;"),
            '\n' | '\t' | '\r' => out.push(c),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
    out
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Base,
    Sub,
    Super,
}

const SCRIPT_SIZE: f64 = 0.75;
/// How much wider bold text is than [`Text::width`] says.
pub(crate) const BOLD: f64 = 1.14;

/// Parsed text: each character, and the level it is set at.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Text(Vec<(char, Level)>);

impl Text {
    pub(crate) fn plain(text: &str) -> Self {
        Self(text.chars().map(|c| (c, Level::Base)).collect())
    }

    pub(crate) fn markup(mut source: &str) -> Self {
        let mut text = Self::default();
        while let Some((before, after)) = source.split_once('$') {
            text.push(before, Level::Base);
            source = match after.split_once('$') {
                Some(("", rest)) => {
                    text.push("$", Level::Base);
                    rest
                }
                Some((formula, rest)) => {
                    text.push_formula(formula);
                    rest
                }
                None => {
                    text.push("$", Level::Base);
                    after
                }
            };
        }
        text.push(source, Level::Base);
        text
    }

    fn push(&mut self, text: &str, level: Level) {
        self.0.extend(text.chars().map(|c| (c, level)));
    }

    fn push_formula(&mut self, formula: &str) {
        let mut chars = formula.chars();
        while let Some(c) = chars.next() {
            let level = match c {
                '_' => Level::Sub,
                '^' => Level::Super,
                _ => {
                    self.0.push((c, Level::Base));
                    continue;
                }
            };
            match chars.next() {
                Some('{') => {
                    let group = chars.by_ref().take_while(|&c| c != '}');
                    self.0.extend(group.map(|c| (c, level)));
                }
                Some(next) => self.0.push((next, level)),
                None => self.0.push((c, Level::Base)),
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn width(&self, size: f64) -> f64 {
        size * self.0.iter().map(advance).sum::<f64>()
    }

    /// How many characters fit in `width`; one at least.
    fn fitting(chars: &[(char, Level)], size: f64, width: f64) -> usize {
        let mut used = 0.0;
        let fits = chars.iter().take_while(|c| {
            used += size * advance(c);
            used <= width && c.0 != '\n'
        });
        fits.count().max(1)
    }

    /// Breaks the text into lines, at spaces where it can. Empty text has no lines.
    pub(crate) fn wrap(&self, size: f64, width: f64) -> Vec<Self> {
        let mut lines = Vec::new();
        let mut rest = &self.0[..];
        while !rest.is_empty() {
            let fit = Self::fitting(rest, size, width);
            let space = rest
                .get(..=fit)
                .and_then(|head| head.iter().rposition(|c| matches!(c.0, ' ' | '\n')));
            let (end, next) = space.map_or((fit, fit), |at| (at, at + 1));
            lines.push(Self(rest[..end].to_vec()));
            rest = &rest[next..];
        }
        lines
    }

    /// Cuts out the middle of text that is too wide: names tend to differ at their ends.
    pub(crate) fn shorten(mut self, size: f64, width: f64) -> Self {
        if self.width(size) > width {
            let half = (width - size) / 2.0;
            let reversed: Vec<_> = self.0.iter().rev().copied().collect();
            let head = Self::fitting(&self.0, size, half);
            let tail = self.0.len() - Self::fitting(&reversed, size, half);
            self.0.splice(head..tail.max(head), [('…', Level::Base)]);
        }
        self
    }

    fn runs(&self) -> impl Iterator<Item = (String, Level)> {
        let runs = self.0.chunk_by(|a, b| a.1 == b.1);
        runs.map(|run| (escape(&run.iter().map(|c| c.0).collect::<String>()), run[0].1))
    }

    /// The escaped characters, all on one level.
    pub(crate) fn flat(&self) -> String {
        self.runs().map(|run| run.0).collect()
    }

    pub(crate) fn html(&self) -> String {
        let tagged = self.runs().map(|(run, level)| match level {
            Level::Base => run,
            Level::Sub => format!("<sub>{run}</sub>"),
            Level::Super => format!("<sup>{run}</sup>"),
        });
        tagged.collect()
    }

    /// The content of a `<text>`. It shifts with `dy`, since Firefox ignores `baseline-shift`.
    pub(crate) fn svg(&self, size: f64) -> String {
        let mut shift = 0.0;
        let tagged = self.runs().map(|(run, level)| {
            let (target, scale) = match level {
                Level::Base => (0.0, 1.0),
                Level::Sub => (0.25 * size, SCRIPT_SIZE),
                Level::Super => (-0.4 * size, SCRIPT_SIZE),
            };
            let dy = target - std::mem::replace(&mut shift, target);
            if dy == 0.0 {
                return run;
            }
            // librsvg drops a space at the start of a span.
            let space = if run.starts_with(' ') { r#" xml:space="preserve""# } else { "" };
            format!(r#"<tspan dy="{dy:.2}" font-size="{}"{space}>{run}</tspan>"#, size * scale)
        });
        tagged.collect()
    }
}

/// The width of a character in ems, rounded up from DejaVu Sans. That is the widest of the common
/// sans-serif fonts, by about 14% over Helvetica, and the only one on many Linux machines.
fn advance(&(c, level): &(char, Level)) -> f64 {
    let ems = match c {
        '\u{300}'..='\u{36f}' => 0.0,
        ' ' | 'i' | 'j' | 'l' | 'I' | '.' | ',' | '\'' => 0.32,
        'f' | ':' | ';' | '/' | '|' | '-' => 0.36,
        'r' | 't' | '(' | ')' | '[' | ']' | '!' | '₀'..='₉' => 0.41,
        'c' | 's' | 'z' | 'J' | 'L' | '‖' => 0.55,
        'a' | 'e' | 'o' | 'k' | 'v' | 'x' | 'y' | 'F' | 'T' => 0.62,
        'A' | 'B' | 'E' | 'K' | 'P' | 'S' | 'V' | 'X'..='Z' => 0.69,
        'w' | 'ω' | '#' | '+' | '<'..='>' | '^' | '~' | '−' | '×' | '±' | '∞' | '≈' => {
            0.84
        }
        'm' | 'M' | 'W' | '%' | '@' => 1.0,
        'A'..='Z' | '&' | 'À'..='Þ' => 0.79,
        '\0'..='\u{ff}' => 0.64,
        '\u{100}'..='\u{8ff}' => 0.72,
        '\u{1f000}'..='\u{1ffff}' => 1.3,
        _ => 1.0,
    };
    if level == Level::Base { ems } else { ems * SCRIPT_SIZE }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_acts_between_dollars_only() {
        for (source, html) in [
            ("$C_v$(1)", "C<sub>v</sub>(1)"),
            ("$10^{−3} σ_J$", "10<sup>−3</sup> σ<sub>J</sub>"),
            ("ch_12^a", "ch_12^a"),
            ("5$", "5$"),
            ("$x_$ $y_{z$", "x_ y<sub>z</sub>"),
            ("$a_<$", "a<sub>&lt;</sub>"),
        ] {
            assert_eq!(Text::markup(source).html(), html);
        }
    }

    #[test]
    fn the_baseline_and_the_space_come_back_after_a_subscript() {
        let spans = "C<tspan dy=\"4.00\" font-size=\"12\">v</tspan><tspan dy=\"-4.00\" font-size=\"16\" xml:space=\"preserve\"> at</tspan>";
        assert_eq!(Text::markup("$C_v$ at").svg(16.0), spans);
    }

    #[test]
    fn literal_text_comes_back_unchanged() {
        for source in ["$a_b$", "$", "$$$", "a$$b$_c"] {
            assert_eq!(Text::markup(&literal(source)), Text::plain(source));
        }
    }

    /// The widths in ems are sums of the advances in DejaVuSans.ttf.
    #[test]
    fn an_estimate_covers_dejavu_sans_with_little_to_spare() {
        for (text, ems) in [
            ("Ours, not in the paper: four rules on a small SK model", 27.0),
            ("Models of equal loss", 10.15),
            ("SK model, N = 18, γ₁ = 0.15, λ = 0.001; exact averages.", 28.41),
        ] {
            let estimate = Text::plain(text).width(1.0);
            assert!(ems <= estimate && estimate < 1.06 * ems, "{text}: {estimate}");
        }
    }

    #[test]
    fn wrapping_keeps_every_word_within_the_width() {
        let lines = Text::plain("one two 神経細胞神経細胞\nx").wrap(10.0, 50.0);
        let lines: Vec<_> = lines.iter().map(Text::flat).collect();
        assert_eq!(lines, ["one two", "神経細胞神", "経細胞", "x"]);
    }
}
