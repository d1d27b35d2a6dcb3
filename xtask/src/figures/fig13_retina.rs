//! Figure 13: the specific heat of models of two retinas, under four ways to stop unlearning.

mod charts;
mod claims;
mod recording;
mod tables;

use anyhow::Result;
use serde_json::json;

use super::Output;
use crate::lab::{Lab, Retina};
use recording::Recording;

const ABOUT: &str = "The paper's recording is very likely that of Schneidman et al.; it uses 100,000 of its \
bins, and we use all. The recording of Tkačik et al. is our addition, and stays out of the paper's tally.

The paper overlays fits \"at convergence\" and fits stopped early, and names neither its values of a nor its test \
of convergence. Descent on such sparse data slows to a crawl long before its optimum. So the first chart sets \
the optimum, found by the default optimizer with a weak prior on the couplings, beside the paper's overlay, with \
descent to tλ = 10 standing for convergence. The others add plain learning under the same descent, as a control, \
and what each fit pays in firing and in correlations. Descent has the paper's λ = 0.001 up to tλ = 1, and \
up to five times that later.

The paper defines ω and ρ on raw moments ⟨s_i s_j⟩, so its early stop is counted on those. On spike data they \
show little but the firing rates, so we also stop on covariances. For a below 1 the loss has several minima. We \
fit from the plain fit and from the Hebbian start, with different seeds, and show the lowest minimum found. Errors \
come from the scatter of independent fits. The optima for a below 0.9 are only roughly located, and longer fits \
raise their larger values of C_v(1) by 5% to 15%.";

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let retinas = lab.retinas()?;
    let recordings = lab.runner.each(&Vec::from_iter(retinas), |&retina| {
        let (fits, descents) = retina.unlearn()?;
        Ok(Recording { retina, fits, descents })
    })?;
    let mut charts = vec![("figure", charts::leading(&recordings[0]))];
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
