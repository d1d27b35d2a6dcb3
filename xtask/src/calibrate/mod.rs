//! `cargo xtask calibrate`: what the jobs promise, measured on simulated data whose truth is known.

mod couplings;
mod measures;
mod share;
mod trials;
mod truths;
mod verdicts;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use ising_core::derive_seed;

use self::couplings::FITS;
use self::truths::{Case, Data, Truth};
use self::verdicts::TRIALS;
use crate::claim::{Check, Verdict};
use crate::table::{Table, print, short};

const FILE_NAME: &str = "calibration.csv";
/// The recordings of a small case, and of a trial of the verdict. The first fix a coverage to about 1%.
const RECORDINGS: usize = 20;
const TRIAL_RECORDINGS: usize = 100;
const SMALL_UNITS: usize = 10;

/// Larger cases, and those that need many recordings because each has at most one false discovery. Each with its recordings, and with how many of [`FITS`] it can afford.
const LARGE: [(Truth, usize, Data, usize, usize); 14] = [
    (Truth::None, 12, Data::Short, 1000, 1),
    (Truth::None, 12, Data::Rare, 500, 1),
    (Truth::None, 12, Data::Slow, 500, 1),
    (Truth::Drive, 14, Data::Ample, 100, 2),
    (Truth::Hub, 20, Data::Ample, 12, 2),
    (Truth::Hub, 40, Data::Ample, 4, 2),
    (Truth::Dense, 60, Data::Short, 8, 4),
    (Truth::Strong, 30, Data::Ample, 12, 2),
    (Truth::Lattice, 100, Data::Short, 2, 2),
    (Truth::Sparse, 30, Data::Ample, 12, 4),
    (Truth::None, 30, Data::Slow, 24, 3),
    (Truth::Dense, 40, Data::Ample, 12, 2),
    (Truth::Lattice, 64, Data::Ample, 2, 2),
    (Truth::Sparse, 200, Data::Ample, 2, 2),
];

/// The cases whose multi-information is measured. The larger ones have far more patterns than samples.
const INFORMATION: [(Truth, usize, Data); 11] = [
    (Truth::Lattice, 16, Data::Short),
    (Truth::Chain, 6, Data::Short),
    (Truth::Chain, 10, Data::Ample),
    (Truth::Chain, 10, Data::Slow),
    (Truth::Lattice, 12, Data::Short),
    (Truth::Lattice, 16, Data::Ample),
    (Truth::Strong, 12, Data::Ample),
    (Truth::Dense, 10, Data::Ample),
    (Truth::Drive, 10, Data::Ample),
    (Truth::Drive, 10, Data::Slow),
    (Truth::Drive, 16, Data::Ample),
];
/// Those whose fit is compared with the truth by Monte Carlo, and the seeds of that and of a landscape.
const RECOVERY: [(Truth, usize, Data); 2] =
    [(Truth::Chain, 12, Data::Short), (Truth::Sparse, 12, Data::Ample)];
const SAMPLINGS: usize = 40;

/// The cases of `--quick`: one of each kind that has failed in the past.
const QUICK: [&str; 12] = [
    "driven chain, 11 units",
    "comparison of strong",
    "chain, 10 units, ample",
    "lattice, 10 units, rare",
    "sparse, 10 units, slow",
    "dense, 10 units, short",
    "drive, 10 units, ample",
    "strong, 30 units",
    "none, 12 units, rare",
    "verdict on coin flips",
    "verdict on independent",
    "verdict on a chain",
];

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run only the cases whose name holds this text, such as "chain", "slow" or "verdict", and write no table
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Run only the cases that CI runs, and write no table
    #[arg(long, conflicts_with = "only")]
    quick: bool,
    /// Draw other recordings, and write no table
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Write the table here in any case [default: results/calibration.csv]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Every truth with every kind of data at a small size, and then the larger cases.
fn cases() -> Vec<(Case, usize, usize)> {
    let truths = [
        Truth::None,
        Truth::Chain,
        Truth::Lattice,
        Truth::Sparse,
        Truth::Strong,
        Truth::Dense,
        Truth::Drive,
    ];
    let small = truths.into_iter().flat_map(|truth| {
        [Data::Ample, Data::Short, Data::Rare, Data::Slow]
            .map(|data| (truth, SMALL_UNITS, data, RECORDINGS, FITS.len()))
    });
    let all = small.chain(LARGE);
    all.map(|(truth, units, data, recordings, fits)| {
        (Case { truth, units, data }, recordings, fits)
    })
    .collect()
}

