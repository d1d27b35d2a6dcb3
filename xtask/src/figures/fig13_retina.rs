//! Figure 13: the specific heat of models of two retinas, under four ways to stop unlearning.

mod charts;
mod claims;
mod tables;

use anyhow::Result;
use bm_metrics::{Estimate, Peak};
use serde_json::json;

use super::Output;
use crate::lab::{Fits, Lab, Protocol, Reading, Repeat, Retina, Trajectory, mean_of_repeats};

const ABOUT: &str = "The paper's recording is very likely that of Schneidman et al.; it uses 100,000 of its \
bins, and we use all. The recording of Tkačik et al. is our addition, and stays out of the paper's tally.

The paper overlays fits \"at convergence\" and fits stopped early, and names neither its values of a nor its test \
of convergence. Descent on such sparse data slows to a crawl long before its optimum. So the first chart is \
the paper's overlay, with descent to tλ = 10 standing for convergence. The others add plain learning under the \
same descent, as a control; the optimum itself, found by the default optimizer with a weak prior on the couplings; \
and what each fit pays in firing and in correlations. Descent has the paper's λ = 0.001 up to tλ = 1, and \
up to five times that later.

The paper defines ω and ρ on raw moments ⟨s_i s_j⟩, so its early stop is counted on those. On spike data they \
show little but the firing rates, so we also stop on covariances. For a below 1 the loss has several minima. We \
fit from the plain fit and from the Hebbian start, with different seeds, and show the lowest minimum found. Errors \
come from the scatter of independent fits. The optima for a below 0.9 are only roughly located, and longer fits \
raise their larger values of C_v(1) by 5% to 15%.";

/// All fits to one recording.
struct Recording<'a> {
    retina: &'a Retina,
    fits: Vec<Fits>,
    /// The descents at each a.
    descents: Vec<Vec<Trajectory>>,
}

impl Recording<'_> {
    /// The fits under a protocol, from a = 1 down.
    fn under(&self, protocol: Protocol) -> Vec<&Fits> {
        self.fits.iter().filter(|fits| fits.protocol == protocol).collect()
    }

    /// Plain learning at its optimum.
    fn plain(&self) -> &Fits {
        self.under(Protocol::Optimum)[0]
    }

    /// The mean firing probability of a fit over the data's.
    fn firing(&self, fits: &Fits) -> f64 {
        fits.mean(|fit| fit.reading.firing).value / self.retina.data.mean_firing_probability()
    }
}

/// The peak of `C_v`, unless it was not measured, lies beyond the β that were, or cannot be trusted.
fn peak_of(fit: &Repeat) -> Option<Peak> {
    fit.thermal.as_ref().filter(|thermal| thermal.warnings.is_empty())?.peak
}

/// Its β, or NaN.
fn peak(fit: &Repeat) -> f64 {
    peak_of(fit).map_or(f64::NAN, |peak| peak.beta.value)
}

/// `C_v(β)`, as the mean over the fits that count and have one.
fn heat_curve(fits: &Fits) -> Vec<(f64, Estimate)> {
    let curves: Vec<_> =
        fits.counted().into_iter().filter_map(|fit| fit.thermal.as_ref()).collect();
    let Some(first) = curves.first() else { return Vec::new() };
    let at = |k: usize| match curves[..] {
        [alone] => alone.points[k].specific_heat,
        _ => mean_of_repeats(curves.iter().map(|curve| curve.points[k].specific_heat.value)),
    };
    first.points.iter().enumerate().map(|(k, point)| (point.beta, at(k))).collect()
}

/// A measure of the snapshots against time, as the mean over the descents.
fn in_time(descents: &[Trajectory], of: impl Fn(&Reading) -> f64) -> Vec<(f64, Estimate)> {
    let at = |k: usize| mean_of_repeats(descents.iter().map(|descent| of(&descent.readings[k])));
    descents[0].readings.iter().enumerate().map(|(k, reading)| (reading.time, at(k))).collect()
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let retinas = lab.retinas()?;
    let recordings = lab.runner.each(&Vec::from_iter(retinas), |&retina| {
        let (fits, descents) = retina.unlearn()?;
        Ok(Recording { retina, fits, descents })
    })?;
    let mut charts = vec![("figure", charts::overlay(&recordings[0]))];
    charts.extend(recordings.iter().map(|one| (one.retina.dataset.name, charts::in_full(one))));
    Ok(Output {
        about: format!("{ABOUT}\n\n{}", tables::summary(&recordings[0])),
        settings: json!({ "recordings": retinas.iter().map(Retina::settings).collect::<Vec<_>>() }),
        charts,
        tables: tables::all(&recordings),
        claims: recordings.iter().flat_map(claims::all).collect(),
        troubles: recordings.iter().flat_map(tables::troubles).collect(),
    })
}
