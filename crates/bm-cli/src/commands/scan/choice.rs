//! From scores to a recommendation.

use std::str::FromStr;

use super::folder::{Measures, Score};
use super::plan::Point;
use super::split::mean_and_error;
use crate::flags;

/// The held-out likelihood that the robust model may lose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Loss {
    Nats(f64),
    /// Of the best model's gain over independent units.
    Percent(f64),
}

impl FromStr for Loss {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let loss = match text.strip_suffix('%') {
            Some(number) => flags::non_negative(number).map(Self::Percent),
            None => flags::non_negative(text).map(Self::Nats),
        };
        loss.map_err(|_| "give nats a sample, such as 0.02, or a percentage, such as 5%; 0 or more")
    }
}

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
    /// The held-out log-likelihood of a sample, and its error across blocks and from log Z.
    pub(super) fn likelihood(&self) -> (f64, f64) {
        let (mean, error) = mean_and_error(self.held_out.iter().copied());
        (mean, error.hypot(self.log_z_error))
    }

    /// How far it lies below that of `best`. Blocks are paired, which cancels most of their noise.
    pub(super) fn loss(&self, best: &Self) -> (f64, f64) {
        let (mean, error) = paired(&best.held_out, &self.held_out);
        let is_best = self.held_out == best.held_out;
        (
            mean,
            if is_best {
                0.0
            } else {
                error.hypot(self.difference_error).hypot(best.difference_error)
            },
        )
    }
}

fn paired(first: &[f64], second: &[f64]) -> (f64, f64) {
    mean_and_error(first.iter().zip(second).map(|(a, b)| a - b))
}

pub(super) struct Choice<'a> {
    pub accurate: (Point, &'a Measures),
    pub robust: (Point, &'a Measures),
    /// The loss allowed, in nats a sample.
    pub allowed: f64,
    /// The accurate model's held-out gain over independent units, and its error.
    pub gain: (f64, f64),
}

/// `None` if every point failed.
pub(super) fn choose<'a>(rows: &'a [Row], independent: &[f64], loss: Loss) -> Option<Choice<'a>> {
    let sound = rows.iter().filter_map(|row| Some((row.point, row.sound()?)));
    // Among equals the first wins, which is the more weakly regularized.
    let accurate =
        sound.clone().min_by(|a, b| b.1.likelihood().0.total_cmp(&a.1.likelihood().0))?;
    let (gain, error) = paired(&accurate.1.held_out, independent);
    let allowed = match loss {
        Loss::Nats(nats) => nats,
        Loss::Percent(percent) => percent / 100.0 * gain.max(0.0),
    };
    let robust = (sound.filter(|(_, found)| found.loss(accurate.1).0 <= allowed))
        .min_by(|a, b| a.1.specific_heat.total_cmp(&b.1.specific_heat))?;
    Some(Choice { accurate, robust, allowed, gain: (gain, error.hypot(accurate.1.log_z_error)) })
}

#[cfg(test)]
mod tests {
    use super::super::plan::Family;
    use super::*;

    #[test]
    fn the_robust_model_is_the_coolest_within_the_loss_and_never_a_failed_one() {
        let row = |strength: f64, likelihood: f64, specific_heat, failed: bool| {
            let held_out = vec![likelihood - 1.0, likelihood + 1.0];
            let measures = Some(Measures { held_out, specific_heat, ..Measures::default() });
            let score = Score { failure: failed.then(String::new), measures, ..Score::default() };
            Row { point: Point { family: Family::Heat, strength }, score, has_model: true }
        };
        let rows = [
            row(1.0, -3.0, 9.0, false),
            row(2.0, -3.05, 7.0, false),
            row(3.0, -3.3, 5.0, false),
            row(4.0, -2.0, 1.0, true),
        ];
        let chosen = |loss: &str| {
            let choice = choose(&rows, &[-5.0, -3.0], loss.parse().unwrap()).unwrap();
            [choice.accurate, choice.robust].map(|(point, _)| point.strength)
        };
        assert_eq!(["0", "10%", "0.4"].map(chosen), [[1.0, 1.0], [1.0, 2.0], [1.0, 3.0]]);
        assert!(choose(&rows[3..], &[0.0; 2], Loss::Nats(1.0)).is_none());
    }
}
