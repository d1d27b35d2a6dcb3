//! Figure 12: plain learning from three starts, beside pure unlearning.

use anyhow::Result;
use bm_metrics::log_likelihood;
use bm_plot::{Color, Figure, Marker, Panel, Series};
use bm_sampling::{Detail, Enumerator};
use bm_train::Start;
use ising_core::{Model, pairs};
use serde_json::json;

use super::{Output, RATIO, TIME};
use crate::claim::{Claim, GENERALLY, HIGH, Share, Verdict, exact};
use crate::curve::{Point, cosine, mean, share, spread};
use crate::ensemble::Study;
use crate::lab::Initialization::{self, Hebbian, Random, Zero};
use crate::lab::{Lab, Regularizer, SEED, Small, Snapshot, Trace, descend};
use crate::table::Table;

const RATE: f64 = 0.01;
const END: f64 = 3.0;
/// One step in so many is measured.
const EVERY: usize = 3;

/// One step of a run.
struct Row {
    time: f64,
    ratio_std: f64,
    loss: f64,
    cosine: f64,
    /// The two couplings of [`plane`].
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

/// The pair with the strongest true coupling, and the other pair that the Hebbian start misses most.
/// In their plane the paths lie well apart.
fn plane(small: &Small) -> [(usize, usize); 2] {
    let (truth, start) = (small.truth.couplings(), small.data.pairs());
    let largest = |size: &dyn Fn(usize) -> f64| {
        (0..truth.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0)
    };
    let strongest = largest(&|k| truth[k].abs());
    let missed = largest(&|k| if k == strongest { 0.0 } else { (start[k] - truth[k]).abs() });
    let all: Vec<_> = pairs(small.truth.units()).collect();
    [all[strongest], all[missed]]
}

fn project(model: &Model, [x, y]: [(usize, usize); 2]) -> Point {
    (model.coupling(x.0, x.1), model.coupling(y.0, y.1))
}

fn run(small: &Small, a: f64, start: Initialization, seed: u64) -> Result<Run> {
    let mut settings = Trace::settings(Regularizer::Unlearning, a, RATE, END);
    settings.start = [Start::Hebbian, Start::Random, Start::Zero][start as usize].clone();
    settings.seed = seed;
    let steps = descend(&small.data, &settings, EVERY, Ok)?;
    let (units, plane) = (small.truth.units(), plane(small));
    let way = small.truth.couplings().iter().zip(steps[0].model.couplings());
    let way: Vec<f64> = way.map(|(truth, start)| truth - start).collect();
    let mut enumerator = Enumerator::new(units)?;
    let mut rows = Vec::new();
    for step in &steps {
        let Snapshot { time, ratio_std, .. } = Snapshot::new(small, step)?;
        let log_z = enumerator.sum(&step.model, 1.0, Detail::LogZ)?.log_z;
        rows.push(Row {
            time,
            ratio_std,
            loss: -small.entropy - log_likelihood(&step.model, log_z, &small.data)?,
            cosine: -cosine(&step.gradient[units..], &way),
            place: project(&step.model, plane),
        });
    }
    Ok(Run { rows, first_gradient: steps[0].gradient.clone() })
}

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let seeds: Vec<u64> = (0..lab.runner.size(15, 3)).map(|draw| SEED + draw).collect();
    let study = lab.study(|small| {
        let kinds = [(1.0, Hebbian), (1.0, Random), (1.0, Zero), (0.0, Hebbian)];
        lab.runner.each(&kinds, |&(a, start)| {
            let seeds = if start == Random { &seeds[..] } else { &seeds[..1] };
            Ok(Case { a, start, runs: lab.runner.each(seeds, |&seed| run(small, a, start, seed))? })
        })
    })?;
    let mut table = Table::new(
        "descent",
        "a start draw time ratio_std loss cosine strongest_coupling most_missed_coupling",
    );
    for case in &study.shown {
        for (draw, run) in case.runs.iter().enumerate() {
            let start = (case.a, case.start.name(), draw);
            for Row { time, ratio_std, loss, cosine, place } in &run.rows {
                table.row((start, time, ratio_std, loss, cosine, place));
            }
        }
    }
    let caption = lab.caption(&format!(
        "λ = {RATE}. In (a) to (c) the halo is the standard deviation over {} random starts. In (d) a dot \
         marks each start, and the star the true model.",
        seeds.len()
    ));
    let chart = Figure::new("Where descent points")
        .panels(panels(&study.shown, &lab.small))
        .panels(ensemble_panels(&study))
        .caption(caption);
    let about = "The loss is KL(data ‖ model) in every run, and the cosine is that between a step and \
        the line from the start to the true couplings J_d. Random starts have the σ_J of the Hebbian \
        one. Panel (d) is the paper's inset, with the first random start, but in the plane of the strongest \
        coupling and the one that the Hebbian start misses most. Panels (e) and (f) set the instance shown against the ensemble.";
    let settings = json!({ "model": lab.small.settings(), "rate": RATE, "time": END, "seeds_of_random_starts": seeds });
    Ok(Output::new(about, settings, chart, [table], claims(&study)))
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
            case.line(rows.iter().map(|row| row.place)).arrows(2),
            Series::points([rows[0].place]).color(case.color()),
        ]
    });
    let plane = plane(small);
    let [x, y] = plane.map(|(i, j)| format!("$J_{{{i},{j}}}$"));
    let truth = Series::points([project(&small.truth, plane)]);
    [
        panel(RATIO, |row| row.ratio_std).y_log().y_limits(0.1, None),
        panel("loss KL(data ‖ model)", |row| row.loss).y_log(),
        panel("cosine of the step with $J_d$ − J(0)", |row| row.cosine),
        Panel::new(x, y)
            .all_series(paths)
            .series(truth.marker(Marker::Star).color(Color::DATA).weight(1.8)),
    ]
}

