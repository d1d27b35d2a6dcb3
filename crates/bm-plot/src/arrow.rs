//! Arrowheads that show which way a line runs.

use crate::canvas::{Point, polyline};

/// The outline of an arrowhead, in pixels along the line and across it.
const HEAD: [Point; 4] = [(7.0, 0.0), (-6.0, 5.0), (-3.0, 0.0), (-6.0, -5.0)];

/// Path data of up to `count` arrowheads. The line is cut into that many parts of equal length, and
/// the segment in the middle of each part gets one.
pub(crate) fn arrowheads(pieces: &[Vec<Point>], count: usize) -> String {
    let segments = || pieces.iter().flat_map(|piece| piece.windows(2));
    let length = |ends: &[Point]| (ends[1].0 - ends[0].0).hypot(ends[1].1 - ends[0].1);
    let total: f64 = segments().map(length).sum();
    let middles_within = |distance: f64| (distance / total * count as f64).round();
    let (mut data, mut travelled) = (String::new(), 0.0);
    for ends in segments() {
        let (from, to, step) = (ends[0], ends[1], length(ends));
        if middles_within(travelled + step) > middles_within(travelled) {
            let (x, y) = ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0);
            let (cos, sin) = ((to.0 - from.0) / step, (to.1 - from.1) / step);
            let place = |(along, across): Point| {
                (x + along * cos - across * sin, y + along * sin + across * cos)
            };
            data += &(polyline(&HEAD.map(place)) + "z");
        }
        travelled += step;
    }
    data
}
