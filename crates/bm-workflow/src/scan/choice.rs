//! From scores to a recommendation.

use std::collections::BTreeMap;

use bm_metrics::Estimate;
use bm_train::is_more_critical;
use ising_core::Moments;

use super::ScanRule;
use super::folder::{Measures, Score};
use super::plan::Point;
use crate::Loss;
use crate::fit::centring_advice;
use crate::text::listed;

pub(super) struct Row {
    pub point: Point,
    pub score: Score,
    pub has_model: bool,
}

impl Row {
    /// The measures of a point that did not fail.
    pub(super) fn sound(&self) -> Option<&Measures> {
        self.score.measures.as_ref().filter(|_| self.score.failure.is_none())
    }
}

impl Measures {
    /// The held-out log-likelihood of a sample. Its error is that across blocks and that of log Z.
    pub(super) fn likelihood(&self) -> Estimate {
        Estimate::of_mean(&self.held_out).with_noise(self.log_z_error)
    }

    /// How far it lies below that of `best`. Blocks are paired, which cancels most of their noise.
    pub(super) fn loss(&self, best: &Self) -> Estimate {
        if self.held_out == best.held_out {
            return Estimate::exact(0.0);
        }
        Estimate::of_paired_difference(&best.held_out, &self.held_out)
            .with_noise(self.difference_error)
            .with_noise(best.difference_error)
    }

    fn heat(&self) -> Estimate {
        Estimate::new(self.specific_heat, self.specific_heat_error)
    }
}

pub(super) struct Selection<'a> {
    pub accurate: (Point, &'a Measures),
    pub robust: (Point, &'a Measures),
    /// The loss allowed, in nats a sample.
    pub allowed: f64,
    /// The accurate model's held-out gain over independent units.
    pub gain: Estimate,
}

/// `None` if every point failed.
pub(super) fn choose<'a>(
    rows: &'a [Row],
    independent: &[f64],
    loss: Loss,
) -> Option<Selection<'a>> {
    let sound = rows.iter().filter_map(|row| Some((row.point, row.sound()?)));
    // Among equals the first wins, which is the more weakly regularized.
    let accurate =
        sound.clone().min_by(|a, b| b.1.likelihood().value.total_cmp(&a.1.likelihood().value))?;
    let gain = Estimate::of_paired_difference(&accurate.1.held_out, independent)
        .with_noise(accurate.1.log_z_error);
    let allowed = match loss {
        Loss::Nats(nats) => nats,
        Loss::Percent(percent) => percent / 100.0 * gain.value.max(0.0),
    };
    let robust = (sound.filter(|(_, found)| found.loss(accurate.1).value <= allowed))
        .min_by(|a, b| a.1.specific_heat.total_cmp(&b.1.specific_heat))?;
    Some(Selection { accurate, robust, allowed, gain })
}

/// Reasons to doubt a choice. The first row is the plain fit.
pub(super) fn warnings(rows: &[Row], choice: &Selection, training: &Moments) -> Vec<String> {
    let mut warnings = Vec::new();
    for Row { point, score, .. } in rows {
        let is_chosen = [choice.accurate.0, choice.robust.0].contains(point);
        let name = point.name();
        warnings.extend(score.failure.iter().map(|why| format!("{name} failed: {why}")));
        let own = score.warnings.iter().filter(|_| is_chosen);
        warnings.extend(own.map(|text| format!("{name}: {text}")));
    }
    if choice.gain.value < 2.0 * choice.gain.error + 1e-9 {
        warnings
            .push("no model is clearly better than independent units on the held-out data".into());
    }
    let unlearned = rows.iter().filter(|row| row.point.rule == ScanRule::Unlearning);
    let most_critical =
        unlearned.filter_map(Row::sound).max_by(|a, b| a.specific_heat.total_cmp(&b.specific_heat));
    if let Some((found, plain)) = most_critical.zip(rows[0].sound())
        && is_more_critical(found.heat(), plain.heat())
    {
        let has_centred = rows.iter().any(|row| row.point.rule == ScanRule::Centred);
        let advice = if has_centred { "" } else { centring_advice(training) };
        warnings.push(format!(
            "on these data the optimum of the paper's unlearning is more critical than the plain fit, not less: \
             C_v(1) reaches {:.2} against {:.2}{advice}",
            found.specific_heat, plain.specific_heat
        ));
    }
    warnings.extend(mixed_programs(rows));
    warnings
}

/// A warning if the points were made by different programs, whose fits and scores need not agree.
fn mixed_programs(rows: &[Row]) -> Option<String> {
    let mut programs: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for row in rows {
        let program = row.score.program.as_deref().unwrap_or("an earlier bm");
        programs.entry(program).or_default().push(row.point.name());
    }
    let shares =
        programs.iter().map(|(program, points)| format!("{program} made {}", listed(points)));
    (programs.len() > 1).then(|| {
        format!(
            "this table mixes the work of different versions of the program, so small differences \
             between its rows may not be real ({}); for a table of one version, scan into a new folder",
            shares.collect::<Vec<_>>().join("; ")
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_robust_model_is_the_coolest_within_the_loss_and_never_a_failed_one() {
        let row = |strength: f64, likelihood: f64, specific_heat, failed: bool| {
            let held_out = vec![likelihood - 1.0, likelihood + 1.0];
            let measures = Some(Measures { held_out, specific_heat, ..Measures::default() });
            let score = Score { failure: failed.then(String::new), measures, ..Score::default() };
            Row { point: Point { rule: ScanRule::Heat, strength }, score, has_model: true }
        };
        let rows = [
            row(1.0, -3.0, 9.0, false),
            row(2.0, -3.05, 7.0, false),
            row(3.0, -3.3, 5.0, false),
            row(4.0, -2.0, 1.0, true),
        ];
        let chosen = |loss| {
            let choice = choose(&rows, &[-5.0, -3.0], loss).unwrap();
            [choice.accurate, choice.robust].map(|(point, _)| point.strength)
        };
        let losses = [Loss::Nats(0.0), Loss::Percent(10.0), Loss::Nats(0.4)];
        assert_eq!(losses.map(chosen), [[1.0, 1.0], [1.0, 2.0], [1.0, 3.0]]);
        assert!(choose(&rows[3..], &[0.0; 2], Loss::Nats(1.0)).is_none());
    }
}
