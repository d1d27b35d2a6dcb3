//! The fits to one recording, and the curves that are read from them.

use bm_metrics::{Estimate, Peak};

use crate::lab::{Fits, Protocol, Reading, Repeat, Retina, Trajectory, mean_of_repeats};

/// All fits to one recording.
pub(super) struct Recording<'a> {
    pub retina: &'a Retina,
    pub fits: Vec<Fits>,
    /// The descents at each a.
    pub descents: Vec<Vec<Trajectory>>,
}

impl Recording<'_> {
    /// The fits under a protocol, from a = 1 down.
    pub(super) fn under(&self, protocol: Protocol) -> Vec<&Fits> {
        self.fits.iter().filter(|fits| fits.protocol == protocol).collect()
    }

    /// Plain learning at its optimum.
    pub(super) fn plain(&self) -> &Fits {
        self.under(Protocol::Optimum)[0]
    }

    /// The mean firing probability of a fit over the data's.
    pub(super) fn firing(&self, fits: &Fits) -> f64 {
        fits.mean(|fit| fit.reading.firing).value / self.retina.data.mean_firing_probability()
    }
}

/// The peak of `C_v`, unless it was not measured, lies beyond the β that were, or cannot be trusted.
pub(super) fn peak_of(fit: &Repeat) -> Option<Peak> {
    fit.thermal.as_ref().filter(|thermal| thermal.warnings.is_empty())?.peak
}

/// Its β, or NaN.
pub(super) fn peak(fit: &Repeat) -> f64 {
    peak_of(fit).map_or(f64::NAN, |peak| peak.beta.value)
}

/// `C_v(β)`, as the mean over the fits that count and have one.
pub(super) fn heat_curve(fits: &Fits) -> Vec<(f64, Estimate)> {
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
pub(super) fn in_time(
    descents: &[Trajectory],
    of: impl Fn(&Reading) -> f64,
) -> Vec<(f64, Estimate)> {
    let at = |k: usize| mean_of_repeats(descents.iter().map(|descent| of(&descent.readings[k])));
    descents[0].readings.iter().enumerate().map(|(k, reading)| (reading.time, at(k))).collect()
}
