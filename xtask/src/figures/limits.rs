//! The fixed point of unlearning for small and for large a.

use anyhow::Result;
use bm_plot::{Color, Figure, Marker, Panel, Series};
use bm_sampling::{Detail, Enumerator};
use bm_train::Start;
use serde_json::json;

use super::{Output, STRENGTH};
use crate::claim::{NEAR, SAME, exact};
use crate::lab::{Lab, Regularizer, Small};
use crate::table::Table;

/// The claims are checked at the two ends.
const VALUES_OF_A: [f64; 7] = [0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0];

/// A fixed point's pair moments against the data's. All are NaN if the fit did not converge.
struct FixedPoint {
    a: f64,
    /// ‖c_1‖/‖c_d‖.
    size_at_one: f64,
    /// ‖c_a‖/‖c_d‖.
    size_at_a: f64,
    /// ‖c_1 − a c_d‖/‖a c_d‖.
    miss_at_one: f64,
    /// ‖c_a − c_d‖/‖c_d‖.
    miss_at_a: f64,
    trouble: Option<String>,
}

impl FixedPoint {
    fn new(small: &Small, a: f64) -> Result<Self> {
        // From a = 1 up the loss is convex, so the start decides only how long the fit takes.
        let start =
            if a < 1.0 { Start::Zero } else { Start::Model(small.truth.rescaled(1.0 / a)?) };
        let (fit, units) =
            (small.converge_from((Regularizer::Unlearning, a), start)?, small.truth.units());
        let mut enumerator = Enumerator::new(units)?;
        let at_a = &enumerator.sum(&fit.model, a, Detail::Moments)?.statistics[units..];
        let (at_one, data) = (fit.moments.pairs(), small.data.pairs());
        // ‖c − factor·c_d‖/‖c_d‖.
        let distance = |c: &[f64], factor: f64| {
            let squares: f64 = c.iter().zip(data).map(|(c, d)| (c - factor * d).powi(2)).sum();
            fit.if_met_stop((squares / data.iter().map(|d| d * d).sum::<f64>()).sqrt())
        };
        Ok(Self {
            a,
            size_at_one: distance(at_one, 0.0),
            size_at_a: distance(at_a, 0.0),
            miss_at_one: distance(at_one, a) / a,
            miss_at_a: distance(at_a, 1.0),
            trouble: fit.trouble("At convergence"),
        })
    }
}

type Measure = fn(&FixedPoint) -> f64;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let values = lab.runner.some(&VALUES_OF_A);
    let study = lab.study(|small| lab.runner.each(&values, |&a| FixedPoint::new(small, a)))?;
    let mut table =
        Table::new("moments", "a size_of_c_1 size_of_c_a miss_of_a_c_d_by_c_1 miss_of_c_d_by_c_a");
    for at in &study.shown {
        table.row((at.a, at.size_at_one, at.size_at_a, at.miss_at_one, at.miss_at_a));
    }
    let (first, last) = (study.map(|all| &all[0]), study.map(|all| &all[all.len() - 1]));
    let at_end =
        |what, at: &FixedPoint, value: f64| exact(format!("{what} at a = {}", at.a), value);
    let small_a = first.claim(
        "limits-small-a",
        "For a far below 1, unlearning converges to c_1 ≈ a·c_d and c_a ≈ 0.",
        |at| {
            let miss = at_end("‖c_1 − a·c_d‖/‖a·c_d‖", at, at.miss_at_one).below(NEAR);
            [miss, at_end("‖c_a‖/‖c_d‖", at, at.size_at_a).below(SAME)]
        },
    );
    let large_a = last.claim(
        "limits-large-a",
        "For a far above 1, unlearning converges to c_a = c_d and c_1 ≈ 0.",
        |at| {
            let miss = at_end("‖c_a − c_d‖/‖c_d‖", at, at.miss_at_a).below(SAME);
            [miss, at_end("‖c_1‖/‖c_d‖", at, at.size_at_one).below(SAME)]
        },
    );

    let panel = |label, lines: [(&str, Measure); 2]| {
        let mut panel = Panel::new(STRENGTH, label).x_log().y_log().series(Series::vertical(1.0));
        for (k, (name, measure)) in lines.into_iter().enumerate() {
            // At a = 1 both misses are 0, which a logarithmic axis cannot show.
            let shown = |at: &FixedPoint| {
                (at.a, Some(measure(at)).filter(|&y| y > 1e-5).unwrap_or(f64::NAN))
            };
            let [band, line] = study
                .band_and_line((name, Color::category(k)), |all| all.iter().map(shown).collect());
            panel = panel.all_series([band, line.marker([Marker::Circle, Marker::Square][k])]);
        }
        panel
    };
    let chart = Figure::new("The two limits in a")
        .panel(panel(
            "size, over that of $c_d$",
            [("$c_1$", |at| at.size_at_one), ("$c_a$", |at| at.size_at_a)],
        ))
        .panel(panel(
            "relative distance",
            [("$c_1$ from a·$c_d$", |at| at.miss_at_one), ("$c_a$ from $c_d$", |at| at.miss_at_a)],
        ))
        .panel_size(400, 280)
        .caption(lab.caption("Converged fits."));
    let about = "The paper states these limits without a figure. Sizes and distances are Euclidean norms \
        over all pairs. At a = 1 both distances are 0, so the lines of (b) have a gap there.";
    let settings =
        json!({ "model": lab.small.settings(), "stop": "converged", "values_of_a": values });
    let troubles = study.troubles(|all| all.iter().filter_map(|at| at.trouble.clone()).collect());
    Ok(Output { troubles, ..Output::new(about, settings, chart, [table], [small_a, large_a]) })
}
