//! `bm convert`: models to and from the formats of other tools.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::{ModelFile, ModelFormat};
use clap::ValueEnum;
use serde_json::json;

use crate::global::{Global, check_output};

const EXAMPLES: &str = "\
Examples:
  bm convert model.json --to dimod -o bqm.json
  bm convert model.json --to ace -o model.j
  bm convert model.json --to edges -o edges.csv
  bm convert multipliers.txt --from coniii --to json -o model.json";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Our JSON, the format for keeping
    Json,
    /// Our binary format
    #[value(alias = "bincode")]
    Bin,
    /// ACE .j: one value a line, h then J, in 0/1 coding
    Ace,
    /// ConIII: one vector, h then J, in ±1 coding; text, or .npy by its name
    Coniii,
    /// dimod's BinaryQuadraticModel as JSON; its biases are −h and −J
    Dimod,
    /// NumPy archive of h and the matrix J
    Npz,
    /// One row a unit: name, h, and its row of J
    Csv,
    /// One row a pair: names, J, its error and the 0/1 coupling. It cannot be read back
    Edges,
}

impl From<Format> for ModelFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Json => Self::Json,
            Format::Bin => Self::Bincode,
            Format::Ace => Self::Ace,
            Format::Coniii => Self::Coniii,
            Format::Dimod => Self::Dimod,
            Format::Npz => Self::Npz,
            Format::Csv => Self::Csv,
            Format::Edges => Self::Edges,
        }
    }
}

/// Convert a model to or from ACE, ConIII, dimod, .npz or .csv, or list its edges
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A model in any of the formats
    model: PathBuf,
    /// The format to write [default: by the output's extension]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Option<Format>,
    /// The format of MODEL; needed only for a bare list of numbers (ace or coniii)
    #[arg(long, value_name = "FORMAT", ignore_case = true, hide_possible_values = true)]
    from: Option<Format>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    check_output(&args.output, &[&args.model])?;
    let file = match args.from {
        Some(format) => ModelFile::read_as(&args.model, format.into())?,
        None => ModelFile::read(&args.model)?,
    };
    let format = args.to.map_or_else(|| ModelFormat::from_path(&args.output), Into::into);
    if file.names.is_some() && matches!(format, ModelFormat::Ace | ModelFormat::Coniii) {
        global
            .tell("note: this format has no place for the names of the units; their order is kept");
    }
    if format == ModelFormat::Edges && file.errors.is_none() {
        global.tell("note: the model has no error bars; `bm fit --errors` gives them");
    }
    if format == ModelFormat::Edges && file.model.potential().is_some() {
        global.warn(
            "a list of edges leaves out V(K), which can take up a shift common to all couplings",
        );
    }
    file.write_as(&args.output, format)?;
    let (units, name) = (file.model.units(), format!("{format:?}").to_lowercase());
    let details = json!({"units": units, "format": name});
    global.wrote(&args.output, format_args!("a model of {units} units, as {name}"), details)
}
