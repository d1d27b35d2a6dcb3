//! Figure 10: unlearning with a = 0, which sees the data only through its start.

use anyhow::Result;
use bm_plot::{Color, Figure, Panel, Series};
use ising_core::pairs;
use serde_json::json;

use super::starts::pearson_near_top;
use super::{DIVERGENCE, Output, PEARSON, SPREAD, TIME};
use crate::claim::{Claim, DIP, HIGH, NEAR, Verdict, exact};
use crate::curve::{bend, highest, least_rise};
use crate::ensemble::Study;
use crate::lab::{Lab, Regularizer, Snapshot, Trace, descend};
use crate::table::{Table, short};

const RATE: f64 = 0.06;
const END: f64 = 3.0;

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let study = lab.study(|small| Trace::pure(small, RATE, END))?;
    let best = study.shown.best();
    let descent = Table::new("descent", "time coupling_std symmetric_kl pearson").with_rows(
        study.shown.0.iter().map(|at| (at.time, at.coupling_std, at.divergence, at.pearson)),
    );
    let data = &lab.small.data;
    let until_best = Trace::settings(Regularizer::Unlearning, 0.0, RATE, best.time);
    let to_best = descend(data, &until_best, 1, |step| Ok(step.moments))?;
    let scatter =
        || data.pairs().iter().copied().zip(to_best[to_best.len() - 1].pairs().iter().copied());
    let moments =
        Table::new("best-step", "i j c_d c_1").with_rows(pairs(data.units()).zip(scatter()));

    let panel = |label, measure: fn(&Snapshot) -> f64| {
        Panel::new(TIME, label)
            .series(Series::vertical(best.time))
            .all_series(study.band_and_line(("", Color::UNLEARNING), |trace| trace.curve(measure)))
    };
    let agreement = Panel::new("data $c_d$", "model $c_1$")
        .title(format!("at tλ = {}", short(best.time, 2)))
        .series(Series::diagonal())
        .series(Series::points(scatter()).color(Color::UNLEARNING))
        .same_range();
    let caption =
        lab.caption(&format!("Hebbian start, λ = {RATE}. The vertical line marks the least sKL."));
    let chart = Figure::new("Pure unlearning, a = 0")
        .panel(panel(SPREAD, |at| at.coupling_std).y_log())
        .panel(panel(DIVERGENCE, |at| at.divergence).y_log())
        .panel(panel(PEARSON, |at| at.pearson))
        .panel(agreement)
        .caption(caption);
    let steps_apart =
        |trace: &Trace| (trace.top(|at| at.pearson).time - trace.best().time).abs() / RATE;
    let about = format!(
        "With a = 0 the data enter only through the Hebbian start. Panel (d) is the paper's inset, taken at \
         the least sKL. That minimum comes after only {} steps, too few to time the maximum of ρ against it, so ρ is \
         judged by its value as in figure 3. The median number of steps between the two is {}.",
        short(best.time / RATE, 2),
        short(study.median(steps_apart), 2)
    );
    let settings = json!({ "model": lab.small.settings(), "a": 0, "rate": RATE, "time": END });
    Ok(Output::new(about, settings, chart, [descent, moments], claims(&study)))
}

fn claims(study: &Study<Trace>) -> [Claim; 4] {
    let decay = study.claim(
        "10-couplings-decay",
        "Under pure unlearning (a = 0), σ_J decays about exponentially.",
        |trace| {
            let logs = trace.curve(|at| -at.coupling_std.ln());
            let fall = least_rise(logs.iter().map(|point| point.1));
            [
                exact("least fall of log σ_J in a step", fall).above(0.0),
                exact("distance of log σ_J from a straight line, over its fall", bend(&logs))
                    .below(NEAR),
            ]
        },
    );
    let minimum = study.claim(
        "10-minimum",
        "Under pure unlearning, sKL falls to a minimum and rises again.",
        |trace| {
            [("first", &trace.0[0]), ("last", trace.last())].map(|(end, at)| {
                let ratio = at.divergence / trace.best().divergence;
                exact(format!("{end} sKL over the least"), ratio).above(1.0 + DIP)
            })
        },
    );
    let top = study.claim(
        "10-top-of-pearson",
        "Under pure unlearning, ρ is near its maximum when sKL is least.",
        |trace| {
            let top = highest(&trace.curve(|at| at.pearson));
            [pearson_near_top(trace, Some(trace.best().time), Some(top))]
        },
    );
    let agreement = study.claim(
        "10-good-agreement",
        "Stopped at the least sKL, pure unlearning gives pair moments that agree well with the data's.",
        |trace| [exact("ρ at the least sKL", trace.best().pearson).above(HIGH)],
    );
    let pearson = study.median(|trace| trace.best().pearson);
    [decay, minimum, top, agreement.conclude(|verdict| conclusion(verdict, pearson))]
}

fn conclusion(verdict: Verdict, pearson: f64) -> String {
    let infers = match verdict {
        Verdict::Holds => "infers a small spin glass well",
        Verdict::DependsOnInstance => "infers only some small spin glasses well",
        Verdict::DoesNotHold => "does not infer a small spin glass well",
        Verdict::Undecided => "may or may not infer a small spin glass well",
    };
    format!(
        "Pure unlearning, which sees the data only through its start, {infers} if it is stopped in time: its \
         correlations typically match the data's with a Pearson coefficient of **{}**.",
        short(pearson, 2)
    )
}
