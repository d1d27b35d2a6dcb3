//! The comparisons of figures 5 and 7, repeated on data from other temperatures.

use anyhow::Result;
use bm_plot::{Figure, Panel};
use serde_json::json;

use super::Output;
use super::compare::{generally_more_robust, mean_heat_checks, mean_heat_ratio, over_rivals};
use crate::claim::Check;
use crate::curve::{Point, grid};
use crate::ensemble::about_bands;
use crate::lab::Regularizer::{self, L1, L2, Unlearning};
use crate::lab::{Lab, Sweep};
use crate::section::Section;
use crate::table::Table;

/// The paper's, and one on either side. The last is about where `C_v` peaks, which the paper stays below.
const DATA_BETAS: [f64; 3] = [0.2, 0.4, 0.6];
const STOPS: [&str; 2] = ["converged", "stopped early"];

/// Each of [`DATA_BETAS`], with its fits under each of [`STOPS`].
type Runs = Vec<(f64, [Sweep; 2])>;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let converged = [
        (Unlearning, grid(0.8, 0.2, 4)),
        (L1, vec![0.0, 0.005, 0.02, 0.05, 0.1, 0.2, 0.4]),
        (L2, vec![0.0, 0.1, 0.35, 1.0, 2.5, 7.0]),
    ];
    let early = [
        (Unlearning, grid(0.63, 0.0, 4)),
        (Unlearning, vec![1.9, 3.0]),
        (L1, vec![0.05, 0.1, 0.2, 0.4]),
        (L2, vec![0.3, 0.7, 1.5, 4.0]),
    ];
    let betas = lab.runner.size(&DATA_BETAS[..], &DATA_BETAS[..2]);
    let study = lab.study(|small| {
        lab.runner.each(betas, |&beta| {
            let small = small.at_data_beta(beta)?;
            let stopped = Sweep::run(&lab.runner, &early, |job| small.stop_early(job))?;
            Ok((beta, [small.follow(&converged)?, stopped]))
        })
    })?;

    let mut table = Table::new("ratios", "stop rival data_beta mean_specific_heat_ratio");
    let mut chart = Figure::new("Data at other temperatures").panel_size(400, 280);
    for (k, stop) in STOPS.into_iter().enumerate() {
        let ratios = |runs: &Runs, rival| -> Vec<Point> {
            runs.iter().map(|(beta, sweeps)| (*beta, mean_heat_ratio(&sweeps[k], rival))).collect()
        };
        for rival in Regularizer::BASELINES {
            ratios(&study.shown, rival).iter().for_each(|at| table.row((stop, rival.name(), at)));
        }
        let panel = Panel::new("$β_d$ of the data", "ratio of $C_v$(1) at equal sKL");
        chart = chart.panel(panel.title(stop).all_series(over_rivals(&study, ratios)));
    }

    let range = format!("from β_d = {} to {}", betas[0], betas[betas.len() - 1]);
    let at_convergence = study.claim(
        "temperatures-converged",
        &format!("On data {range}, converged unlearning generally has a lower C_v(1) than L1 and L2 at equal sKL."),
        |runs| at_each_beta(runs, |[sweep, _]| generally_more_robust(sweep, Unlearning)),
    );
    let stopped = study.claim(
        "temperatures-early-stop",
        &format!("On data {range}, early-stopped unlearning has a lower C_v(1) than L1 and L2 at equal sKL, on average over a."),
        |runs| at_each_beta(runs, |[_, sweep]| mean_heat_checks(sweep, 1.0)),
    );
    let troubles = study.troubles(|runs| {
        let lines = runs.iter().flat_map(|(beta, run)| {
            run.iter()
                .zip(STOPS)
                .flat_map(move |(sweep, stop)| sweep.troubles(&format!("β_d = {beta}, {stop}")))
        });
        lines.collect()
    });
    let units = lab.small.truth.units();
    let caption = format!(
        "SK model, N = {units}, exact averages. Each ratio is a mean over a. {}",
        about_bands(lab.instances)
    );
    let about = "The paper reports similar results at other β_d, without a figure or a list. We repeat \
        figures 5 and 7 over the same ranges, with fewer strengths, at the paper's β_d and at two of our choosing. Where the ratio is below 1, unlearning is \
        the more robust. An instance passes only if it does so at every β_d.";
    let [converged, early] = study.shown[0].1.each_ref().map(Sweep::settings);
    let settings = json!({ "model": lab.small.settings(), "data_betas": betas, "converged": converged, "early_stop": early });
    let claims = [at_convergence, stopped.section(Section::EarlyStop)];
    Ok(Output { troubles, ..Output::new(about, settings, chart.caption(caption), [table], claims) })
}

fn at_each_beta<'a, Checks: IntoIterator<Item = Check>>(
    runs: &'a Runs,
    checks: impl Fn(&'a [Sweep; 2]) -> Checks,
) -> impl Iterator<Item = Check> {
    runs.iter().flat_map(move |(beta, sweeps)| {
        let at =
            move |check: Check| Check { what: format!("β_d = {beta}: {}", check.what), ..check };
        checks(sweeps).into_iter().map(at)
    })
}
