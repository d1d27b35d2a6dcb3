//! The terms that depend on the parameters alone: L1, L2 and the Gaussian prior.

use std::sync::Arc;

use crate::vector::{add_scaled, dot, shrink, sign};

/// A strength for each parameter. The list of parameters holds the fields, then the couplings, and
/// then any that no term acts on.
#[derive(Clone)]
pub(crate) struct Strengths {
    /// The numbers of fields and of couplings.
    pub(crate) counts: [usize; 2],
    pub(crate) fields: f64,
    /// The strength on every coupling, or on a typical one if `each` has its own.
    pub(crate) couplings: f64,
    pub(crate) each: Option<Arc<[f64]>>,
}

impl Strengths {
    pub(crate) fn new(counts: [usize; 2], [fields, couplings]: [f64; 2]) -> Self {
        Self { counts, fields, couplings, each: None }
    }

    /// The strength on parameter `k`.
    #[inline]
    pub(crate) fn at(&self, k: usize) -> f64 {
        match k.checked_sub(self.counts[0]) {
            None => self.fields,
            Some(pair) if pair >= self.counts[1] => 0.0,
            Some(pair) => self.each.as_ref().map_or(self.couplings, |each| each[pair]),
        }
    }

    /// The largest strength on a coupling.
    pub(crate) fn strongest(&self) -> f64 {
        self.each.as_ref().map_or(self.couplings, |each| each.iter().copied().fold(0.0, f64::max))
    }

    /// The fields and the couplings of a list that starts with all the fields.
    fn split<'a>(&self, theta: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        theta[..theta.len().min(self.counts[0] + self.counts[1])].split_at(self.counts[0])
    }
}

/// A Gaussian prior on the couplings.
#[derive(Clone)]
pub(crate) struct Prior {
    pub(crate) deviation: f64,
    /// The L2 strength that it amounts to: one over its variance times the number of samples.
    pub(crate) strength: f64,
    /// A factor on the standard deviation of each coupling.
    pub(crate) scales: Option<Arc<[f64]>>,
}

/// `Σ l1_k |θ_k| + ½ Σ l2_k θ_k²`.
#[derive(Clone)]
pub(crate) struct Terms {
    pub(crate) l1: Strengths,
    /// It includes the prior.
    pub(crate) l2: Strengths,
    pub(crate) prior: Option<Prior>,
}

impl Terms {
    pub(crate) fn new(l1: Strengths, mut l2: Strengths, prior: Option<Prior>) -> Self {
        if let Some(Prior { strength, scales, .. }) = &prior {
            let with_prior = |scale: &f64| l2.couplings + strength / (scale * scale);
            l2.each = scales.as_ref().map(|scales| scales.iter().map(with_prior).collect());
            l2.couplings += strength;
        }
        Self { l1, l2, prior }
    }

    /// Whether these terms keep the couplings finite, whatever the data.
    pub(crate) fn keep_finite(&self) -> bool {
        self.l1.couplings > 0.0 || self.l2.couplings > 0.0
    }

    /// The L2 strength that is the prior, on a typical coupling.
    pub(crate) fn prior_strength(&self) -> Option<f64> {
        self.prior.as_ref().map(|prior| prior.strength)
    }

    /// The standard deviation of parameter `k` under the prior, and the prior's gradient that far from
    /// zero; `None` unless it is a coupling that has a prior.
    pub(crate) fn prior_at(&self, k: usize) -> Option<[f64; 2]> {
        let (prior, [fields, couplings]) = (self.prior.as_ref()?, self.l2.counts);
        let pair = k.checked_sub(fields).filter(|&pair| pair < couplings)?;
        let scale = prior.scales.as_ref().map_or(1.0, |scales| scales[pair]);
        Some([prior.deviation * scale, prior.strength * prior.deviation / scale])
    }

    pub(crate) fn value(&self, theta: &[f64]) -> f64 {
        self.l1_value(theta) + self.l2_value(theta)
    }

    pub(crate) fn l1_value(&self, theta: &[f64]) -> f64 {
        let term = |gamma: f64, theta: &[f64]| match gamma {
            0.0 => 0.0,
            _ => gamma * theta.iter().map(|x| x.abs()).sum::<f64>(),
        };
        let (fields, couplings) = self.l1.split(theta);
        term(self.l1.fields, fields) + term(self.l1.couplings, couplings)
    }

    pub(crate) fn l2_value(&self, theta: &[f64]) -> f64 {
        let (fields, couplings) = self.l2.split(theta);
        let of_couplings = match &self.l2.each {
            Some(each) => each.iter().zip(couplings).map(|(gamma, x)| 0.5 * gamma * x * x).sum(),
            None => 0.5 * self.l2.couplings * dot(couplings, couplings),
        };
        0.5 * self.l2.fields * dot(fields, fields) + of_couplings
    }

    pub(crate) fn add_l2_gradient(&self, theta: &[f64], gradient: &mut [f64]) {
        let (fields, couplings) = self.l2.split(theta);
        let (of_fields, of_couplings) = gradient.split_at_mut(fields.len());
        add_scaled(of_fields, self.l2.fields, fields);
        match &self.l2.each {
            Some(each) => (of_couplings.iter_mut().zip(couplings).zip(each.iter()))
                .for_each(|((slope, x), gamma)| *slope += gamma * x),
            None => add_scaled(of_couplings, self.l2.couplings, couplings),
        }
    }

    /// The smallest subgradient of the whole loss, which is zero at a minimum, from the `gradient` of
    /// all but the L1 term.
    pub(crate) fn subgradient(&self, theta: &[f64], gradient: &[f64]) -> Vec<f64> {
        if self.l1.couplings == 0.0 {
            return gradient.to_vec();
        }
        let entry = |(k, (&theta, &slope))| least_slope(slope, theta, self.l1.at(k));
        theta.iter().zip(gradient).enumerate().map(entry).collect()
    }
}

/// The smallest slope of `γ|θ|` plus a smooth function whose slope is `smooth`.
pub(crate) fn least_slope(smooth: f64, theta: f64, gamma: f64) -> f64 {
    if theta == 0.0 { shrink(smooth, gamma) } else { smooth + gamma * sign(theta) }
}
