//! Loops over short columns of numbers, written so that the compiler vectorizes them.
//!
//! Each adds in an order that does not depend on the width of the vectors.

use std::ops::{Deref, DerefMut};

#[cfg(target_arch = "x86_64")]
use ising_core::Kernel;

const LANES: usize = 8;
/// Adding this leaves the nearest integer in the low bits of a float. A cast would not vectorize.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

/// Runs `work` compiled for the kernel in use. Only what is inlined into it gains.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    match Kernel::current() {
        Kernel::Avx512 if let Some(simd) = pulp::x86::V4::try_new() => return simd.vectorize(work),
        Kernel::Avx2 if let Some(simd) = pulp::x86::V3::try_new() => return simd.vectorize(work),
        _ => {}
    }
    work()
}

/// Numbers that start on a cache line, so that no vector straddles two.
#[derive(Default)]
pub(crate) struct Buffer {
    padded: Vec<f64>,
    start: usize,
}

impl Buffer {
    pub(crate) fn zeros(length: usize) -> Self {
        let mut padded = vec![0.0; length + LANES];
        let start = padded.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        padded.truncate(start + length);
        Self { padded, start }
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.padded[self.start..]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded[self.start..]
    }
}

/// `e^x` for `x ≤ 0`, to about one unit in the last place, and 0 where that is not a normal number.
#[inline(always)]
pub(crate) fn decay(x: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves its biased exponent in the lowest bits.
    const BIASED_ROUNDER: f64 = ROUNDER + 1023.0;
    // ln 2 in two parts; the first has few enough bits for its multiples to be exact.
    const LN_2_HIGH: f64 = 2_977_044_471.0 / 4_294_967_296.0;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    const SERIES: [f64; 14] = {
        let (mut terms, mut k) = ([1.0; 14], 1);
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let rounded = x * std::f64::consts::LOG2_E + BIASED_ROUNDER;
    let twos = rounded - BIASED_ROUNDER;
    let rest = (x - twos * LN_2_HIGH) - twos * LN_2_LOW;
    // The Taylor series, summed as a tree so that its steps need not wait for each other.
    let two = |k: usize| SERIES[k] + SERIES[k + 1] * rest;
    let square = rest * rest;
    let four = |k: usize| two(k) + two(k + 2) * square;
    let fourth = square * square;
    let series = 1.0 + (rest + square * (four(2) + fourth * (four(6) + fourth * four(10))));
    if x < -708.0 { 0.0 } else { series * f64::from_bits(rounded.to_bits() << 52) }
}

/// `target[i] = change(target[i], source[i])`.
#[inline(always)]
pub(crate) fn update(target: &mut [f64], source: &[f64], change: impl Fn(f64, f64) -> f64) {
    for (t, &s) in target.iter_mut().zip(source) {
        *t = change(*t, s);
    }
}

/// `target[i] = change(target[i], first[i], second[i])`.
#[inline(always)]
pub(crate) fn combine(
    target: &mut [f64],
    first: &[f64],
    second: &[f64],
    change: impl Fn(f64, f64, f64) -> f64,
) {
    for ((t, &a), &b) in target.iter_mut().zip(first).zip(second) {
        *t = change(*t, a, b);
    }
}

#[inline(always)]
fn reduce(values: &[f64], start: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let (vectors, rest) = values.as_chunks::<LANES>();
    let mut total = start;
    if let Some((&(mut l), vectors)) = vectors.split_first() {
        for vector in vectors {
            update(&mut l, vector, &join);
        }
        let half = [join(l[0], l[4]), join(l[1], l[5]), join(l[2], l[6]), join(l[3], l[7])];
        total = join(join(half[0], half[2]), join(half[1], half[3]));
    }
    rest.iter().fold(total, |total, &value| join(total, value))
}

#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    reduce(values, 0.0, |a, b| a + b)
}

/// The sum of the absolute values.
#[inline(always)]
pub(crate) fn total_size(values: &[f64]) -> f64 {
    reduce(values, 0.0, |a, b| a.abs() + b.abs())
}

/// The largest absolute value; 0 if there is none.
#[inline(always)]
pub(crate) fn largest_size(values: &[f64]) -> f64 {
    reduce(values, 0.0, |a, b| if a.abs() > b.abs() { a.abs() } else { b.abs() })
}

#[inline(always)]
pub(crate) fn largest(values: &[f64]) -> f64 {
    reduce(values, f64::NEG_INFINITY, |a, b| if a > b { a } else { b })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decay_matches_the_library_exponential() {
        for x in (0..70_000).map(|k| -0.010_1 * f64::from(k)) {
            assert!((decay(x) / x.exp() - 1.0).abs() < 5e-16, "{x}");
        }
        assert_eq!([decay(0.0), decay(-709.0), decay(-1e200)], [1.0, 0.0, 0.0]);
    }
}
