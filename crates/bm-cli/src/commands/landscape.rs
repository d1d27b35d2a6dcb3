//! `bm landscape`: a model's minima, basins and saddles, and the data among them.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::ModelFile;
use bm_workflow::{Landscape, LandscapeSettings, landscape};

use crate::global::{Global, check_output, usage};
use crate::input::Optional;
use crate::{progress, shell, table};

const EXAMPLES: &str = "\
Examples:
  bm landscape model.json scans.csv -o landscape.html
  bm landscape model.json --json
  bm landscape model.json spikes.csv --resamples 20 -o graph.svg

Up to 24 units every state is visited. A larger model is searched, by descents from its samples and from
the data. A minimum's depth is the climb that it takes to reach a lower one. The JSON has all minima,
the saddles and the transitions.";

/// Find a model's minima, basins and saddles, and follow the data through them
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model
    model: PathBuf,
    /// Write a page with the disconnectivity graph, or as .svg that chart alone
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
    #[command(flatten)]
    settings: LandscapeSettings,
    #[command(flatten)]
    input: Optional,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let (input, mut settings) = (args.input.0.as_ref(), args.settings.clone());
    settings.seed = global.seed;
    let unused =
        global.data_flags.first().map(String::as_str).or(settings.resamples.map(|_| "--resamples"));
    if let Some(flag) = unused.filter(|_| input.is_none()) {
        return Err(usage(format_args!("{flag} is about DATA; give those after the model")));
    }
    let is_chart = args.output.as_ref().map(Landscape::writes_chart).transpose().map_err(usage)?;
    let inputs =
        [input.map_or(Vec::new(), |input| input.source.files()), vec![&args.model]].concat();
    args.output.iter().try_for_each(|output| check_output(output, &inputs))?;
    let file = ModelFile::read(&args.model)?;
    let data = input.map(|input| input.load(global)).transpose()?;

    let found =
        progress::observe(global, |observer| landscape(&file, data.as_ref(), &settings, observer))?;
    found.warnings.iter().for_each(|warning| global.warn(warning));
    if let Some(path) = &args.output {
        let title = format!("The landscape of {}", shell::file_name(&args.model));
        let text = if is_chart == Some(true) {
            found.to_svg()
        } else {
            found.to_html(&title, shell::flag)
        };
        bm_data::write_atomically(path, |out| out.write_all(text.as_bytes()))?;
        global.tell(format_args!("wrote {}", path.display()));
    }
    // What was not searched belongs to the result, so `--quiet` does not hide it.
    let notes = found.notes.iter().map(|note| format!("\n\nnote: {}", shell::spelled(note)));
    let (headline, rows) = (found.headline(), table::columns(&found.rows(), &[0]));
    global
        .result(&found.to_json(), format_args!("{headline}\n\n{rows}{}", String::from_iter(notes)))
}
