//! `bm scan`: paths of strengths for each rule, scored on held-out data.

mod args;
mod bridge;
mod choice;
mod folder;
mod plan;
mod split;
mod table;
mod worker;

use anyhow::{Context, Result, bail};
use bm_data::Recording;
use serde_json::{Value, json};

pub(crate) use self::args::Args;
use self::choice::{Choice, Row};
use self::folder::{CHART, Folder, MODELS, Measures, TABLE};
use self::plan::{Family, PLAIN, Plan, Point, Shard};
use self::split::Split;
use self::worker::Worker;
use crate::global::{Global, usage};
use crate::progress::Bar;
use crate::{interrupt, record, shell, text};

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let recording = args.data.load(global)?;
    let raster = recording.raster.as_ref().context(
        "a scan holds out part of the samples, and the data are totals; use the recording itself",
    )?;
    let split = Split::new(raster, args.blocks.map(Into::into), args.held_out)?;
    let plan = Plan::new(args, &split.training, global.seed);
    plan.points().try_for_each(|point| plan.settings(point).validate()).map_err(usage)?;
    // What would stop every fit alike is an error of the scan.
    bm_train::Trainer::new(&split.training, &plan.settings(PLAIN))?;
    let folder =
        Folder::open(&args.output, &identity(args, &plan, &split, &recording), !args.merge)?;
    if args.merge {
        return conclude(args, &plan, &split, &folder, global);
    }

    let is_ours =
        |run: usize| args.shard.is_none_or(|shard| Shard::of_run(run, shard.count) == shard);
    let runs: Vec<&[Point]> =
        (0..plan.runs.len()).filter(|&run| is_ours(run)).map(|run| &plan.runs[run][..]).collect();
    args.shard.map(|shard| folder.announce(shard)).transpose()?;
    let bar = Bar::new(global, "scanning");
    let last_words = (bar.clone(), global.clone());
    interrupt::on_signal(move || {
        last_words.0.clear();
        last_words
            .1
            .warn("interrupted; the finished points are saved, and the same command goes on");
    })?;
    let worker = Worker {
        plan: &plan,
        split: &split,
        recording: &recording,
        folder: &folder,
        global,
        bar: &bar,
    };
    let is_idle = runs.is_empty() && args.shard.is_some_and(|shard| shard.index > 1);
    let fitted = if is_idle { Ok(0) } else { worker.run(&runs) };
    bar.clear();
    let (fitted, points) = (fitted?, usize::from(!is_idle) + runs.concat().len());
    if fitted < points {
        global.tell(format_args!("already done: {} of {points} points", points - fitted));
    }
    let Some(shard) = args.shard else { return conclude(args, &plan, &split, &folder, global) };
    let next = format!(
        "shard {shard} is done: {points} points, {fitted} fitted now. When all are done, give the same \
         command with --merge in place of --shard."
    );
    global.result(&json!({"shard": shard.to_string(), "points": points, "fitted": fitted}), next)
}

/// All that the bytes of a scan's scores and models depend on.
fn identity(args: &Args, plan: &Plan, split: &Split, recording: &Recording) -> Value {
    let names = |run: &Vec<Point>| text::sentences(run.iter().map(|point| point.name())).join(" ");
    json!({
        "data_sha256": recording.sha256,
        "bin_width": recording.bin_width,
        "samples": recording.samples(),
        "units": recording.units(),
        "names": recording.names,
        "blocks": split.blocks,
        "held_out_blocks": split.held_out.len(),
        "training_data": record::fingerprint(&split.training),
        "all_data": record::fingerprint(&recording.moments),
        "seed": plan.seed,
        "method": crate::flags::name(&args.method),
        "precision": plan.precision,
        "steps": plan.steps,
        "early_steps": plan.early_steps,
        "couplings_only": plan.couplings_only,
        "runs": plan.runs.iter().map(names).collect::<Vec<_>>(),
    })
}

/// Reads every score back from the folder, so that one run and a merge take the same path.
fn collect(plan: &Plan, folder: &Folder) -> Result<Vec<Row>> {
    let (mut rows, mut missing) = (Vec::new(), Vec::new());
    for point in plan.points() {
        match folder.load(point) {
            Some((score, model)) => rows.push(Row { point, score, has_model: model.is_some() }),
            None => missing.push(point),
        }
    }
    if missing.is_empty() {
        return Ok(rows);
    }
    let points = text::sentences(missing.iter().map(|point| point.name())).join(", ");
    let Some(count) = folder.shard_count() else {
        bail!("these points are not done: {points}; give the command without --merge");
    };
    let run_of = |point| plan.runs.iter().position(|run| run.contains(point)).unwrap_or(0);
    let mut shards: Vec<Shard> = missing.iter().map(|p| Shard::of_run(run_of(p), count)).collect();
    shards.sort_by_key(|shard| shard.index);
    shards.dedup();
    bail!(
        "missing or unfinished shards: {} (points {points}); run them with --shard, or finish the \
         scan here by leaving out --merge",
        text::sentences(shards).join(", ")
    );
}

