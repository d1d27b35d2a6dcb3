//! The result of a scan: its table, and the models that it recommends.

use std::path::{Path, PathBuf};

use bm_metrics::Estimate;
use bm_train::Settings;
use serde_json::Value;

use super::choice::{self, Row};
use super::folder::{CHART, Folder, MODELS, TABLE};
use super::plan::Point;
use super::{Scan, ScanSettings, table};
use crate::{Dataset, Error, FitOptions, Observer, ScanError, Shard, text};

/// Fits every point that `folder` does not hold yet, and recommends a model.
pub fn scan(
    data: &Dataset,
    settings: &ScanSettings,
    folder: impl AsRef<Path>,
    observer: Observer<'_>,
) -> Result<Comparison, Error> {
    let scan = Scan::create(data, settings, folder)?;
    scan.run(None, observer)?;
    scan.conclude()
}

/// All points of a scan, compared on the held-out blocks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The model with the highest held-out likelihood.
    pub accurate: Recommendation,
    /// The model with the lowest `C_v(1)` among those that lose at most [`max_loss`](Self::max_loss).
    pub robust: Recommendation,
    /// The held-out likelihood that the robust model was allowed to lose, in nats a sample.
    pub max_loss: f64,
    /// The accurate model's held-out gain over independent units, in nats a sample.
    pub gain: Estimate,
    /// The held-out log-likelihood of a sample under independent units.
    pub independent_log_likelihood: f64,
    /// The mean firing probability of the training data.
    pub data_firing_probability: f64,
    /// The samples that the models were fitted on.
    pub training_samples: usize,
    /// The number of blocks of both kinds.
    pub blocks: usize,
    /// The number of blocks that the models were scored on.
    pub held_out_blocks: usize,
    /// The samples in each of those.
    pub block_length: usize,
    /// One flat JSON object a point: the rows of `table.csv`.
    pub points: Vec<Value>,
    /// A shorter table for people to read, with its heading first.
    pub cells: Vec<Vec<String>>,
    /// The table, the chart and the folder of models that were written.
    pub files: [PathBuf; 3],
    /// Reasons to doubt the recommendation.
    pub warnings: Vec<String>,
}

/// A model that a scan recommends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recommendation {
    /// The options that apply its rule, for fitting all the data.
    pub options: FitOptions,
    /// The settings that those stand for.
    pub settings: Settings,
    /// Its file. That model was fitted on the training blocks only.
    pub model: PathBuf,
    /// Its row among [`Comparison::points`].
    pub point: Value,
}

impl Scan {
    /// Chooses among the points, and writes the table and the chart. All points must be done.
    pub fn conclude(&self) -> Result<Comparison, Error> {
        let (rows, asked) = (self.collect()?, &self.plan.asked);
        let independent = self.split.independent_log_likelihoods();
        let choice = choice::choose(&rows, &independent, asked.max_loss);
        let points = table::records(&rows, choice.as_ref(), asked.spelling);
        let files = [TABLE, CHART, MODELS].map(|name| self.folder.path(name));
        bm_data::write_atomically(&files[0], |out| table::write_csv(out, &points))?;
        let choice = choice.ok_or_else(|| ScanError::AllFailed(files[0].clone()))?;
        self.folder.write(CHART, &table::chart(&rows, &choice))?;
        let recommend = |point: Point| Recommendation {
            options: self.plan.options(point),
            settings: self.plan.options(point).training(),
            model: self.folder.path(Folder::model_name(point)),
            point: points[rows.iter().position(|row| row.point == point).unwrap_or(0)].clone(),
        };
        Ok(Comparison {
            accurate: recommend(choice.accurate.0),
            robust: recommend(choice.robust.0),
            max_loss: choice.allowed,
            gain: choice.gain,
            independent_log_likelihood: Estimate::of_mean(&independent).value,
            data_firing_probability: self.training.moments().mean_firing_probability(),
            training_samples: self.split.training.samples(),
            blocks: self.split.blocks,
            held_out_blocks: self.split.held_out.len(),
            block_length: self.split.held_out[0].samples(),
            cells: table::cells(&rows, &choice, self.training.words().rate),
            warnings: choice::warnings(&rows, &choice, self.training.moments()),
            points,
            files,
        })
    }

    /// Reads every score back from the folder, so that one run and a merge take the same path.
    fn collect(&self) -> Result<Vec<Row>, ScanError> {
        let (mut rows, mut missing) = (Vec::new(), Vec::new());
        for point in self.plan.points() {
            match self.folder.load(point) {
                Some((score, model)) => rows.push(Row { point, score, has_model: model.is_some() }),
                None => missing.push(point),
            }
        }
        if missing.is_empty() {
            return Ok(rows);
        }
        let points = text::strings(missing.iter().map(|point| point.name()));
        let Some(count) = self.folder.shard_count() else {
            return Err(ScanError::MissingPoints(points));
        };
        let run_of = |point| self.plan.runs.iter().position(|run| run.contains(point)).unwrap_or(0);
        let mut shards: Vec<Shard> =
            missing.iter().map(|p| Shard::of_run(run_of(p), count)).collect();
        shards.sort_by_key(|shard| shard.index);
        shards.dedup();
        Err(ScanError::MissingShards { shards, points })
    }
}
