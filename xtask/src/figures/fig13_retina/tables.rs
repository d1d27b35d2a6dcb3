//! The numbers of figure 13: its CSV files, its table in `checks.md`, and the runs that went wrong.

use bm_train::Outcome;

use super::recording::{Recording, heat_curve, in_time, peak, peak_of};
use crate::lab::Convention::{Covariances, Raw};
use crate::lab::{Fits, Protocol, Reading};
use crate::table::{Table, markdown, short};

pub(super) fn all(recordings: &[Recording]) -> Vec<Table> {
    let mut pooled = Table::new(
        "fits",
        "recording protocol a outcome fits_counted time specific_heat specific_heat_error peak_beta \
         peak_beta_error peak_specific_heat firing_probability data_firing_probability slope pearson raw_slope raw_pearson",
    );
    let mut heats =
        Table::new("specific-heat", "recording protocol a beta specific_heat specific_heat_error");
    let mut minima =
        Table::new("minima", "recording a repeat outcome loss specific_heat firing_probability");
    let mut times = Table::new(
        "descent",
        "recording a time specific_heat specific_heat_error firing_probability slope pearson raw_slope raw_pearson",
    );
    let measures: [fn(&Reading) -> f64; 5] = [
        |at| at.firing,
        |at| at.slope(Covariances),
        |at| at.pearson(Covariances),
        |at| at.slope(Raw),
        |at| at.pearson(Raw),
    ];
    for recording in recordings {
        let (name, data) = (&recording.retina.dataset.name, &recording.retina.data);
        for fits in &recording.fits {
            let fit = (name, fits.protocol.name(), fits.a);
            let time = fits.mean(|fit| fit.reading.time).value;
            let stop = (outcome(fits).name(), fits.counted().len(), time);
            let heat_and_peak = [fits.heat(), fits.mean(peak)].map(|x| (x.value, x.error));
            let height = fits
                .mean(|fit| peak_of(fit).map_or(f64::NAN, |peak| peak.specific_heat.value))
                .value;
            let [firing, agreement @ ..] =
                measures.map(|of| fits.mean(|fit| of(&fit.reading)).value);
            let firings = (firing, data.mean_firing_probability());
            pooled.row((fit, stop, heat_and_peak, height, firings, agreement));
            for (beta, heat) in heat_curve(fits) {
                heats.row((fit, beta, heat.value, heat.error));
            }
        }
        for fits in recording.under(Protocol::Optimum) {
            for (k, fit) in fits.repeats.iter().enumerate() {
                let Reading { heat, firing, .. } = &fit.reading;
                minima.row((name, fits.a, k, fit.outcome.name(), fit.loss, heat, firing));
            }
        }
        for (a, descents) in recording.retina.strengths().iter().zip(&recording.descents) {
            let others = measures.map(|of| in_time(descents, of));
            for (k, (time, heat)) in in_time(descents, |at| at.heat).iter().enumerate() {
                let others = others.each_ref().map(|curve| curve[k].1.value);
                times.row((name, a, time, heat.value, heat.error, others));
            }
        }
    }
    vec![pooled, heats, minima, times]
}

/// How the fits that count stopped; if none counts, how the first failed.
fn outcome(fits: &Fits) -> Outcome {
    let failed = fits.repeats.iter().find(|fit| !fit.outcome.met_stop());
    fits.counted().first().copied().or(failed).map_or(Outcome::FailedCheck, |fit| fit.outcome)
}

/// `C_v(1)` and the cost in firing, with a row for each a and a column for each protocol.
pub(super) fn summary(recording: &Recording) -> String {
    let titles = Protocol::ALL.map(Protocol::title);
    let header: Vec<&str> = std::iter::once("a").chain(titles.iter().map(String::as_str)).collect();
    let cell = |fits: &Fits| match fits.heat() {
        heat if heat.value.is_nan() => outcome(fits).name().replace('-', " "),
        heat => {
            let firing = short(recording.firing(fits), 2);
            format!("{} ± {} (×{firing})", short(heat.value, 4), short(heat.error, 1))
        }
    };
    let rows = recording.retina.strengths().iter().enumerate().map(|(k, &a)| {
        let cells = Protocol::ALL.map(|protocol| cell(recording.under(protocol)[k]));
        std::iter::once(short(a, 3)).chain(cells).collect()
    });
    format!(
        "C_v(1) on the paper's recording, with the mean firing probability over the data's in brackets:\n\n{}",
        markdown(&header, rows)
    )
}

pub(super) fn troubles(recording: &Recording) -> Vec<String> {
    let title = recording.retina.dataset.title;
    let mut troubles = Vec::new();
    // Plain learning only tends to ω = 1 on covariances, so it has no stop there to miss.
    let has_stop = |fits: &&Fits| fits.a < 1.0 || fits.protocol != Protocol::Early(Covariances);
    for fits in recording.fits.iter().filter(has_stop) {
        let place = format!("{title}, {}, a = {}", fits.protocol.title(), fits.a);
        let failed: Vec<_> = fits.repeats.iter().filter(|fit| !fit.outcome.met_stop()).collect();
        troubles.extend(failed.first().map(|fit| {
            let (failed, all) = (failed.len(), fits.repeats.len());
            let when = if fit.outcome == Outcome::NeverCrossed {
                format!(" by tλ = {}", fit.reading.time)
            } else {
                String::new()
            };
            format!("{place}, {failed} of {all} fits: {}{when}.", fit.outcome)
        }));
        let curves = fits.counted().into_iter().filter_map(|fit| fit.thermal.as_ref());
        let warnings = curves.flat_map(|curve| &curve.warnings);
        troubles.extend(warnings.take(1).map(|warning| format!("{place}, C_v(β): {warning}.")));
    }
    for (a, descents) in recording.retina.strengths().iter().zip(&recording.descents) {
        let lost = in_time(descents, |at| at.heat).iter().filter(|at| at.1.value.is_nan()).count();
        troubles.extend((lost > 0).then(|| {
            format!("{title}, a = {a}: {lost} snapshots of descent were not in equilibrium, and are left out.")
        }));
    }
    troubles
}
