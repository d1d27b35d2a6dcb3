//! The results of a scan as records, as CSV, as cells and as a chart.

use std::io;

use bm_metrics::Estimate;
use bm_plot::{Color, Dash, Figure, Marker, Panel, Series};
use ising_core::Message;
use serde_json::{Value, json};

use super::ScanRule;
use super::choice::{Row, Selection};
use super::folder::{Folder, Measures};
use super::plan::{PLAIN, Point};
use crate::text::{self, Spelling};

/// One flat object a point: the rows of the CSV table, and of the JSON.
pub(super) fn records(rows: &[Row], choice: Option<&Selection>, spelling: Spelling) -> Vec<Value> {
    let record = |row: &Row| {
        let found = row.score.measures.as_ref();
        let likelihood = found.map(Measures::likelihood);
        let loss = found.zip(choice).map(|(found, choice)| found.loss(choice.accurate.1));
        let notes = text::strings(row.score.failure.iter().chain(&row.score.warnings));
        json!({
            "rule": row.point.rule.name(),
            "strength": (row.point != PLAIN).then_some(row.point.strength),
            "status": if row.sound().is_some() { "ok" } else { "failed" },
            "outcome": row.score.outcome,
            "log_likelihood": likelihood.map(|x| x.value),
            "log_likelihood_error": likelihood.map(|x| x.error),
            "loss": loss.map(|x| x.value),
            "loss_error": loss.map(|x| x.error),
            "training_log_likelihood": found.map(|found| found.training),
            "specific_heat": found.map(|found| found.specific_heat),
            "specific_heat_error": found.map(|found| found.specific_heat_error),
            "firing_probability": found.map(|found| found.firing_probability),
            "zero_couplings": found.map(|found| found.zero_couplings),
            "steps": found.map(|found| found.steps),
            "model": row.has_model.then(|| Folder::model_name(row.point)),
            "notes": Message::of(notes.join(". ")).spell(spelling),
        })
    };
    rows.iter().map(record).collect()
}

pub(super) fn write_csv(out: &mut dyn io::Write, records: &[Value]) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for (index, record) in records.iter().filter_map(Value::as_object).enumerate() {
        if index == 0 {
            writer.write_record(record.keys())?;
        }
        writer.write_record(record.values().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            number => number.to_string(),
        }))?;
    }
    writer.flush()
}

fn role(point: Point, choice: &Selection) -> &'static str {
    match [choice.accurate.0, choice.robust.0].map(|chosen| chosen == point) {
        [true, true] => "most accurate and most robust",
        [true, false] => "most accurate",
        [false, true] => "most robust",
        [false, false] => "",
    }
}

/// The cells of a table for people to read, with its heading first. `rate` heads the mean activity.
pub(super) fn cells(rows: &[Row], choice: &Selection, rate: &str) -> Vec<Vec<String>> {
    let mut lines =
        vec![text::strings(["rule", "strength", "held-out", "loss", "C_v(1)", rate, ""])];
    for Row { point, score, .. } in rows {
        let strength = if *point == PLAIN { String::new() } else { point.strength.to_string() };
        let numbers = score.measures.as_ref().map(|found| {
            let Estimate { value: loss, error, .. } = found.loss(choice.accurate.1);
            [
                format!("{:.4}", found.likelihood().value),
                if error == 0.0 {
                    format!("{loss:.4}")
                } else {
                    format!("{loss:.4} ± {error:.4}")
                },
                format!("{:.2}", found.specific_heat),
                text::significant(found.firing_probability, 3),
            ]
        });
        let note = match score.failure {
            Some(_) => format!("failed ({})", score.outcome),
            None => role(*point, choice).into(),
        };
        let cells =
            [point.rule.name().into(), strength].into_iter().chain(numbers.unwrap_or_default());
        lines.push(cells.chain([note]).collect());
    }
    lines
}

/// Held-out likelihood against `C_v(1)`: everything, and the part near the best model.
pub(super) fn chart(rows: &[Row], choice: &Selection) -> String {
    let styles = [
        (ScanRule::L1, "L1", Color::L1, Marker::Square),
        (ScanRule::L2, "L2", Color::L2, Marker::Triangle),
        (ScanRule::Heat, "heat", Color::HEAT, Marker::Diamond),
        (ScanRule::Unlearning, "unlearning", Color::UNLEARNING, Marker::Circle),
        (ScanRule::Early, "unlearning, early stop", Color::UNLEARNING, Marker::Square),
        (ScanRule::Centred, "centred unlearning", Color::category(1), Marker::Star),
        (ScanRule::None, "plain fit", Color::NONE, Marker::Circle),
    ];
    let best = choice.accurate.1;
    let place = |found: &Measures| (found.specific_heat, found.likelihood().value);
    let mut panel = Panel::new("$C_v$(1)", "held-out log-likelihood")
        .series(Series::horizontal(place(best).1 - choice.allowed).label("loss allowed"));
    for (rule, label, color, marker) in styles {
        let of_rule = rows.iter().filter(|row| row.point.rule == rule);
        let found: Vec<&Measures> = of_rule.filter_map(Row::sound).collect();
        let series = Series::line(found.iter().copied().map(place))
            .dash(if rule == ScanRule::Early { Dash::Dotted } else { Dash::Solid })
            .x_errors(found.iter().map(|found| found.specific_heat_error))
            .y_errors(found.iter().map(|found| found.loss(best).error));
        panel = panel.all_series(
            (!found.is_empty()).then(|| series.marker(marker).color(color).label(label)),
        );
    }
    let note = |(point, found): (Point, &Measures)| {
        let (x, y) = place(found);
        Series::note(x, y, role(point, choice))
    };
    let apart = (choice.robust.0 != choice.accurate.0).then_some(choice.robust);
    let notes = [choice.accurate].into_iter().chain(apart).map(note);

    let margin = choice.allowed.max(1e-3);
    let near =
        rows.iter().filter_map(Row::sound).filter(|found| found.loss(best).value <= 1.5 * margin);
    let [low, high] = near.fold([best.specific_heat; 2], |[low, high], found| {
        [low.min(found.specific_heat), high.max(found.specific_heat)]
    });
    let pad = 0.12 * (high - low).max(0.01 * high);
    let close = (panel.clone().all_series(notes).title("near the best model"))
        .x_limits(low - pad, high + pad)
        .y_limits(place(best).1 - 1.5 * margin, place(best).1 + 0.25 * margin);
    Figure::new("Accuracy against specific heat")
        .panels([panel.title("all models"), close])
        .caption("Likelihood is in nats a sample. Upper left is better. Vertical bars are standard errors of the difference from the most accurate model. Failed points are left out.")
        .to_svg()
}
