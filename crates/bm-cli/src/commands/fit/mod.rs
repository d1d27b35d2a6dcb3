//! `bm fit`: from a recording to a model file.

mod args;
mod explicit;

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use bm_data::ModelFile;
use bm_train::Start;
use bm_workflow::text::{TRACE_HEADER, status, trace_row};
use bm_workflow::{Error, Event, Fitted, fit_with_checkpoint};
use serde_json::json;

pub(crate) use self::args::Args;
pub(crate) use self::explicit::command;
use crate::global::{Global, check_outputs, usage};
use crate::interrupt::Interrupt;
use crate::progress::{self, Bar};
use crate::{shell, text};

/// The exit code of a fit that was saved but did not meet its stop.
const MISSED_STOP: u8 = 3;

pub(crate) fn run(args: &Args, global: &Global) -> Result<u8> {
    let began = Instant::now();
    let options = args.options(global.seed);
    let mut settings = options.settings().map_err(usage)?;
    let outputs = [Some(&args.output), args.checkpoint.as_ref(), args.trace.as_ref()];
    let outputs: Vec<&Path> = outputs.into_iter().flatten().map(AsRef::as_ref).collect();
    let inputs: Vec<&Path> =
        args.input.source.files().into_iter().chain(options.init_file()).collect();
    check_outputs(&outputs, &inputs)?;
    let checkpoint = progress::observe(global, |observer| options.open_checkpoint(observer))?;
    let init = options.init_file().map(ModelFile::read).transpose();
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
    let (mut trace, moments) = (String::from(TRACE_HEADER), &data.recording().moments);
    let fitted = fit_with_checkpoint(&data, &settings, checkpoint, &mut |event| {
        if let Event::Step(step) = event {
            bar.say(|| status(step, moments));
            trace.extend(args.trace.as_ref().map(|_| trace_row(step, moments)));
        }
        bar.show(event, global, Some(&interrupt))
    });
    drop(bar);
    let mut fitted = match fitted {
        Err(cause) if interrupt.is_requested() => {
            let command = shell::this_command_with("--resume", global);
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

fn print(fitted: &Fitted, args: &Args, global: &Global) -> Result<u8> {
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
    let Some(remedy) = &fitted.remedy else { return printed.map(|()| crate::SUCCESS) };
    let (outcome, output) = (fitted.outcome, args.output.display());
    global.warn(format_args!("the fit {outcome}. Its last model is in {output}; {remedy}"));
    Ok(MISSED_STOP)
}
