//! Figure 12: plain learning from three starts, beside pure unlearning.

use anyhow::Result;
use bm_metrics::log_likelihood;
use bm_plot::{Color, Figure, Marker, Panel, Series};
use bm_sampling::{Detail, Enumerator};
use bm_train::Start;
use serde_json::json;

use super::{Output, RATIO, TIME};
use crate::claim::{Claim, GENERALLY, HIGH, exact};
use crate::curve::{Point, cosine, mean, share, spread};
use crate::lab::{Initialization, Lab, Regularizer, SEED, Small, Trace};
use crate::table::Table;

const RATE: f64 = 0.01;
const END: f64 = 3.0;

/// One step of a run.
struct Row {
    time: f64,
    ratio_std: f64,
    loss: f64,
    cosine: f64,
    /// `J_01` and `J_02`.
    place: Point,
}

struct Run {
    rows: Vec<Row>,
    first_gradient: Vec<f64>,
}

/// The runs of one strength and one kind of start.
struct Case {
    a: f64,
    start: Initialization,
    runs: Vec<Run>,
}

impl Case {
    /// Time, and the mean and standard deviation of a measure over the runs.
    fn summary(&self, measure: fn(&Row) -> f64) -> Vec<(f64, f64, f64)> {
        let at = |(k, row): (usize, &Row)| {
            let values: Vec<f64> = self.runs.iter().map(|run| measure(&run.rows[k])).collect();
            (row.time, mean(values.iter().copied()), spread(&values))
        };
        self.runs[0].rows.iter().enumerate().map(at).collect()
    }

    fn color(&self) -> Color {
        if self.a == 0.0 { Color::UNLEARNING } else { Color::category(self.start as usize) }
    }

    fn line(&self, points: impl IntoIterator<Item = Point>) -> Series {
        let label = format!("a = {}, {} start", self.a, self.start.name());
        Series::line(points).color(self.color()).dash(self.start.dash()).label(label)
    }
}

fn descend(small: &Small, a: f64, start: Initialization, seed: u64) -> Result<Run> {
    let mut settings = Trace::settings(Regularizer::Unlearning, a, RATE, END);
    settings.start = [Start::Hebbian, Start::Random, Start::Zero][start as usize].clone();
    settings.seed = seed;
    let trace = Trace::run(small, &settings, 1)?;
    let (first, units) = (&trace.0[0].step, small.truth.units());
    let way = small.truth.parameters().iter().zip(first.model.parameters());
    let way: Vec<f64> = way.map(|(truth, start)| truth - start).collect();
    let mut enumerator = Enumerator::new(units)?;
    let mut rows = Vec::new();
    for at in &trace.0 {
        let model = &at.step.model;
        let log_z = enumerator.sum(model, 1.0, Detail::LogZ)?.log_z;
        rows.push(Row {
            time: at.time,
            ratio_std: at.ratio_std,
            loss: -small.entropy - log_likelihood(model, log_z, &small.data)?,
            cosine: -cosine(&at.step.gradient[units..], &way[units..]),
            place: (model.coupling(0, 1), model.coupling(0, 2)),
        });
    }
    Ok(Run { rows, first_gradient: first.gradient.clone() })
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    use Initialization::{Hebbian, Random, Zero};
    let seeds: Vec<u64> = (0..lab.runner.size(15, 3)).map(|draw| SEED + draw).collect();
    let cases = lab.runner.each(
        &[(1.0, Hebbian), (1.0, Random), (1.0, Zero), (0.0, Hebbian)],
        |&(a, start)| {
            let seeds = if start == Random { &seeds[..] } else { &seeds[..1] };
            Ok(Case {
                a,
                start,
                runs: lab.runner.each(seeds, |&seed| descend(&lab.small, a, start, seed))?,
            })
        },
    )?;
    let mut table = Table::new("descent", "a start draw time ratio_std loss cosine j_01 j_02");
    for case in &cases {
        for (draw, run) in case.runs.iter().enumerate() {
            for Row { time, ratio_std, loss, cosine, place } in &run.rows {
                table.row(&[
                    &case.a,
                    &case.start.name(),
                    &draw,
                    time,
                    ratio_std,
                    loss,
                    cosine,
                    &place.0,
                    &place.1,
                ]);
            }
        }
    }
    let chart = Figure::new("Where descent points").panels(panels(&cases, &lab.small)).caption(format!(
        "{} λ = {RATE}. Bands: standard deviation over {} random starts. In (d) a dot marks each start, and the star the true model.",
        lab.small.caption(),
        seeds.len()
    ));
    let about = "The loss is KL(data ‖ model) in every run, and the cosine is that between a step and \
        the line from the start to the true couplings J_d. Random starts have the σ_J of the Hebbian \
        one. Panel (d) is the paper's inset, with the first random start.";
    let settings = json!({ "model": lab.small.settings(), "rate": RATE, "time": END, "seeds_of_random_starts": seeds });
    Ok(Output {
        tables: vec![table],
        claims: claims(&cases),
        ..Output::new(about, settings, chart)
    })
}

