//! What the page says under each figure.

/// The id of a leading claim, and how to read its chart. The words tell where to look, and only the claim
/// that follows them tells how it came out.
#[rustfmt::skip]
pub(super) const READINGS: [(&str, &str); 22] = [
    ("1-different-models", "Each coloured line follows one rule away from the minimum."),
    ("2-peak-moves", "A model is fragile if its peak in (a) lies near β = 1."),
    ("3-dip", "The vertical line marks the dip of sKL."),
    ("4-converged-slope", "Each row repeats figure 3 for one penalty."),
    ("5-nearer-the-origin", "The origin of (a) would be both exact and robust."),
    ("6-meets-l2", "Panel (b) orders the fits of figure 5 by σ_J."),
    ("7-lower-on-average", "Below 1 in (b) and (c), unlearning is the more robust."),
    ("8-decorrelates-faster", "Panel (c) sets the instance shown against the others."),
    ("9-variance-converged-beats-l2", "The first chart is the glassy reading, and the second the paramagnetic one."),
    ("9-variance-early-lower-heat", "In (b), a cross is a fit that decides nothing."),
    ("10-minimum", "The data enter only through the Hebbian start."),
    ("11-smaller-rate-is-better", "Panel (b) shows the best accuracy at each rate."),
    ("12-faster-than-random", "Below 1 in (e), the Hebbian start is ahead."),
    ("13-schneidman2006-optimum-lowers-heat", "The verdict rests on (a). Panel (b) is the paper's overlay, with descent cut short. The later charts add controls and a second retina."),
    ("temperatures-converged", "Below 1, unlearning is the more robust."),
    ("limits-small-a", "Panel (b) shows the distance from each limit."),
    ("infinity-keeps-couplings", "The data are memories in (a), and thermal in (b)."),
    ("memory-capacity", "Above a stability of 0, every memory is a fixed point."),
    ("ours-small-sk-heat", "Our heat penalty adds μ·C_v(1) to the loss."),
    ("ours-large-sk-heat", "The sample is finite, so a weak penalty can lower sKL too."),
    ("ours-centred-beats-l2", "Lower left is better for the two heats, and 1 is right for the firing rate."),
    ("ours-unlearning-more-critical", "The panels test the scale of the couplings, sparse data, and a formula for L2."),
];
