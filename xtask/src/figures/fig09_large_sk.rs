//! Figure 9: the three rules on a large SK model, from a finite sample and by Monte Carlo.

use anyhow::Result;
use bm_metrics::Estimate;
use bm_plot::{Color, Figure, Panel, Series};
use serde_json::json;

use super::compare::{heat_errors, mean_excess};
use super::{HEAT, Output, PEARSON, SLOPE};
use crate::claim::{Claim, sampled};
use crate::curve::{difference, mean, most};
use crate::lab::{Fitted, Lab, Regularizer, Sweep};

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let large = lab.large()?;
    let (converged, early) = (large.converged()?, &large.early()?);
    let by_heat = |line: Series, fits: &[&Fitted]| {
        line.color_by(fits.iter().map(|fit| fit.heat.value)).weight(1.2)
    };
    let at_convergence = Panel::new(SLOPE, PEARSON)
        .title("converged")
        .all_series([Series::vertical(1.0), Series::horizontal(1.0)])
        .all_series(converged.series(|fit| (fit.slope, fit.pearson), by_heat))
        .color_label(HEAT);
    let strongest = converged.successful(Regularizer::Unlearning).map(|fit| fit.slope);
    let detail = (at_convergence.clone().title("detail of (a)"))
        .x_limits(0.97, 1.1 * most(strongest))
        .y_limits(0.975, 1.002);
    let stopped = Panel::new(PEARSON, HEAT)
        .title("stopped early")
        .all_series(early.series(|fit| (fit.pearson, fit.heat.value), heat_errors))
        .series(Series::horizontal(large.heat.value).color(Color::DATA).label("true model"));
    let chart = Figure::new("A large SK model")
        .panels([at_convergence.x_log(), stopped, detail])
        .panel_size(340, 280)
        .caption(large.caption());
    let about = "Plain descent from the Hebbian start, on persistent chains; each fit is then measured by \
        fresh ones. The couplings have standard deviation N^(−1/2). A converged model is the mean of \
        the last half of a long descent, and counts only if σ_J has stopped drifting by then. That \
        fixed point does not depend on λ, so the descent starts at the paper's rate and then triples it. In (b) we add \
        γ₂ = 0.2, below the paper's range, so that L2 reaches the accuracy of unlearning. The error of a difference \
        in ρ is what Monte Carlo noise takes from the ρ of the plain fit.";
    let settings = json!({
        "model": large.settings(),
        "converged": converged.settings(),
        "early_stop": early.settings(),
    });
    Ok(Output {
        tables: vec![converged.table("converged"), early.table("early-stop")],
        claims: claims(converged, early),
        troubles: [converged.troubles("At convergence"), early.troubles("Early stop")].concat(),
        ..Output::new(about, settings, chart)
    })
}

fn claims(converged: &Sweep, early: &Sweep) -> Vec<Claim> {
    let mut claims = Vec::new();
    // Without Monte Carlo noise the plain fit would have ρ = 1, so its shortfall measures that noise.
    let blur = 1.0 - converged.0[0][0].pearson;
    for rival in Regularizer::BASELINES {
        let rules = [Regularizer::Unlearning, rival];
        let pairs = converged.at_equal(rules[0], rival, |fit| (fit.slope.ln(), fit.pearson));
        let gain = mean(pairs.iter().map(|(own, rival)| own - rival));
        let what = format!("ρ, unlearning minus {}, at equal ω, mean", rival.name());
        claims.push(Claim::new(
            format!("9-converged-beats-{}", rival.name().to_lowercase()),
            format!(
                "At convergence, unlearning is more accurate than {}, at a lower C_v(1).",
                rival.name()
            ),
            [
                sampled(what, Estimate::new(gain, blur)).above(0.0),
                mean_excess(converged, rules, ["ω", "C_v(1)"], |fit| {
                    (fit.slope.ln(), fit.heat.value)
                })
                .below(0.0),
            ],
        ));
    }
    let in_a_range = Regularizer::BASELINES.map(|rival| {
        let pairs =
            early.at_equal(Regularizer::Unlearning, rival, |fit| (fit.pearson, fit.heat.value));
        let gain = most(pairs.iter().map(|(own, rival)| rival - own));
        let [own, other] = [Regularizer::Unlearning, rival]
            .map(|f| most(early.successful(f).map(|fit| fit.heat.error)));
        let what = format!("C_v(1), {} minus unlearning, at equal ρ, largest", rival.name());
        sampled(what, Estimate::new(gain, own.hypot(other))).above(0.0)
    });
    claims.push(Claim::new(
        "9-early-lower-heat",
        "Stopped early, there is a range of a with a lower C_v(1) than L1 and L2 at equal accuracy.",
        in_a_range,
    ));
    let against_converged = |fit: &Fitted| -> Option<Estimate> {
        let twin = converged
            .successful(Regularizer::Unlearning)
            .find(|twin| twin.strength == fit.strength)?;
        Some(difference(fit.heat, twin.heat))
    };
    let excess: Vec<f64> = early
        .successful(Regularizer::Unlearning)
        .filter_map(against_converged)
        .map(|d| d.value)
        .collect();
    claims.push(Claim::new(
        "9-early-below-converged",
        "Here an early stop gives a lower C_v(1) than convergence.",
        [sampled(
            "C_v(1) of unlearning, early minus converged, at equal a, mean",
            Estimate::of_mean(&excess),
        )
        .below(0.0)],
    ));
    claims
}
