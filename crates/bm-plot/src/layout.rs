//! What surrounds a panel's frame (ticks, labels, title, legend, colour bar) and the room it takes.

use crate::axis::{Axis, Scale, Tick};
use crate::canvas::{Anchor, Canvas, LINE, NORMAL, Point, Px, SMALL};
use crate::color::Ramp;
use crate::heat_map::draw_ramp;
use crate::legend::{Entry, Legend};
use crate::marks::Frame;
use crate::panel::Panel;
use crate::text::{BOLD, Text};

const BAR_GAP: f64 = 12.0;
const BAR_WIDTH: f64 = 13.0;
/// From an axis to its tick labels.
const TICK_GAP: f64 = 8.0;
const LONGEST_NAME: f64 = 100.0;
const RULE: &str = r##"fill="none" stroke="#333""##;

/// The ticks and the wrapped label of an axis.
struct Ruler {
    ticks: Vec<Tick>,
    label: Vec<Text>,
}

impl Ruler {
    fn new(axis: &Axis, scale: Scale, length: f64, horizontal: bool) -> Self {
        let ticks = if axis.names.is_empty() {
            let most = (length / if horizontal { 45.0 } else { 35.0 }) as usize;
            let roomy = |ticks: &Vec<Tick>| !horizontal || !crowded(ticks, length);
            let mut choices = (3..=most).rev().map(|most| scale.ticks(most));
            choices.find(roomy).unwrap_or_else(|| scale.ticks(3))
        } else {
            let spacing = (scale.fraction(2.0) - scale.fraction(1.0)).abs() * length;
            let stride = (((SMALL + 2.0) / spacing).ceil() as usize).max(1);
            let names = axis.names.iter().enumerate().step_by(stride);
            scale.place(names.map(|(index, name)| {
                (index as f64, Text::plain(name).shorten(SMALL, LONGEST_NAME))
            }))
        };
        Self { ticks, label: axis.label.wrap(NORMAL, length + 20.0) }
    }

    fn widest(&self) -> f64 {
        self.ticks.iter().map(|tick| tick.label.width(SMALL)).fold(0.0, f64::max)
    }

    fn label_height(&self) -> f64 {
        LINE * self.label.len() as f64
    }

    /// The room that a vertical ruler takes beside its axis.
    fn width(&self) -> f64 {
        TICK_GAP + self.widest() + 7.0 + self.label_height()
    }

    /// Draws a vertical ruler at x = 0, pointing left (`side` = −1) or right (1).
    fn draw_vertical(&self, canvas: &mut Canvas, height: f64, side: f64) {
        let mut marks = String::new();
        for tick in &self.ticks {
            let y = (1.0 - tick.at) * height;
            marks += &format!("M0 {}h{}", Px(y), side * tick_length(tick));
            let anchor = if side < 0.0 { Anchor::End } else { Anchor::Start };
            canvas.text(&tick.label, (side * TICK_GAP, y + 4.5), SMALL, anchor);
        }
        canvas.path(&marks, RULE);
        let left = if side < 0.0 { -self.width() } else { self.width() - self.label_height() };
        canvas.lines(&self.label, (left + 13.0, height / 2.0), NORMAL, Anchor::UprightMiddle);
    }
}

fn tick_length(tick: &Tick) -> f64 {
    if tick.label.is_empty() { 2.5 } else { 5.0 }
}

fn labelled(ticks: &[Tick]) -> impl Iterator<Item = &Tick> {
    ticks.iter().filter(|tick| !tick.label.is_empty())
}

/// Whether labels set side by side would touch.
fn crowded(ticks: &[Tick], length: f64) -> bool {
    labelled(ticks).collect::<Vec<_>>().windows(2).any(|pair| {
        let needed = (pair[0].label.width(SMALL) + pair[1].label.width(SMALL)) / 2.0 + 8.0;
        (pair[1].at - pair[0].at).abs() * length < needed
    })
}

/// A panel measured and ready to draw.
pub(crate) struct MeasuredPanel<'a> {
    frame: Frame<'a>,
    x: Ruler,
    y: Ruler,
    bar: Option<Ruler>,
    /// The labels of the x ticks are turned upright, for lack of room.
    upright: bool,
    letter: Text,
    title: Vec<Text>,
    legend: Legend,
}

impl<'a> MeasuredPanel<'a> {
    pub(crate) fn new(
        panel: &'a Panel,
        mut size: Point,
        letter: Text,
        entries: Vec<Entry>,
    ) -> Self {
        if panel
            .heat_map
            .as_ref()
            .is_some_and(|map| map.rows == map.columns && map.ramp != Ramp::Binary)
        {
            let side = (size.0 + size.1) / 2.0;
            size = (side, side);
        }
        let (x, y) = panel.scales();
        let frame = Frame { panel, size, x, y, colors: panel.color_scale() };
        let x = Ruler::new(&panel.x, x, size.0, true);
        Self {
            upright: crowded(&x.ticks, size.0),
            x,
            y: Ruler::new(&panel.y, y, size.1, false),
            bar: frame.colors.map(|(_, scale)| Ruler::new(&panel.bar, scale, size.1, false)),
            letter,
            title: panel.title.wrap(NORMAL, size.0),
            legend: Legend::new(entries, size.0 + 10.0),
            frame,
        }
    }