/// A measure from the Hebbian start combined with its mean over the runs from another, against time.
fn against(
    cases: &[Case],
    start: Initialization,
    measure: fn(&Row) -> f64,
    combine: fn(f64, f64) -> f64,
) -> Vec<Point> {
    let [hebbian, other] = [Hebbian, start].map(|start| cases[start as usize].summary(measure));
    hebbian.iter().zip(&other).map(|(own, other)| (own.0, combine(own.1, other.1))).collect()
}

fn cosine_lead(cases: &[Case]) -> Vec<Point> {
    against(cases, Random, |row| row.cosine, |own, other| own - other)
}

fn ensemble_panels(study: &Study<Vec<Case>>) -> [Panel; 2] {
    let panel = |label, level, curve: fn(&[Case]) -> Vec<Point>| {
        let color = Color::category(0);
        Panel::new(TIME, label)
            .series(Series::horizontal(level))
            .series(study.band(color, |cases| curve(cases)).label("other instances"))
            .series(Series::line(curve(&study.shown)).color(color).label("that of (a) to (d)"))
    };
    [
        panel("loss, Hebbian over random", 1.0, |cases| {
            against(cases, Random, |row| row.loss, |own, other| own / other)
        }),
        panel("cosine, Hebbian minus random", 0.0, cosine_lead),
    ]
}

fn claims(study: &Study<Vec<Case>>) -> Vec<Claim> {
    let widest = study.claim(
        "12-widest-ratios",
        "The ratios c_1/c_d are more widely spread at the Hebbian start than at a random one.",
        |cases| {
            let ratio = against(cases, Random, |row| row.ratio_std, |own, other| own / other)[0].1;
            [exact("their first standard deviation, Hebbian over random", ratio).above(1.0)]
        },
    );
    let [than_random, than_zero] = [Random, Zero].map(|start| {
        let name = start.name();
        let what = format!("share of the time with a lower loss than from the {name} start");
        study.claim(
            &format!("12-faster-than-{name}"),
            &format!("In plain learning, the loss generally falls faster from the Hebbian start than from {name} couplings."),
            |cases| {
                let lead = against(cases, start, |row| row.loss, |own, other| other - own);
                [exact(&what, share(lead.iter().map(|at| at.1 > 0.0))).above(GENERALLY)]
            },
        )
    });
    let points_better = study.claim(
        "12-points-better",
        "The first step of plain learning points at the true model better from the Hebbian start than from a random one.",
        |cases| [exact("first cosine, Hebbian minus random", cosine_lead(cases)[0].1).above(0.0)],
    );
    let count = points_better.ensemble.map(Share::words).unwrap_or_default();
    let points_better = points_better.conclude(|verdict| conclusion(verdict, &count));
    let alike = study.claim(
        "12-unlearning-leads",
        "From the Hebbian start, plain learning and pure unlearning set out alike.",
        |cases| {
            let [plain, pure] = [0, 3].map(|k| &cases[k].runs[0].first_gradient);
            [exact("cosine between their first steps", cosine(plain, pure)).above(HIGH)]
        },
    );
    vec![widest, than_random, than_zero, points_better, alike]
}

fn conclusion(verdict: Verdict, count: &str) -> String {
    let aims = match verdict {
        Verdict::Holds => "generally aims",
        Verdict::DependsOnInstance => "only sometimes aims",
        Verdict::DoesNotHold => "seldom aims",
        Verdict::Undecided => "may or may not aim",
    };
    format!(
        "A start from the data's correlations {aims} the first step of learning at the true model better \
         than a random start does: on **{count}** small spin glasses."
    )
}
