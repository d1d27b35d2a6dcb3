//! Figure 1: level lines of the loss, and where each rule lands on one of them.

use anyhow::Result;
use bm_metrics::log_likelihood;
use bm_plot::{Color, Dash, Figure, Marker, Panel, Series};
use bm_sampling::{Detail, Enumerator};
use ising_core::{Model, Moments, pairs};
use serde_json::json;

use super::Output;
use crate::claim::{Claim, SAME, exact};
use crate::curve::{Point, bisect, grid, most};
use crate::lab::{Lab, Regularizer};
use crate::table::{Table, short};

/// `J_01 = J_02`, and `J_12`. Every rule keeps that symmetry, so its fits stay in this plane.
const TRUTH: Point = (0.5, 0.15);
const LOSS: f64 = 0.02;
/// The other level lines, all of which close within the frame.
const LEVELS: [f64; 3] = [0.008, 0.035, 0.055];
/// The frame: the ends of `J_01`, and of `J_12`.
const FRAME: [Point; 2] = [(0.05, 1.05), (-0.35, 0.65)];
/// The same for the second panel.
const DETAIL: [Point; 2] = [(0.3, 0.53), (0.03, 0.26)];

fn triangle((twin, third): Point) -> Result<Model> {
    Ok(Model::new(&[0.0; 3], &[twin, twin, third])?)
}

fn place(model: &Model) -> Point {
    (model.coupling(0, 1), model.coupling(1, 2))
}

fn likelihood(model: &Model, data: &Moments) -> Result<f64> {
    let log_z = Enumerator::new(3)?.sum(model, 1.0, Detail::LogZ)?.log_z;
    Ok(log_likelihood(model, log_z, data)?)
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let truth = triangle(TRUTH)?;
    let statistics = Enumerator::new(3)?.sum(&truth, 1.0, Detail::Moments)?.statistics.clone();
    let data = Moments::from_statistics(3, statistics)?;
    let best = likelihood(&truth, &data)?;
    let loss = |model: &Model| anyhow::Ok(best - likelihood(model, &data)?);

    let [xs, ys] = FRAME.map(|(from, to)| grid(from, to, 51));
    let mut landscape = Table::new("landscape", "j_01 j_12 loss");
    let mut heights = Vec::new();
    for (x, y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
        let height: f64 = loss(&triangle((*x, *y))?)?;
        landscape.row((x, y, height));
        heights.push(height);
    }
    let lines =
        |levels: &[f64]| Series::contours(&xs, &ys, levels, |i, j| heights[i * ys.len() + j]);
    let mut panel = Panel::new("$J_{01}$ = $J_{02}$", "$J_{12}$")
        .series(lines(&LEVELS))
        .series(
            lines(&[LOSS])
                .color(Color::DATA)
                .dash(Dash::Dashed)
                .weight(0.8)
                .label(format!("loss {LOSS}")),
        )
        .series(
            Series::points([TRUTH])
                .marker(Marker::Star)
                .color(Color::DATA)
                .weight(2.0)
                .label("minimum"),
        )
        .x_limits(FRAME[0].0, FRAME[0].1)
        .y_limits(FRAME[1].0, FRAME[1].1);

    let families = [Regularizer::Unlearning, Regularizer::L1, Regularizer::L2];
    let found = lab.runner.each(&families, |&family| {
        let strength =
            |pull: f64| if family == Regularizer::Unlearning { 1.0 - pull } else { pull };
        let fit = |pull| anyhow::Ok(bm_train::fit(&data, &family.converged(strength(pull)))?.model);
        let pull = bisect(0.0, 1.0, |pull| Ok(loss(&fit(pull)?)? - LOSS))?;
        let model = fit(pull)?;
        let on_the_way = |pull| anyhow::Ok(place(&fit(pull)?));
        let path = grid(0.0, pull, 21).into_iter().map(on_the_way).collect::<Result<Vec<_>>>()?;
        Ok((strength(pull), place(&model), loss(&model)?, path))
    })?;
    let mut solutions = Table::new("solutions", "rule strength j_01 j_12 loss");
    for (family, (strength, at, loss, path)) in families.iter().zip(&found) {
        solutions.row((family.name(), strength, at.0, at.1, loss));
        let label = format!("{}, {} = {}", family.name(), family.symbol(), short(*strength, 2));
        let point = Series::points([*at]).marker(family.marker()).color(family.color());
        let way = Series::line(path.iter().copied()).color(family.color()).weight(0.6);
        panel = panel.series(way).series(point.weight(1.6).label(label));
    }

    let apart = |a: Point, b: Point| (a.0 - b.0).hypot(a.1 - b.1);
    let reach = most(found.iter().map(|solution| apart(solution.1, TRUTH)));
    let miss = most(found.iter().map(|solution| (solution.2 / LOSS - 1.0).abs()));
    let mut checks = vec![exact("largest relative miss of that loss", miss).below(0.001)];
    checks.extend(pairs(families.len()).map(|(i, j)| {
        let (first, second) = (families[i].name(), families[j].name());
        let what = format!("distance of {first} from {second}, over that from the minimum");
        exact(what, apart(found[i].1, found[j].1) / reach).above(SAME)
    }));
    let statement = "In our example of three spins, unlearning, L1 and L2 pick clearly different models of equal loss.";
    let claim = Claim::new("1-different-models", statement, checks).ours();
    let chart = Figure::new("Models of equal loss")
        .panel(panel.clone().title("the landscape"))
        .panel(panel.title("detail").x_limits(DETAIL[0].0, DETAIL[0].1).y_limits(DETAIL[1].0, DETAIL[1].1))
        .panel_size(380, 380)
        .caption("Three spins, exact. Level lines of the loss KL(data ‖ model). A coloured line is the path of a rule as it grows stronger.");
    let about = "The paper draws a sketch, which makes no claim to test. Ours is computed, for three spins of which two are \
        alike, so that every fit lies in the plane of two couplings. Each rule's strength is set by \
        bisection to give the same loss. We chose an example in which the rules land well apart; in others two \
        of them nearly coincide.";
    let settings = json!({ "units": 3, "j_01": TRUTH.0, "j_02": TRUTH.0, "j_12": TRUTH.1, "loss": LOSS, "levels": LEVELS });
    Ok(Output::new(about, settings, chart, [landscape, solutions], [claim]))
}
