//! `bm scan`: paths of strengths for each rule, scored on held-out data.

use std::path::PathBuf;

use anyhow::Result;
use bm_workflow::text::{plus_minus, significant};
use bm_workflow::{Comparison, Error, Scan, Work};
use serde_json::json;

use super::fit;
use crate::flags::ScanFlags;
use crate::global::{Global, SUCCESS, usage};
use crate::input::Input;
use crate::interrupt::Interrupt;
use crate::progress::Bar;
use crate::{shell, table};

const EXAMPLES: &str = "\
Examples:
  bm scan spikes.csv -o scan
  bm scan spikes.csv -o scan --max-loss 0.01       (nothing is fitted twice)
  bm scan spikes.csv -o heat --rules heat --heat 0.01,0.03,0.1
  bm scan spikes.csv -o scan --shard 2/8           (one of eight jobs)
  bm scan spikes.csv -o scan --merge               (when all eight are done)

Each model is fitted on the training blocks and scored on the held-out ones. FOLDER gets table.csv,
chart.svg and models/. A scan that was cut short goes on where it stopped.";

/// Compare rules and strengths on held-out data, and recommend a model
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// The folder for the results
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    #[command(flatten)]
    flags: ScanFlags,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<u8> {
    let (data, mut settings) = (args.input.load(global)?, args.flags.settings(global.seed));
    settings.spelling = shell::flag;
    let open = if args.flags.merge { Scan::open } else { Scan::create };
    let scan = match open(&data, &settings, &args.output) {
        Err(Error::Settings(cause)) => return Err(usage(cause)),
        opened => opened?,
    };
    if !args.flags.merge {
        let (interrupt, bar) = (Interrupt::listen()?, Bar::new(global));
        let work =
            scan.run(args.flags.shard, &mut |event| bar.show(event, global, Some(&interrupt)));
        drop(bar);
        let Work { points, fitted, .. } = match work {
            Err(Error::Stopped) => {
                global.warn(
                    "interrupted; the finished points are saved, and the same command goes on",
                );
                return Ok(interrupt.exit_code());
            }
            work => work?,
        };
        if fitted < points {
            global.tell(format_args!("already done: {} of {points} points", points - fitted));
        }
        if let Some(shard) = args.flags.shard {
            let next = format!(
                "shard {shard} is done: {points} points, {fitted} fitted now. When all are done, give \
                 the same command with --merge in place of --shard."
            );
            let json = json!({"shard": shard.to_string(), "points": points, "fitted": fitted});
            return global.result(&json, next).map(|()| SUCCESS);
        }
    }
    print(&scan.conclude()?, data.recording().holds_spikes(), args, global).map(|()| SUCCESS)
}

fn print(found: &Comparison, holds_spikes: bool, args: &Args, global: &Global) -> Result<()> {
    let [table, chart, models] = found.files.each_ref().map(|path| path.display());
    global.tell(format_args!("wrote {table}, {chart} and {models}"));
    found.warnings.iter().for_each(|warning| global.warn(warning));

    let (held, blocks, length) = (found.held_out_blocks, found.blocks, found.block_length);
    let mut json = json!({
        "output": args.output.to_string_lossy(),
        "models_fitted_on": "training",
        "training_samples": found.training_samples,
        "held_out_samples": held * length,
        "independent_log_likelihood": found.independent_log_likelihood,
        "data_firing_probability": found.data_firing_probability,
        "max_loss": found.max_loss,
    });
    let rate = if holds_spikes { "firing probability" } else { "probability of being active" };
    let mut printed = format!(
        "{}\n\nHeld-out log-likelihood in nats a sample, on {held} of {blocks} blocks of {length} \
         samples.\nThe best model gains {} over independent units. The data's {rate} is \
         {}.\nThe saved models were fitted on the training blocks only. These commands fit all the data.",
        table::columns(&found.cells, &[0, 1, 3, 6]),
        plus_minus(found.gain.value, found.gain.error, 4),
        significant(found.data_firing_probability, 3),
    );
    let within = format!(" within a loss of {}", significant(found.max_loss, 2));
    for (role, chosen, condition) in
        [("accurate", &found.accurate, ""), ("robust", &found.robust, &within)]
    {
        let output = args.output.join(format!("{role}.json"));
        let command = fit::command(&args.input, &chosen.options, &output, global);
        printed += &format!("\n\nMost {role}{condition}: {}\n  {command}", chosen.model.display());
        json[role] = chosen.point.clone();
        json[role]["command"] = command.into();
    }
    (json["points"], json["warnings"]) = (json!(found.points), json!(found.warnings));
    global.result(&json, printed)
}
