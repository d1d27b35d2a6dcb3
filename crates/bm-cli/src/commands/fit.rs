//! `bm fit`: from a recording to a model file.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result};
use bm_workflow::text::status;
use bm_workflow::{Error, Event, FitOptions, Fitted};
use serde_json::json;

use crate::global::{Global, SUCCESS, check_outputs, usage};
use crate::input::{Input, Truth};
use crate::interrupt::Interrupt;
use crate::progress::Bar;
use crate::{shell, table};

/// The exit code of a fit that was saved but did not meet its stop.
const MISSED_STOP: u8 = 3;

const EXAMPLES: &str = "\
Examples:
  bm fit spikes.csv --auto -o model.json
  bm fit spikes.csv --errors -o model.json
  bm fit trials.mat --fields-by time --errors -o noise.json
  bm fit answers.csv --solver pseudolikelihood --l1 ebic -o network.json
  bm fit spikes.csv --unlearning 0.5 --centred -o centred.json
  bm fit spikes.csv --unlearning 0.4 --early-stop -o robust.json
  bm fit spikes.csv --heat 0.03 --weak-prior -o cool.json
  bm fit raster.mat --units 0-39 --l2 0.001 --couplings-only -o model.json
  bm fit counts.json --unlearning 0.5 --rate 0.05 --steps 200 --trace trace.csv -o model.json
  bm fit true.json --beta 0.4 --unlearning 0.3 -o model.json    (a true model in place of DATA)
  bm fit session.nwb --checkpoint fit.ckpt -o model.json    (after a crash, add --resume)

A fit that does not meet its stop is saved all the same, and the exit code is 3.
Ctrl-C saves the work so far, and prints any command that goes on from it.";

/// Fit a model to a recording
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES, mut_arg("output", |output| output.required(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    options: FitOptions,
    /// Write a CSV row for each step of this run: loss, gradient, ω, ρ, firing probability and σ_J; against a
    /// true model, also sKL and C_v(1)
    #[arg(long, value_name = "FILE", help_heading = "Training")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    truth: Truth,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<u8> {
    let (began, mut options) = (Instant::now(), args.options.clone());
    (options.seed, options.trace) = (global.seed, args.trace.is_some());
    let plan = options.plan().map_err(usage)?;
    let outputs = [&options.output, &options.checkpoint, &args.trace];
    let outputs: Vec<&Path> = outputs.into_iter().flatten().map(AsRef::as_ref).collect();
    let inputs: Vec<&Path> =
        args.input.source.files().into_iter().chain(options.init_file()).collect();
    check_outputs(&outputs, &inputs)?;
    let data = args.truth.load(&args.input.with_label(options.fields_by.as_ref()), global)?;

    let (interrupt, bar) = (Interrupt::listen()?, Bar::new(global));
    let fitted = plan.run(&data, &mut |event| {
        if let Event::Step(step) = event {
            bar.say(|| status(step, &data.recording().moments));
        }
        bar.show(event, global, Some(&interrupt))
    });
    drop(bar);
    let fitted = match fitted {
        Err(cause) if interrupt.is_requested() => {
            let command = shell::command_with("--resume", &global.arguments);
            match cause {
                Error::Suspended { .. } | Error::Unfinished { checkpoint: Some(_), .. } => {
                    global.warn(format_args!("{cause}. To go on:\n  {command}"))
                }
                _ => global.warn(cause),
            }
            return Ok(interrupt.exit_code());
        }
        fitted => fitted?,
    };

    if let Some((path, trace)) = args.trace.as_ref().zip(fitted.trace.as_ref()) {
        bm_data::write_atomically(path, |out| out.write_all(trace.as_bytes()))
            .context("the model is saved, but its trace is not")?;
    }
    let (output, units) = (outputs[0], data.recording().units());
    let (name, seconds) = (output.display(), began.elapsed().as_secs_f64());
    if !fitted.is_outdone {
        global.tell(format_args!("wrote {name}: a model of {units} units, in {seconds:.1} s"));
    }
    let mut global = global.clone();
    args.truth.beta.inspect(|beta| global.data_flags.extend(["--beta".into(), beta.to_string()]));
    print(&fitted, &args.input, output, &global)
}

fn print(fitted: &Fitted, input: &Input, output: &Path, global: &Global) -> Result<u8> {
    let mut json = json!({"output": output.to_string_lossy()});
    for (key, value) in fitted.to_json().as_object().into_iter().flatten() {
        json[key] = value.clone();
    }
    let command = fitted.options.as_ref().map(|options| command(input, options, output, global));
    json["command"] = json!(command);
    // The user has just typed that command, unless the fit made choices.
    let mut facts = table::spelled(&fitted.facts);
    facts.extend(fitted.explicit.as_ref().and(command).map(|line| ("explicit command", line)));
    let printed = global.result(&json, table::facts(&facts));
    fitted.warnings.iter().for_each(|text| global.warn(text));
    let Some(remedy) = &fitted.remedy else { return printed.map(|()| SUCCESS) };
    let (outcome, output) = (fitted.outcome, output.display());
    if !fitted.is_outdone {
        global.warn(format_args!("the fit {outcome}. Its last model is in {output}; {remedy}"));
    }
    Ok(MISSED_STOP)
}

/// The command that fits `input` with these options.
pub(super) fn command(
    input: &Input,
    options: &FitOptions,
    output: &Path,
    global: &Global,
) -> String {
    let mut words = vec!["bm".into(), "fit".into()];
    words.extend(input.source.data.iter().map(|path| shell::path_word(path)));
    words.extend_from_slice(&global.data_flags);
    for (name, value) in options.given() {
        // Rust writes the number 2.0 as 2, as a user would.
        let number = value.as_f64().filter(|_| value.is_f64()).map(|number| number.to_string());
        let text = number.or(value.as_u64().map(|whole| whole.to_string()));
        words
            .extend(shell::flag_words(&name.replace('_', "-"), text.as_deref().or(value.as_str())));
    }
    shell::join(words.into_iter().chain(["-o".into(), shell::path_word(output)]))
}
