//! The charts of figure 13: the optimum beside the paper's overlay, and then all that was measured on each recording.

use bm_metrics::Estimate;
use bm_plot::{Color, Dash, Figure, Marker, Panel, Series};

use super::recording::{Recording, heat_curve, in_time};
use crate::curve::most;
use crate::figures::{BETA, HEAT, HEAT_CURVE, STRENGTH, TIME};
use crate::lab::{Convention, Fits, Protocol, Reading};
use crate::table::short;

/// The overlay has a marker at every so many β.
const MARKER_STRIDE: usize = 2;

/// Black for plain learning, and below it a ramp in steps of 0.05 from a = 0.95 to 0.2.
fn color(a: f64) -> Color {
    if a == 1.0 { Color::DATA } else { Color::ramp(((0.95 - a) / 0.05).round() as usize, 16) }
}

fn values(curve: &[(f64, Estimate)]) -> impl Iterator<Item = (f64, f64)> {
    curve.iter().map(|&(x, y)| (x, y.value))
}

fn band(curve: &[(f64, Estimate)]) -> Series {
    Series::band(curve.iter().map(|&(x, y)| (x, y.value - y.error, y.value + y.error)))
}

/// As in the paper: lines with circles for long training, and dots for the early stop.
fn overlay(recording: &Recording) -> Panel {
    let mut panel = Panel::new(BETA, HEAT_CURVE).series(Series::vertical(1.0)).y_limits(0.0, None);
    let long = [recording.plain()].into_iter().chain(recording.under(Protocol::Timed).split_off(1));
    for fits in long {
        let (curve, color) = (heat_curve(fits), color(fits.a));
        let circles = Series::points(values(&curve).step_by(MARKER_STRIDE)).color(color);
        panel = panel.all_series([Series::line(values(&curve)).color(color).weight(0.7), circles]);
    }
    for fits in recording.under(Protocol::Early(Convention::Raw)).split_off(1) {
        let dots = Series::line(values(&heat_curve(fits))).dash(Dash::Dotted);
        panel = panel.series(dots.color(color(fits.a)));
    }
    panel.title("descent cut short: the paper's overlay")
}

/// The legend of the colours.
fn key(recording: &Recording) -> impl Iterator<Item = Series> {
    let line = |&a: &f64| Series::line([]).color(color(a)).label(format!("a = {a}"));
    recording.retina.strengths().iter().map(line)
}

/// The optima, on which the verdict rests, beside the unfinished fits that look like the paper's.
pub(super) fn leading(recording: &Recording) -> Figure {
    let panels = [curves(recording, Protocol::Optimum).y_limits(0.0, None), overlay(recording)];
    Figure::new(format!("Unlearning at its optimum and cut short: {}", recording.retina.dataset.title))
        .panels(panels.map(|panel| panel.all_series(key(recording))))
        .panel_size(440, 320)
        .caption(format!(
            "{} The panels differ in scale, and black is the same converged plain fit in both. Bands are one \
             error. In (b), circles are {}, and dots are {}.",
            recording.retina.caption(),
            Protocol::Timed.title(),
            Protocol::Early(Convention::Raw).title(),
        ))
}

fn top<'a>(fits: impl IntoIterator<Item = &'a Fits>) -> f64 {
    1.05 * most(fits.into_iter().flat_map(heat_curve).map(|at| at.1.value))
}

/// `C_v(β)` under one protocol, beside that of the converged plain fit.
fn curves(recording: &Recording, protocol: Protocol) -> Panel {
    let plain =
        Series::line(values(&heat_curve(recording.plain()))).color(Color::NONE).dash(Dash::Dashed);
    let lines = recording.under(protocol).into_iter().rev().flat_map(|fits| {
        let (curve, color) = (heat_curve(fits), color(fits.a));
        let line =
            Series::line(values(&curve)).color(color).weight(if fits.a == 1.0 { 0.5 } else { 1.0 });
        [band(&curve), line]
    });
    Panel::new(BETA, HEAT_CURVE)
        .title(protocol.title())
        .series(Series::vertical(1.0))
        .all_series((protocol != Protocol::Optimum).then(|| plain.label("converged plain fit")))
        .all_series(lines)
}

/// A measure of descent against time, for each a.
fn descents(recording: &Recording, label: &str, of: impl Fn(&Reading) -> f64) -> Panel {
    let lines =
        recording.retina.strengths().iter().zip(&recording.descents).map(|(&a, descents)| {
            Series::line(values(&in_time(descents, &of))).color(color(a)).weight(0.8)
        });
    Panel::new(TIME, label).all_series(lines)
}

/// A measure against a, for each protocol.
fn by_strength(recording: &Recording, label: &str, of: impl Fn(&Fits) -> Estimate) -> Panel {
    let styles = [
        (Dash::Dotted, Marker::Triangle, "early, raw moments"),
        (Dash::Dotted, Marker::Star, "early, covariances"),
        (Dash::Dashed, Marker::Square, "set time"),
        (Dash::Solid, Marker::Circle, "optimum"),
    ];
    let line = |(k, (dash, marker, name))| {
        let all = recording.under(Protocol::ALL[k]);
        Series::line(all.iter().map(|fits| (fits.a, of(fits).value)))
            .y_errors(all.iter().map(|fits| of(fits).error))
            .color(Color::category(k))
            .dash(dash)
            .marker(marker)
            .label(name)
    };
    Panel::new(STRENGTH, label).all_series(styles.into_iter().enumerate().map(line))
}

pub(super) fn in_full(recording: &Recording) -> Figure {
    let (retina, plain) = (recording.retina, recording.plain());
    let descended = recording.fits.iter().filter(|fits| fits.protocol != Protocol::Optimum);
    let (low, high) = (top(descended.chain([plain])), top(recording.under(Protocol::Optimum)));
    let level = || Series::horizontal(plain.heat().value).label("converged plain fit");
    let slope = |convention: Convention| {
        descents(recording, &format!("slope ω on {}", convention.words()), |at| {
            at.slope(convention)
        })
        .series(Series::horizontal(1.0))
        .x_log()
        .y_log()
    };
    let firing = |fits: &Fits| Estimate::exact(recording.firing(fits));
    let pearson = |fits: &Fits| fits.mean(|fit| fit.reading.pearson(Convention::Covariances));
    let timed = Protocol::Timed.title();
    let panels = [
        curves(recording, Protocol::Timed)
            .title(format!("{timed}, with the control"))
            .all_series(key(recording))
            .y_limits(0.0, low),
        curves(recording, Protocol::Early(Convention::Covariances)).y_limits(0.0, low),
        curves(recording, Protocol::Optimum)
            .title(format!("at the optimum: {} times the scale", short(high / low, 2)))
            .y_limits(0.0, high),
        descents(recording, HEAT, |at| at.heat).series(level()).y_limits(0.0, None),
        slope(Convention::Raw),
        slope(Convention::Covariances).y_limits(0.1, 10.0).x_limits(0.1, None),
        by_strength(recording, HEAT, Fits::heat).series(level()).y_log(),
        by_strength(recording, "firing, over the data's", firing)
            .series(Series::horizontal(1.0))
            .y_log(),
        by_strength(recording, "Pearson ρ on covariances", pearson),
    ];
    let whose =
        if retina.is_the_papers() { "the paper's retina" } else { "a second retina, our addition" };
    Figure::new(format!("Unlearning on {whose}: {}", retina.dataset.title)).panels(panels).caption(format!(
        "{} The colours of (a) hold up to (f). Panel (c) has a scale of its own, and (g) and (h) are \
         logarithmic. Bands and bars are one error.",
        retina.caption()
    ))
}
