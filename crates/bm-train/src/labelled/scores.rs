//! What a model with fields for each value says of each unit, given the others.

use std::ops::Range;

use bm_metrics::{Noise, PairTable};
use bm_sampling::{Progress, report};
use ising_core::{LabelledModel, Model, Patterns};
use rayon::prelude::*;

use crate::error::require;
use crate::problem::check_length;
use crate::pseudolikelihood::{Offsets, tables_against};
use crate::{Error, conditional_log_likelihoods};

/// The log odds of a unit that never changes at a value. Its pairs then count for nothing there.
const CERTAIN: f64 = 100.0;
/// Newton's method for a field ends with a step this short, or after so many of at most 2.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 50;

/// Some samples in the order of time, with the place of each one's value.
type Labelled<'a> = (&'a Patterns, &'a [usize]);

/// The samples of each value.
fn groups((data, values): Labelled<'_>, count: usize) -> Result<Vec<Patterns>, Error> {
    check_length("the list of the samples' values", data.samples(), values.len())?;
    let mut rows = vec![Vec::new(); count];
    for (row, &value) in values.iter().enumerate() {
        require(value < count, "the place of a value", value as f64, "below the number of values")?;
        rows[value].push(row..row + 1);
    }
    Ok(rows.into_par_iter().map(|rows| data.select_samples(rows)).collect::<Result<_, _>>()?)
}

/// Over some samples, the mean log probability of every unit given the others, in nats.
#[doc(hidden)]
pub fn labelled_conditional_scores(
    model: &LabelledModel,
    data: Labelled<'_>,
) -> Result<f64, Error> {
    let score = |(value, group): (usize, &Patterns)| match group.samples() {
        0 => Ok(0.0),
        samples => {
            let scores = conditional_log_likelihoods(
                &model.at(value)?,
                group,
                &mut bm_sampling::unobserved,
            )?;
            Ok(samples as f64 * scores.iter().sum::<f64>())
        }
    };
    let sums: Vec<f64> = groups(data, model.fields().len())?
        .par_iter()
        .enumerate()
        .map(score)
        .collect::<Result<_, Error>>()?;
    Ok(sums.iter().sum::<f64>() / data.0.samples() as f64)
}

/// As [`pair_tables`](crate::pair_tables), given the label too. `blocks` are the independent parts of the data, if
/// single samples are not.
///
/// The tables are counted against the model's couplings, with each unit's fields fitted anew and not shrunk. So no
/// part of the response is left to pass for a coupling.
#[doc(hidden)]
pub fn labelled_pair_tables(
    model: &LabelledModel,
    data: Labelled<'_>,
    blocks: Option<&[Range<usize>]>,
    progress: Progress<'_>,
) -> Result<Vec<PairTable>, Error> {
    let (units, groups) = (model.units(), groups(data, model.fields().len())?);
    check_length("a sample", units, data.0.units())?;
    let shared = Model::from_binary(
        &vec![0.0; units],
        &Vec::from_iter(model.couplings().iter().map(|j| 4.0 * j)),
    )?;
    let rows = shared.coupling_matrix();
    let mut fields = Vec::new();
    for group in &groups {
        report(progress, 0.0)?;
        let mut states = Vec::new();
        group.for_each_active(|active| states.push(active.to_vec()));
        let counts = group.firing_counts();
        fields.push(
            rows.par_iter()
                .zip(counts)
                .map(|(row, count)| intercept(row, &states, count as f64))
                .collect(),
        );
    }
    let whole = Vec::from_iter(std::iter::once(0..data.0.samples()));
    let offsets = Offsets { fields: &fields, of_samples: data.1 };
    let noise = blocks.map(|blocks| Noise::of_blocks(blocks.len()));
    let (mut tables, scores) =
        tables_against((&shared, Some(offsets)), data.0, blocks.unwrap_or(&whole), progress)?;

    // Each value's fields use up one of its samples, which inflates both the variance and the coupling.
    let (samples, values) =
        (data.0.samples() as f64, groups.iter().filter(|group| group.samples() > 0).count() as f64);
    let fitted_fields = samples / (samples - values).max(1.0);
    tables.iter_mut().for_each(|table| table.discount(fitted_fields, f64::INFINITY));
    if let Some(noise) = noise {
        noise.discount(&mut tables, scores.into_iter(), &data.0.moments()?);
    }
    Ok(tables)
}

/// The field, for units coded 0 and 1, with which a unit that has this `row` of couplings is expected to be active
/// `count` times in the `states`.
fn intercept(row: &[f64], states: &[Vec<usize>], count: f64) -> f64 {
    if count == 0.0 || count == states.len() as f64 {
        return CERTAIN.copysign(count - 0.5);
    }
    let inputs = Vec::from_iter(
        states.iter().map(|active| 4.0 * active.iter().map(|&unit| row[unit]).sum::<f64>()),
    );
    let mut field = (count / (states.len() as f64 - count)).ln()
        - inputs.iter().sum::<f64>() / states.len() as f64;
    let odds = Vec::from_iter(inputs.iter().map(|input| input.min(CERTAIN).exp()));
    for _ in 0..MOST_STEPS {
        let factor = field.exp();
        let probabilities = odds.iter().map(|odds| 1.0 - 1.0 / (1.0 + factor * odds));
        let (expected, slope) = probabilities
            .fold((0.0, f64::MIN_POSITIVE), |sums, p| (sums.0 + p, sums.1 + p * (1.0 - p)));
        let step = ((count - expected) / slope).clamp(-2.0, 2.0);
        field += step;
        if step.abs() < SETTLED {
            break;
        }
    }
    field
}
