//! `bm fit`: from a recording to a model file.

mod args;
mod explicit;
mod steps;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result};
use bm_data::ModelFile;
use bm_train::Start;
use bm_workflow::{CheckpointFile, Error, Event, Fitted, fit_with_checkpoint};
use serde_json::json;

pub(crate) use self::args::Args;
pub(crate) use self::explicit::command;
use crate::global::{Global, check_outputs};
use crate::interrupt::Interrupt;
use crate::progress::Bar;
use crate::{shell, text};

/// The exit code of a fit that was saved but did not meet its stop.
const MISSED_STOP: u8 = 3;

pub(crate) fn run(args: &Args, global: &Global) -> Result<ExitCode> {
    let began = Instant::now();
    let mut settings = args.settings(global.seed)?;
    let outputs = [Some(&args.output), args.checkpoint.as_ref(), args.trace.as_ref()];
    let outputs: Vec<&Path> = outputs.into_iter().flatten().map(AsRef::as_ref).collect();
    let inputs: Vec<&Path> =
        args.input.source.files().into_iter().chain(args.init_file()).collect();
    check_outputs(&outputs, &inputs)?;
    let checkpoint = open_checkpoint(args, global)?;
    let init = args.init_file().map(ModelFile::read).transpose();
    let init = init.context(
        "--init takes hebbian, zero, random, pseudolikelihood, mean-field or a model file",
    )?;
    let data = args.input.load(global)?;
    if let Some(file) = &init {
        let aligned = file.aligned_with(data.recording())?;
        aligned.note.inspect(|note| global.tell(format_args!("note: {note}")));
        settings.training.start = Start::Model(aligned.model);
    }

    settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(began.elapsed()));
    let (interrupt, bar) = (Interrupt::listen()?, Bar::new(global));
    let (mut trace, moments) = (String::from(steps::TRACE_HEADER), &data.recording().moments);
    let fitted = fit_with_checkpoint(&data, &settings, checkpoint, &mut |event| {
        if let Event::Step(step) = event {
            bar.say(|| steps::status(step, moments));
            trace.extend(args.trace.as_ref().map(|_| steps::trace_row(step, moments)));
        }
        bar.show(event, global, Some(&interrupt))
    });
    drop(bar);
    let mut fitted = match fitted {
        Err(cause) if interrupt.is_requested() => {
            let command = shell::this_command_with("--resume");
            match cause {
                Error::Suspended { .. } => {
                    global.warn(format_args!("{cause}. To go on:\n  {command}"))
                }
                _ => global.warn(cause),
            }
            return Ok(interrupt.exit_code());
        }
        fitted => fitted?,
    };

    fitted.save(&args.output)?;
    if let Some(path) = &args.trace {
        bm_data::write_atomically(path, |out| out.write_all(trace.as_bytes()))
            .context("the model is saved, but its trace is not")?;
    }
    let (output, seconds) = (args.output.display(), began.elapsed().as_secs_f64());
    let units = moments.units();
    global.tell(format_args!("wrote {output}: a model of {units} units, in {seconds:.1} s"));
    print(&fitted, args, global)
}

/// A checkpoint that was asked for must not replace anything of worth. The one that only Ctrl-C would
/// write gets a warning instead.
fn open_checkpoint(args: &Args, global: &Global) -> Result<CheckpointFile> {
    let (path, every) = (args.checkpoint_path(), args.checkpoint_interval());
    if args.resume {
        return Ok(CheckpointFile::resume(path, every)?);
    }
    let file = CheckpointFile::new(path, every);
    match file.check_replaceable() {
        Err(cause) if args.checkpoint.is_none() => global.warn(cause),
        checked => checked?,
    }
    Ok(file)
}

fn print(fitted: &Fitted, args: &Args, global: &Global) -> Result<ExitCode> {
    let mut json = json!({"output": args.output.to_string_lossy()});
    for (key, value) in fitted.to_json().as_object().into_iter().flatten() {
        json[key] = value.clone();
    }
    let mut facts = fitted.facts.clone();
    if let Some(settings) = &fitted.explicit {
        let command = command(&args.input, settings, &args.output, global);
        json["command"] = command.clone().into();
        facts.push(("explicit command", command));
    }
    let printed = global.result(&json, text::facts(&facts));
    fitted.warnings.iter().for_each(|text| global.warn(text));
    let Some(remedy) = &fitted.remedy else { return printed.map(|()| ExitCode::SUCCESS) };
    let (outcome, output) = (fitted.outcome, args.output.display());
    global.warn(format_args!("the fit {outcome}. Its last model is in {output}; {remedy}"));
    Ok(ExitCode::from(MISSED_STOP))
}