fn panels(cases: &[Case], small: &Small) -> [Panel; 4] {
    let panel = |label, measure: fn(&Row) -> f64| {
        cases.iter().fold(Panel::new(TIME, label), |panel, case| {
            let summary = case.summary(measure);
            let band = Series::band(summary.iter().map(|&(t, y, s)| (t, y - s, y + s)))
                .color(case.color());
            panel
                .all_series((case.runs.len() > 1).then_some(band))
                .series(case.line(summary.iter().map(|s| (s.0, s.1))))
        })
    };
    let paths = cases.iter().flat_map(|case| {
        let rows = &case.runs[0].rows;
        [
            case.line(rows.iter().map(|row| row.place)),
            Series::points([rows[0].place]).color(case.color()),
        ]
    });
    let truth = Series::points([(small.truth.coupling(0, 1), small.truth.coupling(0, 2))]);
    [
        panel(RATIO, |row| row.ratio_std).y_log().y_limits(0.1, None),
        panel("loss KL(data ‖ model)", |row| row.loss).y_log(),
        panel("cosine of the step with $J_d$ − J(0)", |row| row.cosine),
        Panel::new("$J_{01}$", "$J_{02}$")
            .all_series(paths)
            .series(truth.marker(Marker::Star).color(Color::DATA).weight(1.8)),
    ]
}

fn claims(cases: &[Case]) -> Vec<Claim> {
    let [hebbian, random, zero, pure] = [0, 1, 2, 3].map(|k| &cases[k]);
    let first = |case: &Case, measure| case.summary(measure)[0].1;
    let faster = |other: &Case| {
        let [own, others] = [hebbian, other].map(|case| case.summary(|row| row.loss));
        let what = format!(
            "share of the steps with a lower loss than from the {} start",
            other.start.name()
        );
        [exact(what, share(own.iter().zip(&others).map(|(own, other)| own.1 < other.1)))
            .above(GENERALLY)]
    };
    let ratio = first(hebbian, |row| row.ratio_std) / first(random, |row| row.ratio_std);
    let lead = first(hebbian, |row| row.cosine) - first(random, |row| row.cosine);
    let alike = cosine(&hebbian.runs[0].first_gradient, &pure.runs[0].first_gradient);
    vec![
        Claim::new(
            "12-widest-ratios",
            "c_1/c_d is most widely spread at the Hebbian start.",
            [exact("its first standard deviation, Hebbian over random", ratio).above(1.0)],
        ),
        Claim::new(
            "12-faster-than-random",
            "The loss generally falls faster from the Hebbian start than from a random one.",
            faster(random),
        ),
        Claim::new("12-faster-than-zero", "It also falls faster than from zero.", faster(zero)),
        Claim::new(
            "12-points-better",
            "The first step points at the true model better from the Hebbian start than from a random one.",
            [exact("first cosine, Hebbian minus random", lead).above(0.0)],
        ),
        Claim::new(
            "12-unlearning-leads",
            "From the Hebbian start, plain learning and pure unlearning set out alike.",
            [exact("cosine between their first steps", alike).above(HIGH)],
        ),
    ]
}