fn conclude(
    args: &Args,
    plan: &Plan,
    split: &Split,
    folder: &Folder,
    global: &Global,
) -> Result<()> {
    let rows = collect(plan, folder)?;
    let independent = split.score_independent();
    let choice = choice::choose(&rows, &independent, args.max_loss);
    let records = table::records(&rows, choice.as_ref());
    folder.write(TABLE, &table::csv(&records)?)?;
    let inside = |name: &str| args.output.join(name).display().to_string();
    let Some(choice) = choice else {
        bail!(
            "every point failed; {} gives the reasons. Try more --steps, or fewer units",
            inside(TABLE)
        );
    };
    folder.write(CHART, &table::chart(&rows, &choice))?;
    global.tell(format_args!("wrote {}, {} and {}", inside(TABLE), inside(CHART), inside(MODELS)));
    let warnings = warnings(&rows, &choice);
    warnings.iter().for_each(|warning| global.warn(warning));

    let (held, blocks, length) = (split.held_out.len(), split.blocks, split.block_length);
    let firing = split.training.mean_firing_probability();
    let mut json = json!({
        "output": args.output.to_string_lossy(),
        "models_fitted_on": "training",
        "training_samples": split.training.samples(),
        "held_out_samples": held * length,
        "independent_log_likelihood": split::mean_and_error(independent).0,
        "data_firing_probability": firing,
        "max_loss": choice.allowed,
    });
    let mut printed = format!(
        "{}\n\nHeld-out log-likelihood in nats a sample, on {held} of {blocks} blocks of {length} \
         samples.\nThe best model gains {} over independent units. The data's firing probability is \
         {}.\nThe saved models were fitted on the training blocks only. These commands fit all the data.",
        table::text(&rows, &choice),
        text::plus_minus(choice.gain.0, choice.gain.1, 4),
        text::significant(firing, 3),
    );
    let within = format!(" within a loss of {}", text::significant(choice.allowed, 2));
    for (role, (point, _), condition) in
        [("accurate", choice.accurate, ""), ("robust", choice.robust, &within)]
    {
        let words = ["bm".into(), "fit".into(), shell::path_word(&args.data.data)].into_iter();
        let output = ["-o".into(), shell::path_word(&args.output.join(format!("{role}.json")))];
        let flags = global.data_flags.iter().cloned().chain(plan.fit_flags(point));
        let command = shell::join(words.chain(flags).chain(output));
        let model = inside(&Folder::model_name(point));
        printed += &format!("\n\nMost {role}{condition}: {model}\n  {command}");
        let index = rows.iter().position(|row| row.point == point).unwrap_or(0);
        json[role] = records[index].clone();
        json[role]["command"] = command.into();
    }
    (json["points"], json["warnings"]) = (records.into(), warnings.into());
    global.result(&json, printed)
}

fn warnings(rows: &[Row], choice: &Choice) -> Vec<String> {
    let mut warnings = Vec::new();
    for Row { point, score, .. } in rows {
        let is_chosen = [choice.accurate.0, choice.robust.0].contains(point);
        let name = point.name();
        warnings.extend(score.failure.iter().map(|why| format!("{name} failed: {why}")));
        warnings.extend(
            score.warnings.iter().filter(|_| is_chosen).map(|text| format!("{name}: {text}")),
        );
    }
    if choice.gain.0 < 2.0 * choice.gain.1 + 1e-9 {
        warnings
            .push("no model is clearly better than independent units on the held-out data".into());
    }
    let is_hotter = |found: &Measures, plain: &Measures| {
        let noise = found.specific_heat_error.hypot(plain.specific_heat_error);
        found.specific_heat > 1.02 * plain.specific_heat + 3.0 * noise
    };
    let unlearned = rows.iter().filter(|row| row.point.family == Family::Unlearning);
    let hottest =
        unlearned.filter_map(Row::sound).max_by(|a, b| a.specific_heat.total_cmp(&b.specific_heat));
    if let Some((found, plain)) =
        hottest.zip(rows[0].sound()).filter(|pair| is_hotter(pair.0, pair.1))
    {
        warnings.push(format!(
            "on these data the optimum of unlearning is more critical than the plain fit, not less: \
             C_v(1) reaches {:.2} against {:.2}",
            found.specific_heat, plain.specific_heat
        ));
    }
    warnings
}