/// Prints each statement that breaks the contract, writes all to a table, and fails if any does.
pub(crate) fn run(results: &Path, options: &Options) -> Result<()> {
    let is_wanted = |name: &str| match &options.only {
        Some(only) => name.contains(only),
        None => !options.quick || QUICK.iter().any(|quick| name.starts_with(quick)),
    };
    // A case's seeds follow from its name, so it has the same recordings when it is run alone.
    let seeds = |name: &str, count: usize| {
        let seed = name.bytes().fold(options.seed, |seed, byte| derive_seed(seed, byte.into()));
        Vec::from_iter((0..count as u64).map(|recording| derive_seed(seed, recording)))
    };
    let mut rows: Vec<(String, &str, usize, Check)> = Vec::new();
    for (case, recordings, fits) in cases() {
        let name = case.name();
        if is_wanted(&name) {
            let began = Instant::now();
            let found = couplings::calibrate(case, &FITS[..fits], &seeds(&name, recordings))?;
            for ((fit, _), checks) in FITS.into_iter().zip(found) {
                rows.extend(checks.into_iter().map(|check| (name.clone(), fit, recordings, check)));
            }
            eprintln!("{name:30} {:6.1} s", began.elapsed().as_secs_f64());
        }
    }
    let mut add = |name: String, job, count, checks: &dyn Fn(&[u64]) -> Result<Vec<Check>>| {
        if is_wanted(&name) {
            let (began, found) = (Instant::now(), checks(&seeds(&name, count))?.into_iter());
            eprintln!("{name:30} {:6.1} s", began.elapsed().as_secs_f64());
            rows.extend(found.map(|check| (name.clone(), job, count, check)));
        }
        anyhow::Ok(())
    };
    for trial in TRIALS {
        let checks = |seeds: &[u64]| Ok(vec![verdicts::calibrate(trial, seeds)?]);
        add(format!("verdict on {}", trial.0), "report", TRIAL_RECORDINGS, &checks)?;
    }
    for case in INFORMATION.map(|(truth, units, data)| Case { truth, units, data }) {
        let checks = |seeds: &[u64]| measures::information(case, seeds);
        add(format!("information of {}", case.name()), "evaluate", TRIAL_RECORDINGS, &checks)?;
    }
    for case in RECOVERY.map(|(truth, units, data)| Case { truth, units, data }) {
        let checks = |seeds: &[u64]| measures::recovery(case, seeds);
        add(format!("recovery of {}", case.name()), "evaluate", SAMPLINGS, &checks)?;
    }
    for (case, recordings) in trials::DRIVEN {
        add(case.name(), "fields by time", recordings, &|seeds| case.calibrate(seeds))?;
    }
    for (truth, units, data, shift, size, recordings) in trials::COMPARED {
        let case = Case { truth, units, data };
        let checks = |seeds: &[u64]| trials::same_couplings(case, (shift, size), seeds);
        add(format!("comparison of {}", case.name()), "compare", recordings, &checks)?;
    }
    add("basins of two spin glasses".into(), "landscape", SAMPLINGS, &measures::searched_basins)?;
    ensure!(
        !rows.is_empty(),
        "no case has that text in its name; try \"chain\", \"slow\" or \"verdict\""
    );

    let mut table =
        Table::new("calibration", "case job recordings statement value error needs verdict");
    let (mut broken, mut undecided) = (Vec::new(), 0);
    for (case, job, recordings, Check { what, value, error, needs, verdict, .. }) in &rows {
        let (value, error) = (value.unwrap_or(f64::NAN), error.unwrap_or(0.0));
        table.row((case, job, recordings, what, value, error, needs, verdict.words()));
        undecided += usize::from(*verdict == Verdict::Undecided);
        if *verdict == Verdict::DoesNotHold {
            let (value, error) = (short(value, 3), short(error, 2));
            broken.push(format!("{case}; {job}: {what} is {value} ± {error}, and must be {needs}"));
        }
    }
    let is_whole = options.only.is_none() && !options.quick && options.seed == 0;
    if let Some(path) = options.output.clone().or(is_whole.then(|| results.join(FILE_NAME))) {
        let bytes = table.to_csv()?;
        bm_data::write_atomically(path, |out| out.write_all(&bytes))?;
    }
    let (all, failed) = (rows.len(), broken.len());
    broken.push(format!(
        "of {all} statements, {} hold and {undecided} are undecided",
        all - failed - undecided
    ));
    print(&broken)?;
    ensure!(failed == 0, "{failed} statements break the contract");
    Ok(())
}
