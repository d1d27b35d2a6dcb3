//! `bm compare`: what differs between two recordings, or between two values of a label.

use std::path::{Path, PathBuf};

use anyhow::Result;
use bm_workflow::{Changes, CompareSettings, compare};

use crate::global::{Global, check_outputs, usage};
use crate::input::Input;
use crate::{progress, shell, table};

const EXAMPLES: &str = "\
Examples:
  bm compare before.csv after.csv -o changes.csv
  bm compare trials.mat --by condition -o changes.html
  bm compare movie.mat --by time:2 --rates rates.csv    (the two halves of each trial)

Units are matched by name. A difference is the second condition less the first.";

/// Find which rates and couplings differ between two conditions
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// Compare the two values of this label, and not two recordings
    #[arg(long, value_name = "LABEL")]
    by: Option<String>,
    /// Write one row a pair as .csv, or a page as .html
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write one row a unit, as CSV
    #[arg(long, value_name = "FILE")]
    rates: Option<PathBuf>,
    #[command(flatten)]
    settings: CompareSettings,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let is_page = args.output.as_ref().map(Changes::writes_page).transpose().map_err(usage)?;
    let outputs: Vec<&Path> = args.output.iter().chain(&args.rates).map(AsRef::as_ref).collect();
    check_outputs(&outputs, &args.input.source.files())?;
    let [first, second] = match (&args.by, &args.input.source.data[..]) {
        (Some(label), _) => args.input.with_label(Some(label)).load(global)?.split_by(label)?,
        (None, [first, second]) => {
            let is_named_alike = first.file_name() == second.file_name();
            let load = |path: &PathBuf| {
                let mut input = args.input.clone();
                input.source.data = vec![path.clone()];
                anyhow::Ok((
                    if is_named_alike { shell::path_word(path) } else { shell::file_name(path) },
                    input.load(global)?,
                ))
            };
            [load(first)?, load(second)?]
        }
        _ => return Err(usage("give two recordings, or one with --by LABEL")),
    };
    let pair = [(&*first.0, &first.1), (&*second.0, &second.1)];
    let found = progress::observe(global, |observer| compare(pair, &args.settings, observer))?;
    found.warnings.iter().for_each(|warning| global.warn(warning));

    let main = is_page
        .map(|is_page| if is_page { found.to_html(shell::flag) } else { found.to_csv(true) });
    for (path, text) in args
        .output
        .iter()
        .zip(main)
        .chain(args.rates.iter().map(|path| (path, found.to_csv(false))))
    {
        bm_data::write_atomically(path, |out| out.write_all(text.as_bytes()))?;
        global.tell(format_args!("wrote {}", path.display()));
    }
    let tables = [true, false].map(|of_pairs| table::columns(&found.rows(of_pairs), &[0]));
    let parts = [found.headline(), table::facts(&found.facts())].into_iter().chain(tables);
    global.result(
        &found.to_json(),
        Vec::from_iter(parts.filter(|part| !part.is_empty())).join("\n\n"),
    )
}
