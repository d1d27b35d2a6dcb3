//! `bm fit`: from a recording to a model file.

mod args;
mod keeper;
mod summary;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result};
use bm_data::ModelFile;
use bm_train::{Start, Stop, Trainer};
use serde_json::{Value, json};

pub(crate) use self::args::Args;
use self::keeper::Keeper;
use crate::global::{Global, check_outputs};
use crate::progress::Bar;
use crate::{record, units};

/// The exit code of a fit that was saved but did not meet its stop.
const MISSED_STOP: u8 = 3;

pub(crate) fn run(args: &Args, global: &Global) -> Result<ExitCode> {
    let began = Instant::now();
    let mut settings = args.settings(global.seed)?;
    let outputs = [Some(&args.output), args.checkpoint.as_ref(), args.trace.as_ref()];
    let outputs: Vec<&Path> = outputs.into_iter().flatten().map(AsRef::as_ref).collect();
    let inputs: Vec<&Path> = args.data.files().into_iter().chain(args.init_file()).collect();
    check_outputs(&outputs, &inputs)?;
    let saved = keeper::open(args, global)?;
    let init = args.init_file().map(ModelFile::read).transpose();
    let init = init.context("--init takes hebbian, zero, random or a model file")?;
    let recording = args.data.load(global)?;
    if let Some(file) = &init {
        settings.start = Start::Model(units::align(file, &recording, global)?);
    }

    let data = &recording.moments;
    let (mut trainer, steps) = match saved {
        None => (Trainer::new(data, &settings)?, 0),
        Some((state, steps)) => {
            let path = keeper::path(args).display().to_string();
            let trainer = Trainer::resume(data, &settings, &state).context(path.clone())?;
            global.tell(format_args!("resuming from step {steps} of {path}"));
            (trainer, steps)
        }
    };
    let length = if let Stop::Steps(length) = settings.stop { Some(length) } else { None };
    let bar = if length.is_some() { Bar::new } else { Bar::spinner }(global, "fitting");
    let mut keeper = Keeper::start(args, (&trainer, steps), &bar, global)?;
    let mut trace = String::from(summary::TRACE_HEADER);
    while let Some(step) = trainer.step()? {
        let _ = bar.set(step.index as f64 / length.unwrap_or(1) as f64);
        bar.say(|| summary::status(&step, data));
        if args.trace.is_some() {
            trace += &summary::trace_row(&step, data);
        }
        keeper.update((&trainer, step.index + 1), |text| bar.above(|| global.warn(text)))?;
    }
    bar.say(|| "checking the result".into());
    let fit = trainer.finish();
    bar.clear();
    let fit = fit?;

    let file = record::model_file(&fit, &settings, (&recording, data), global);
    keeper.finish(|| {
        file.write(&args.output)?;
        let write = |path| bm_data::write_atomically(path, |out| out.write_all(trace.as_bytes()));
        Ok(args.trace.iter().try_for_each(write)?)
    })?;
    let (output, seconds) = (args.output.display(), began.elapsed().as_secs_f64());
    global
        .tell(format_args!("wrote {output}: a model of {} units, in {seconds:.1} s", data.units()));
    let printed =
        global.result(&to_json(&file, &args.output), summary::summary(&fit, &settings, &recording));
    record::warnings(&fit, &settings, &recording.names).iter().for_each(|text| global.warn(text));
    if fit.outcome.met_stop() {
        return printed.map(|()| ExitCode::SUCCESS);
    }
    let remedy = record::remedy(&fit, &settings);
    global.warn(format_args!("the fit {}. Its last model is in {output}; {remedy}", fit.outcome));
    Ok(ExitCode::from(MISSED_STOP))
}

fn to_json(file: &ModelFile, output: &Path) -> Value {
    let record = file.fit.clone().unwrap_or_default();
    let mut object = json!({"output": output.to_string_lossy(), "outcome": record.outcome});
    record.summary.into_iter().for_each(|(name, value)| object[name] = value);
    object["settings"] = record.settings.into();
    object["seed"] = record.seed.into();
    object["warnings"] = record.warnings.into();
    object
}
