//! Arithmetic on lists of numbers.

use rayon::prelude::*;

/// Long lists are shared among threads in pieces of this length, whatever their number.
const PIECE: usize = 1 << 16;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() > PIECE {
        let pieces = a.par_chunks(PIECE).zip(b.par_chunks(PIECE)).map(|(a, b)| dot(a, b));
        return pieces.collect::<Vec<f64>>().iter().sum();
    }
    // Separate partial sums let the compiler use vector instructions.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// `target += factor · other`
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, other: &[f64]) {
    if target.len() > PIECE {
        let pieces = target.par_chunks_mut(PIECE).zip(other.par_chunks(PIECE));
        return pieces.for_each(|(target, other)| add_scaled(target, factor, other));
    }
    target.iter_mut().zip(other).for_each(|(t, x)| *t += factor * x);
}

/// `a + factor · b`
pub(crate) fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// The largest size of an entry; infinite if any is NaN.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| if x.is_nan() { f64::INFINITY } else { most.max(x.abs()) })
}

pub(crate) fn mean_square(values: &[f64]) -> f64 {
    dot(values, values) / values.len().max(1) as f64
}

/// Like `signum`, but 0 at 0.
pub(crate) fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

/// `x` moved toward 0 by `amount`, but not past it.
pub(crate) fn shrink(x: f64, amount: f64) -> f64 {
    if x.abs() <= amount { 0.0 } else { x - amount.copysign(x) }
}
