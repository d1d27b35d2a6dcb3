//! SVG elements. None has an id, so any number of charts can share a page.

use std::fmt;

use base64::Engine;

use crate::color::Color;
use crate::text::Text;

/// A position in pixels, from the top left.
pub(crate) type Point = (f64, f64);

/// The font size of ticks and legends.
pub(crate) const SMALL: f64 = 13.0;
/// The font size of axis labels and panel titles.
pub(crate) const NORMAL: f64 = 15.0;
/// The height of a line of either.
pub(crate) const LINE: f64 = 19.0;

/// A length, printed to a hundredth of a pixel.
pub(crate) struct Px(pub(crate) f64);

impl fmt::Display for Px {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns −0 into 0.
        write!(f, "{}", (self.0 * 100.0).round() / 100.0 + 0.0)
    }
}

/// Which part of a text sits at its position. The upright ones read from the bottom up.
#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    UprightMiddle,
    UprightEnd,
}

#[derive(Default)]
pub(crate) struct Canvas(pub(crate) String);

impl Canvas {
    pub(crate) fn push(&mut self, element: impl AsRef<str>) {
        self.0.push_str(element.as_ref());
        self.0.push('\n');
    }

    pub(crate) fn path(&mut self, data: &str, style: &str) {
        if !data.is_empty() {
            self.push(format!(r#"<path d="{data}" {style}/>"#));
        }
    }

    /// Draws with the origin moved to `(x, y)`.
    pub(crate) fn shifted(&mut self, (x, y): Point, draw: impl FnOnce(&mut Self)) {
        self.push(format!(r#"<g transform="translate({} {})">"#, Px(x), Px(y)));
        draw(self);
        self.push("</g>");
    }

    /// Draws text with its baseline through `(x, y)`.
    pub(crate) fn text(&mut self, text: &Text, (x, y): Point, size: f64, anchor: Anchor) {
        if text.is_empty() {
            return;
        }
        let (x, y) = (Px(x), Px(y));
        let place = match anchor {
            Anchor::UprightMiddle | Anchor::UprightEnd => {
                format!(r#"transform="translate({x} {y}) rotate(-90)""#)
            }
            _ => format!(r#"x="{x}" y="{y}""#),
        };
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle | Anchor::UprightMiddle => "middle",
            Anchor::End | Anchor::UprightEnd => "end",
        };
        self.push(format!(
            r#"<text {place} font-size="{size}" text-anchor="{anchor}">{}</text>"#,
            text.svg(size)
        ));
    }

    /// Draws successive lines, the first at `(x, y)`.
    pub(crate) fn lines(&mut self, lines: &[Text], (x, y): Point, size: f64, anchor: Anchor) {
        for (index, line) in lines.iter().enumerate() {
            let offset = index as f64 * LINE.max(1.25 * size);
            let at = match anchor {
                Anchor::UprightMiddle | Anchor::UprightEnd => (x + offset, y),
                _ => (x, y + offset),
            };
            self.text(line, at, size, anchor);
        }
    }

    /// Stretches rows of palette indices over a box at the origin, as an embedded PNG.
    pub(crate) fn image(
        &mut self,
        pixels: &[u8],
        columns: usize,
        palette: &[Color],
        (width, height): Point,
    ) {
        let rows = pixels.len() / columns;
        // Sharp sampling would skip cells that are smaller than a pixel.
        let sharp = columns as f64 <= width && rows as f64 <= height;
        let style = if sharp {
            r#" image-rendering="optimizeSpeed" style="image-rendering:pixelated""#
        } else {
            ""
        };
        let data = base64::engine::general_purpose::STANDARD.encode(png(pixels, columns, palette));
        self.push(format!(
            r#"<image width="{}" height="{}" preserveAspectRatio="none"{style} href="data:image/png;base64,{data}"/>"#,
            Px(width),
            Px(height)
        ));
    }
}

/// An indexed PNG. The `png` crate compresses through flate2, whose backend, and so whose bytes,
/// depend on the features that other crates in the build turn on.
fn png(pixels: &[u8], columns: usize, palette: &[Color]) -> Vec<u8> {
    let rows = pixels.len() / columns;
    // Eight bits a pixel, indexed, not interlaced.
    let header =
        [&(columns as u32).to_be_bytes()[..], &(rows as u32).to_be_bytes(), &[8, 3, 0, 0, 0]]
            .concat();
    let unfiltered: Vec<u8> = pixels.chunks(columns).flat_map(|row| [&[0], row].concat()).collect();
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, body) in [
        (b"IHDR", header),
        (b"PLTE", palette.iter().flat_map(|color| color.0).collect()),
        (b"IDAT", miniz_oxide::deflate::compress_to_vec_zlib(&unfiltered, 6)),
        (b"IEND", Vec::new()),
    ] {
        let chunk = [&name[..], &body].concat();
        file.extend((body.len() as u32).to_be_bytes());
        file.extend(&chunk);
        file.extend(crc32fast::hash(&chunk).to_be_bytes());
    }
    file
}

/// Path data through the points, without those within half a pixel of the last one kept.
pub(crate) fn polyline(points: &[Point]) -> String {
    let mut data = String::new();
    let mut pen: Option<Point> = None;
    for (index, &(x, y)) in points.iter().enumerate() {
        if index + 1 == points.len()
            || pen.is_none_or(|pen| (x - pen.0).abs().max((y - pen.1).abs()) >= 0.5)
        {
            data += &format!("{}{} {}", if pen.is_none() { 'M' } else { 'L' }, Px(x), Px(y));
            pen = Some((x, y));
        }
    }
    data
}