    /// How far an x tick's label sticks out beyond the end of the axis at fraction `end`.
    fn overhang(&self, end: f64) -> f64 {
        let ticks = self.x.ticks.iter().filter(|_| !self.upright);
        let beyond = ticks
            .map(|tick| tick.label.width(SMALL) / 2.0 - (tick.at - end).abs() * self.frame.size.0);
        beyond.fold(10.0, f64::max)
    }

    fn x_ticks_height(&self) -> f64 {
        TICK_GAP + if self.upright { self.x.widest() + 4.0 } else { LINE - 2.0 }
    }

    /// The room needed to the left of the frame.
    pub(crate) fn left(&self) -> f64 {
        self.y.width().max(self.overhang(0.0)).max(self.letter.width(BOLD * NORMAL) + 12.0).ceil()
    }

    /// The room needed from the frame's left edge to the right.
    pub(crate) fn right(&self) -> f64 {
        let bar = self.bar.as_ref().map_or(0.0, |bar| BAR_GAP + BAR_WIDTH + bar.width());
        (self.frame.size.0 + bar.max(self.overhang(1.0))).ceil()
    }

    fn title_height(&self) -> f64 {
        let lines =
            self.title.len().max(usize::from(!self.letter.is_empty() && self.legend.height == 0.0));
        LINE * lines as f64 + if lines > 0 { 2.0 } else { 0.0 }
    }

    /// The room needed above the frame.
    pub(crate) fn above(&self) -> f64 {
        self.title_height() + self.legend.height + 7.0
    }

    /// The room needed from the frame's top edge down.
    pub(crate) fn below(&self) -> f64 {
        (self.frame.size.1 + self.x_ticks_height() + self.x.label_height() + 3.0).ceil()
    }

    /// Draws the panel with the frame's top left corner at the origin and the title `above` it.
    pub(crate) fn draw(&self, canvas: &mut Canvas, above: f64) {
        let (width, height) = self.frame.size;
        let outline = |width: f64| format!("M0 0h{}v{}H0z", Px(width), Px(height));
        if self.frame.panel.heat_map.is_none() {
            let up = labelled(&self.x.ticks)
                .map(|tick| format!("M{} 0v{}", Px(tick.at * width), Px(height)));
            let across = labelled(&self.y.ticks)
                .map(|tick| format!("M0 {}h{}", Px((1.0 - tick.at) * height), Px(width)));
            canvas.path(&up.chain(across).collect::<String>(), r##"stroke="#ededed""##);
        }
        self.frame.draw(canvas);
        canvas.path(&outline(width), RULE);
        self.y.draw_vertical(canvas, height, -1.0);
        canvas.shifted((0.0, height), |canvas| self.draw_x(canvas));
        if let (Some(bar), Some((ramp, _))) = (&self.bar, self.frame.colors) {
            canvas.shifted((width + BAR_GAP, 0.0), |canvas| {
                draw_ramp(canvas, ramp, (BAR_WIDTH, height));
                canvas.path(&outline(BAR_WIDTH), RULE);
                canvas.shifted((BAR_WIDTH, 0.0), |canvas| bar.draw_vertical(canvas, height, 1.0));
            });
        }
        canvas.push(r#"<g font-weight="bold">"#);
        canvas.text(&self.letter, (-10.0, 14.0 - above), NORMAL, Anchor::End);
        canvas.push("</g>");
        canvas.lines(&self.title, (0.0, 14.0 - above), NORMAL, Anchor::Start);
        self.legend.draw(canvas, (0.0, -self.legend.height - 6.0));
    }

    fn draw_x(&self, canvas: &mut Canvas) {
        let width = self.frame.size.0;
        let mut marks = String::new();
        for tick in &self.x.ticks {
            let x = tick.at * width;
            marks += &format!("M{} 0v{}", Px(x), tick_length(tick));
            if self.upright {
                canvas.text(&tick.label, (x + 4.5, TICK_GAP), SMALL, Anchor::UprightEnd);
            } else {
                canvas.text(&tick.label, (x, TICK_GAP + 12.0), SMALL, Anchor::Middle);
            }
        }
        canvas.path(&marks, RULE);
        canvas.lines(
            &self.x.label,
            (width / 2.0, self.x_ticks_height() + 15.0),
            NORMAL,
            Anchor::Middle,
        );
    }
}
