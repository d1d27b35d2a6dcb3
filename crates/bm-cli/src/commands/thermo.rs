//! `bm thermo`: log Z, energy, entropy and specific heat along β.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::ModelFile;
use bm_metrics::{ThermalPoint, Thermodynamics};
use bm_workflow::text::{method, peak, plus_minus};
use bm_workflow::{Thermo, thermo};

use crate::flags::ThermoFlags;
use crate::global::Global;
use crate::{progress, table};

const EXAMPLES: &str = "\
Examples:
  bm thermo model.json
  bm thermo model.json --beta 0.4:2:0.05
  bm thermo model.json --beta 1 --method exact --moments --json
  bm thermo model.json --centred --beta 0:1.5:0.1

Logarithms are natural. C_v = β² Var(E) is not divided by the number of units. sKL is the symmetric
Kullback-Leibler divergence between the model at β = 1 and at β. ± is one standard error of
measuring this one model by Monte Carlo; the noise of its data and of its fit is not in it.

With --centred the model at β is θ⁰ + β(θ − θ⁰), where θ⁰ is the independent model of its data. E is then
the energy of θ − θ⁰ alone, and β² Var(E) is the interaction heat.";

/// Compute log Z, energy, entropy and specific heat of a model
#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model
    model: PathBuf,
    #[command(flatten)]
    flags: ThermoFlags,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let settings = args.flags.settings(global.seed);
    let file = ModelFile::read(&args.model)?;
    let found = progress::observe(global, |observer| {
        thermo(&file, args.flags.betas(), args.flags.centred, &settings, observer)
    })?;
    let Thermo { curve, is_centred, .. } = &found;
    global.tell(method(curve));
    curve.warnings.iter().for_each(|warning| global.warn(warning));

    let heat = if *is_centred { "interaction heat" } else { "C_v" };
    let mut parts = vec![rows(curve, heat)];
    match &curve.peak {
        Some(top) => parts.push(format!("peak: {}", peak(heat, top))),
        None if curve.points.len() > 2 => {
            parts.push(format!(
                "peak: none inside this range; {heat} is highest at one of its ends"
            ));
        }
        None => {}
    }
    let positions = || table::cells(0..file.model.units());
    let names = file.names.clone().unwrap_or_else(positions);
    if !global.json {
        parts.extend(curve.points.iter().filter_map(|point| moments(point, &names)));
    }
    global.result(&found.to_json(), parts.join("\n\n"))
}

fn rows(curve: &Thermodynamics, heat: &str) -> String {
    let mut rows = vec![table::cells(["β", "log Z", "energy", "entropy", heat, "firing", "sKL"])];
    let decimals = if curve.run.is_some() { [4, 3, 3, 3, 5, 4] } else { [6; 6] };
    for p in &curve.points {
        let columns = [p.log_z, p.energy, p.entropy, p.specific_heat, p.firing_probability];
        let columns = columns.into_iter().chain(p.symmetric_kl).zip(decimals);
        let cells = columns.map(|(mut x, decimals)| {
            x.value += 0.0;
            format!("{x:.decimals$}")
        });
        rows.push([p.beta.to_string()].into_iter().chain(cells).collect());
    }
    table::columns(&rows, &[0])
}

fn moments(point: &ThermalPoint, names: &[String]) -> Option<String> {
    let values = point.moments.as_ref()?.statistics().iter().enumerate();
    let units = names.iter().map(|name| [name.clone(), String::new()]);
    let pairs = ising_core::pairs(names.len()).map(|(i, j)| [names[i].clone(), names[j].clone()]);
    let mut rows = vec![table::cells(["i", "j", &format!("moment at β = {}", point.beta)])];
    rows.extend(units.chain(pairs).zip(values).map(|([i, j], (k, &value))| {
        vec![i, j, plus_minus(value, point.moment_errors.get(k).copied().unwrap_or(0.0), 6)]
    }));
    Some(table::columns(&rows, &[0, 1]))
}
