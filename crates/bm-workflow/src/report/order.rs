//! An order of the units in which their groups show.

use ising_core::Model;

/// The units as the leaves of a tree that joins the groups with the highest mean coupling first.
pub(super) fn grouped(model: &Model) -> Vec<usize> {
    // Scaling keeps the sums of the clustering finite, whatever the couplings.
    let largest = model.couplings().iter().map(|j| j.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mut distances: Vec<f64> = model.couplings().iter().map(|j| 1.0 - j / largest).collect();
    let tree = kodama::linkage(&mut distances, model.units(), kodama::Method::Average);
    let mut groups: Vec<Vec<usize>> = (0..model.units()).map(|unit| vec![unit]).collect();
    for step in tree.steps() {
        let [mut first, mut second] =
            [step.cluster1, step.cluster2].map(|k| std::mem::take(&mut groups[k]));
        // Each group turns toward the other the end that is more strongly coupled to it.
        let pull = |unit: usize, group: &[usize]| -> f64 {
            group.iter().map(|&other| model.coupling(unit, other)).sum()
        };
        if pull(first[0], &second) > pull(first[first.len() - 1], &second) {
            first.reverse();
        }
        if pull(second[0], &first) < pull(second[second.len() - 1], &first) {
            second.reverse();
        }
        groups.push([first, second].concat());
    }
    groups.pop().unwrap_or_default()
}
