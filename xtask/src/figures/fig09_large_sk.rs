//! Figure 9: the three rules on a large SK model, from a finite sample and by Monte Carlo.

mod claims;

use anyhow::Result;
use bm_plot::{Color, Figure, Panel, Series};
use serde_json::{Value, json};

use self::claims::Fits;
use super::compare::heat_errors;
use super::{HEAT, Output, PEARSON, SLOPE};
use crate::lab::{Fitted, Lab, Large, RepeatedSweep, Scale, Sweep};
use crate::table::short;

const ABOUT: &str = "The paper draws its couplings from N(0, N^(−1/2)), which can be read in two ways, so we \
run both. With *variance* N^(−1/2), the reading that its small models need, its strengths give the three rules \
a similar σ_J, as it says they do. But 200 spins are then glassy at β_d = 0.4. \
With *standard deviation* N^(−1/2) they are paramagnetic, as its text says, but its strongest L1 \
leaves almost no couplings. The tally has a row for each reading; elsewhere we count the glassy one.

The strengths span the paper's ranges. The fields stay 0, as in the true model. An early stop comes from plain \
descent from the Hebbian start, and a converged fit from preconditioned descent, twice from no couplings and \
twice from the true ones. ω and ρ are those of the fits' own chains. All numbers are corrected for the bias \
that Monte Carlo noise gives them, and their errors come from the scatter of independent fits to the one sample.

Equilibrium is checked three times. Each sample of the data has a chain of its own, and their mean energy must \
be that of a far longer run. Each fit is measured by its own chains and by random ones, until they agree \
on the energy and have run ten of its correlation times. That measurement must then give the ω that the fits' \
chains saw, within 10%. A fit that fails is drawn as a cross and decides nothing.";

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let (glassy, paramagnetic) =
        rayon::join(|| Large::new(&lab.runner, Scale::Variance), || lab.large());
    let glassy = glassy?;
    let both = lab.runner.each(&[&glassy, paramagnetic?], |&large| {
        let (early, converged) = rayon::join(|| large.early(), || large.converged());
        Ok(Fits { large, converged: converged?, early: early? })
    })?;
    let names = [
        ["figure", "converged-variance", "early-stop-variance"],
        ["standard-deviation", "converged", "early-stop"],
    ];
    let (mut charts, mut tables, mut troubles) = (vec![], vec![], vec![]);
    let mut runs = RepeatedSweep::table_of_runs();
    for (fits, [chart_name, converged_name, early_name]) in both.iter().zip(names) {
        let (scale, converged, early) =
            (fits.large.scale, &fits.converged.pooled, &fits.early.pooled);
        charts.push((chart_name, chart(fits)));
        tables.extend([converged.table(converged_name), early.table(early_name)]);
        fits.converged.add_runs(&mut runs, [scale.name(), "converged"]);
        fits.early.add_runs(&mut runs, [scale.name(), "early"]);
        troubles.extend(converged.troubles(&format!("With {}, at convergence", scale.words())));
        troubles.extend(early.troubles(&format!("With {}, early stop", scale.words())));
    }
    tables.push(runs);
    let [glassy, paramagnetic] = [0, 1].map(|k| short(both[k].large.data_slope, 3));
    let about = format!(
        "{ABOUT} The slope of the data on a new measurement of the true model is {glassy} for the glassy \
         sample and {paramagnetic} for the other."
    );
    let (mut settings, claims) = (settings_of(&both[1]), claims::all(&both[0], &both[1]));
    settings["at_variance_scale"] = settings_of(&both[0]);
    Ok(Output { about, settings, charts, tables, claims, troubles })
}

fn settings_of(fits: &Fits) -> Value {
    json!({
        "model": fits.large.settings(),
        "converged": fits.converged.pooled.settings(),
        "early_stop": fits.early.pooled.settings(),
    })
}

/// The series of a sweep with those of unlearning last, so that no other rule hides them.
fn lines(
    sweep: &Sweep,
    place: impl Fn(&Fitted) -> (f64, f64),
    style: impl Fn(Series, &[&Fitted]) -> Series,
) -> Vec<Series> {
    Sweep(sweep.0.iter().rev().cloned().collect()).series(place, style)
}

/// The first and the last strength of each rule.
fn ranges(sweep: &Sweep) -> String {
    let range = |path: &Vec<Fitted>| {
        format!("{} to {}", path[0].label(), short(path[path.len() - 1].strength, 3))
    };
    sweep.0.iter().map(range).collect::<Vec<_>>().join(", ")
}

fn chart(Fits { large, converged, early }: &Fits) -> Figure {
    let (converged, early) = (&converged.pooled, &early.pooled);
    let by_heat = |line: Series, fits: &[&Fitted]| {
        line.color_by(fits.iter().map(|fit| fit.heat.value)).weight(1.2)
    };
    let truth = || Series::horizontal(large.heat.value).color(Color::DATA).label("true model");
    // The plain fit lies at 0 on the logarithmic axes, and so is left out of them.
    let off = |fit: &Fitted, by: f64| if fit.family.is_plain(fit.strength) { f64::NAN } else { by };
    let (slope_excess, shortfall) = ("ω − 1", "1 − ρ (lower is more accurate)");
    let accuracy = |fit: &Fitted| (off(fit, fit.slope - 1.0), 1.0 - fit.pearson);
    let stopped = |fit: &Fitted| (1.0 - fit.pearson, fit.heat.value);
    let panels = [
        Panel::new(SLOPE, PEARSON)
            .title("converged: the paper's (a)")
            .all_series([Series::vertical(1.0), Series::horizontal(1.0)])
            .all_series(lines(converged, |fit| (fit.slope, fit.pearson), by_heat))
            .color_label(HEAT)
            .x_log(),
        Panel::new(shortfall, HEAT)
            .title("stopped early: the paper's (b), magnified")
            .all_series(lines(early, stopped, heat_errors))
            .series(truth())
            .x_log(),
        Panel::new(slope_excess, shortfall)
            .title("converged: accuracy, magnified")
            .all_series(lines(converged, accuracy, |line, _| line))
            .x_log()
            .y_log(),
        Panel::new(slope_excess, HEAT)
            .title("converged: the colours of (a)")
            .all_series(lines(converged, |f| (off(f, f.slope - 1.0), f.heat.value), heat_errors))
            .series(truth())
            .x_log(),
    ];
    let phase = if large.scale == Scale::Variance { "glassy" } else { "paramagnetic" };
    Figure::new(format!("A large SK model, {phase} at this scale of the couplings"))
        .panels(panels)
        .panel_size(400, 280)
        .caption(format!(
            "{} From left to right, converged: {}; stopped early: {}. Bars are one error. A cross did not \
             converge, or failed a check of equilibrium.", large.caption(), ranges(converged), ranges(early)
        ))
}
