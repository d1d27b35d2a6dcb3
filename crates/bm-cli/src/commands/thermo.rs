//! `bm thermo`: log Z, energy, entropy and specific heat along β.

use std::path::PathBuf;

use anyhow::Result;
use bm_metrics::{ThermalPoint, Thermodynamics, thermodynamics};
use bm_workflow::text::{method, peak, plus_minus, put};
use serde_json::{Value, json};

use crate::flags::{self, Accuracy, Betas};
use crate::global::{Global, read_model};
use crate::{progress, text};

const EXAMPLES: &str = "\
Examples:
  bm thermo model.json
  bm thermo model.json --beta 0.4:2:0.05
  bm thermo model.json --beta 1 --method exact --moments --json

Logarithms are natural. C_v = β² Var(E) is not divided by the number of units. sKL is the symmetric
Kullback-Leibler divergence between the model at β = 1 and at β. ± is one standard error of
measuring this one model by Monte Carlo; the noise of its data and of its fit is not in it.";

/// Compute log Z, energy, entropy and specific heat of a model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The model
    model: PathBuf,
    /// Inverse temperature: a value, a range FROM:TO:STEP, or a list of these separated by commas
    #[arg(long, value_name = "B", default_value = "1", value_parser = flags::betas, allow_hyphen_values = true)]
    beta: Betas,
    /// Also give the means ⟨s_i⟩ and the pair moments ⟨s_i s_j⟩
    #[arg(long)]
    moments: bool,
    #[command(flatten)]
    accuracy: Accuracy,
}

pub(crate) fn run(args: &Args, global: &Global) -> Result<()> {
    let file = read_model(&args.model, global)?;
    let mut settings = args.accuracy.thermal(global.seed);
    settings.moments = args.moments;
    let curve = progress::watch(global, "measuring", |bar| {
        thermodynamics(&file.model, &args.beta.0, &settings, bar)
    })?;
    global.tell(method(&curve));
    curve.warnings.iter().for_each(|warning| global.warn(warning));

    let json = curve.points.iter().map(|point| point_json(point, &curve)).collect();
    let mut parts = vec![table(&curve)];
    match &curve.peak {
        Some(found) => parts.push(format!("peak: {}", peak(found))),
        None if curve.points.len() > 2 => {
            parts.push("peak: none inside this range; C_v is highest at one of its ends".into());
        }
        None => {}
    }
    let positions = || text::sentences(0..file.model.units());
    let names = file.names.clone().unwrap_or_else(positions);
    if !global.json {
        parts.extend(curve.points.iter().filter_map(|point| moments(point, &names)));
    }
    global.result(&json, parts.join("\n\n"))
}

fn table(curve: &Thermodynamics) -> String {
    let mut rows =
        vec![text::sentences(["β", "log Z", "energy", "entropy", "C_v", "firing", "sKL"])];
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
    text::table(&rows, &[0])
}

fn moments(point: &ThermalPoint, names: &[String]) -> Option<String> {
    let values = point.moments.as_ref()?.statistics().iter().enumerate();
    let units = names.iter().map(|name| [name.clone(), String::new()]);
    let pairs = ising_core::pairs(names.len()).map(|(i, j)| [names[i].clone(), names[j].clone()]);
    let mut rows = vec![text::sentences(["i", "j", &format!("moment at β = {}", point.beta)])];
    rows.extend(units.chain(pairs).zip(values).map(|([i, j], (k, &value))| {
        vec![i, j, plus_minus(value, point.moment_errors.get(k).copied().unwrap_or(0.0), 6)]
    }));
    Some(text::table(&rows, &[0, 1]))
}

/// What holds for the whole curve is repeated in each point, so that the list is a plain table.
fn point_json(point: &ThermalPoint, curve: &Thermodynamics) -> Value {
    let sampled = curve.run.is_some();
    let mut object = json!({"beta": point.beta});
    let estimates = [
        ("log_z", Some(point.log_z)),
        ("energy", Some(point.energy)),
        ("entropy", Some(point.entropy)),
        ("specific_heat", Some(point.specific_heat)),
        ("firing_probability", Some(point.firing_probability)),
        ("symmetric_kl", point.symmetric_kl),
        ("peak_beta", curve.peak.map(|peak| peak.beta)),
        ("peak_specific_heat", curve.peak.map(|peak| peak.specific_heat)),
    ];
    for (name, estimate) in estimates {
        estimate.inspect(|&estimate| put(&mut object, name, estimate, sampled));
    }
    if let Some(moments) = &point.moments {
        object["means"] = json!(moments.means());
        object["pairs"] = json!(moments.pairs());
        if let Some((means, pairs)) = point.moment_errors.split_at_checked(moments.units()) {
            (object["means_error"], object["pairs_error"]) = (json!(means), json!(pairs));
        }
    }
    object["method"] = if sampled { "mc" } else { "exact" }.into();
    object["warnings"] = json!(text::sentences(&curve.warnings));
    object
}
