//! Panels and checks for the figures that set one rule against the others.

use bm_plot::{Panel, Series};

use super::{DIVERGENCE, HEAT, STRENGTH};
use crate::claim::{Check, GENERALLY, exact};
use crate::curve::{Point, least, mean, most, share, values_at};
use crate::ensemble::Study;
use crate::lab::Regularizer::{self, L1, L2, Unlearning};
use crate::lab::{Fitted, Sweep};

/// A fit in the plane of accuracy and robustness.
pub(super) fn trade_off(fit: &Fitted) -> Point {
    (fit.divergence, fit.heat.value)
}

/// The same for interpolating: near the true model sKL is quadratic in the strength, and `C_v` linear.
pub(super) fn smooth_trade_off(fit: &Fitted) -> Point {
    (fit.divergence.max(0.0).sqrt(), fit.heat.value)
}

/// The distance from the origin of that plane.
pub(super) fn distance(fit: &Fitted) -> f64 {
    fit.divergence.hypot(fit.heat.value)
}

pub(super) fn heat_errors(line: Series, fits: &[&Fitted]) -> Series {
    line.y_errors(fits.iter().map(|fit| fit.heat.error))
}

/// `C_v(1)` against sKL, coloured by a measure.
pub(super) fn colored_plane(sweep: &Sweep, label: &str, measure: fn(&Fitted) -> f64) -> Panel {
    let color = |line: Series, fits: &[&Fitted]| {
        line.color_by(fits.iter().map(|fit| measure(fit))).weight(1.15)
    };
    Panel::new(DIVERGENCE, HEAT).all_series(sweep.series(trade_off, color)).color_label(label)
}

/// The distance from the origin against a measure.
pub(super) fn distance_panel(sweep: &Sweep, label: &str, measure: fn(&Fitted) -> f64) -> Panel {
    Panel::new(label, "distance from the origin of (a)")
        .all_series(sweep.series(|fit| (measure(fit), distance(fit)), |line, _| line))
}

/// The y of unlearning along one of its paths over that of each rival at equal x, with the ensemble's bands.
pub(super) fn ratio_panel(
    study: &Study<&Sweep>,
    path: usize,
    what: &str,
    place: fn(&Fitted) -> Point,
) -> Panel {
    let ratios = |sweep: &&Sweep, rival| -> Vec<Point> {
        let theirs = sweep.fits().filter(|fit| fit.family == rival && fit.met_stop());
        let theirs: Vec<Point> = theirs.map(place).collect();
        let ratio = |(x, y): Point| y / least(values_at(&theirs, x));
        let own = sweep.0[path].iter().filter(|fit| !fit.family.is_plain(fit.strength));
        own.map(|fit| (fit.strength, fit.if_met_stop(ratio(place(fit))))).collect()
    };
    Panel::new(STRENGTH, format!("ratio of {what}")).all_series(over_rivals(study, ratios))
}

/// The level 1, and for each rival the band and the line of some `ratios` of unlearning over it.
pub(super) fn over_rivals<T>(
    study: &Study<T>,
    ratios: impl Fn(&T, Regularizer) -> Vec<Point>,
) -> impl Iterator<Item = Series> {
    let lines = rivals(Unlearning).flat_map(move |rival| {
        let label = format!("unlearning over {}", rival.name());
        let [band, line] = study.band_and_line((&label, rival.color()), |one| ratios(one, rival));
        [band, line.marker(rival.marker())]
    });
    std::iter::once(Series::horizontal(1.0)).chain(lines)
}

/// `C_v(1)` of unlearning over that of `rival` at equal sKL, averaged over the fits by unlearning.
pub(super) fn mean_heat_ratio(sweep: &Sweep, rival: Regularizer) -> f64 {
    let pairs = sweep.at_equal(Unlearning, rival, smooth_trade_off);
    mean(pairs.iter().map(|(own, rival)| own / rival))
}

/// That this ratio is below `bound` for each of the paper's rivals.
pub(super) fn mean_heat_checks(sweep: &Sweep, bound: f64) -> [Check; 2] {
    Regularizer::BASELINES.map(|rival| {
        let what = format!("C_v(1), unlearning over {}, at equal sKL, mean", rival.name());
        exact(what, mean_heat_ratio(sweep, rival)).below(bound)
    })
}

/// The rules that one is set against: the paper's penalties, and for our heat penalty unlearning too.
pub(super) fn rivals(own: Regularizer) -> impl Iterator<Item = Regularizer> {
    [Unlearning, L1, L2].into_iter().filter(move |&rival| rival != own)
}

/// That the y of `own` lies below that of each rival at every exact fit of either, where both reach.
pub(super) fn always_lower(
    sweep: &Sweep,
    own: Regularizer,
    [x, y]: [&str; 2],
    place: fn(&Fitted) -> Point,
) -> Vec<Check> {
    let check = |rival: Regularizer| {
        let at_own = sweep.at_equal(own, rival, place).into_iter().map(|(own, rival)| own / rival);
        let at_rival =
            sweep.at_equal(rival, own, place).into_iter().map(|(rival, own)| own / rival);
        let what = format!("{y}, {} over {}, at equal {x}, largest", own.name(), rival.name());
        exact(what, most(at_own.chain(at_rival))).below(1.0)
    };
    rivals(own).map(check).collect()
}

/// That most exact fits of `own` have a lower `C_v(1)` than each rival has at the same sKL.
pub(super) fn generally_more_robust(
    sweep: &Sweep,
    own: Regularizer,
) -> impl Iterator<Item = Check> {
    rivals(own).map(move |rival| {
        let pairs = sweep.at_equal(own, rival, smooth_trade_off);
        let (own, rival) = (own.name(), rival.name());
        let what =
            format!("share of the fits by {own} with a lower C_v(1) than {rival} at equal sKL");
        exact(what, share(pairs.iter().map(|(own, rival)| own < rival))).above(GENERALLY)
    })
}
