//! Fitting and scoring the points of a scan, skipping those that are done.

use anyhow::{Result, ensure};
use bm_data::{ModelFile, Recording};
use bm_metrics::{Method, ThermalSettings, log_likelihood, thermodynamics};
use bm_train::{Fit, Outcome, Start, Trainer};
use ising_core::{Model, derive_seed};

use super::bridge::Sampled;
use super::folder::{Folder, Measures, Score};
use super::plan::{Family, PLAIN, Plan, Point};
use super::split::Split;
use crate::global::Global;
use crate::progress::Bar;
use crate::{record, text};

/// The plain fit, which the others start from and are measured against.
struct Plain {
    model: Model,
    log_z: f64,
    log_z_error: f64,
    /// Drawn when it is first needed; `Some(None)` if it cannot be trusted.
    sample: Option<Option<Sampled>>,
}

pub(super) struct Worker<'a> {
    pub plan: &'a Plan,
    pub split: &'a Split,
    pub recording: &'a Recording,
    pub folder: &'a Folder,
    pub global: &'a Global,
    pub bar: &'a Bar,
}

/// A log Z, its error, and the error of its difference from the plain fit's.
type LogZ = [f64; 3];

impl Worker<'_> {
    /// Does the plain fit and `runs`, and returns how many points were not done before.
    pub(super) fn run(&self, runs: &[&[Point]]) -> Result<usize> {
        let total = 1 + runs.iter().map(|run| run.len()).sum::<usize>();
        let (mut seen, mut fitted) = (0, 0);
        let mut visit = |point: Point, start: Option<&Model>, plain: Option<&mut Plain>| {
            let _ = self.bar.set(seen as f64 / total as f64);
            seen += 1;
            if let Some(done) = self.folder.load(point) {
                return anyhow::Ok(done);
            }
            let (score, file) = self.attempt(point, start, plain);
            self.folder.save(point, &score, file.as_ref())?;
            fitted += 1;
            let result = score
                .failure
                .as_ref()
                .map_or(score.outcome.clone(), |why| format!("failed: {why}"));
            let line = format!("[{seen}/{total}] {}: {result}", point.name());
            self.bar.above(|| self.global.tell(line));
            Ok((score, file.map(|file| file.model)))
        };

        let (score, model) = visit(PLAIN, None, None)?;
        // A plain fit that merely ran out of steps is still a good start.
        let is_usable = score.failure.is_none() || score.outcome == Outcome::NotConverged.name();
        let mut plain = model.zip(score.measures).filter(|_| is_usable).map(|(model, found)| {
            Plain { model, log_z: found.log_z, log_z_error: found.log_z_error, sample: None }
        });
        for run in runs {
            let mut start = plain.as_ref().map(|plain| plain.model.clone());
            for &point in *run {
                let (score, model) = visit(point, start.as_ref(), plain.as_mut())?;
                start = model.filter(|_| score.failure.is_none()).or(start);
            }
        }
        Ok(fitted)
    }

    /// Whatever goes wrong here is the point's failure, not the scan's.
    fn attempt(
        &self,
        point: Point,
        start: Option<&Model>,
        plain: Option<&mut Plain>,
    ) -> (Score, Option<ModelFile>) {
        let (mut settings, data) = (self.plan.settings(point), &self.split.training);
        if let Some(model) = start.filter(|_| point.family != Family::Early) {
            settings.start = Start::Model(model.clone());
        }
        let fit = Trainer::new(data, &settings).and_then(|mut trainer| {
            while let Some(step) = trainer.step()? {
                self.bar.say(|| format!("{}, step {}", point.name(), step.index));
            }
            trainer.finish()
        });
        let mut score = Score { outcome: "error".into(), ..Score::default() };
        let fit = match fit {
            Ok(fit) => fit,
            Err(cause) => return (Score { failure: Some(cause.to_string()), ..score }, None),
        };
        score.warnings = record::warnings(&fit, &settings, &self.recording.names);
        self.bar.say(|| format!("{}, scoring", point.name()));
        match self.measure(&fit, point, plain, &mut score.warnings) {
            Ok(measures) => {
                (score.measures, score.outcome) = (Some(measures), fit.outcome.name().into())
            }
            Err(cause) => score.failure = Some(format!("it could not be scored: {cause}")),
        }
        if !fit.outcome.met_stop() {
            score.outcome = fit.outcome.name().into();
            score.failure = Some(format!("it {} (step {})", fit.outcome, fit.steps));
        }
        let mut file = record::model_file(&fit, &settings, (self.recording, data), self.global);
        if let Some(record) = &mut file.fit {
            let (held, blocks) = (self.split.held_out.len(), self.split.blocks);
            let part = format!("the training part of a scan: {} of {blocks} blocks", blocks - held);
            record.settings.insert("fitted_on".into(), part.into());
        }
        (score, Some(file))
    }

    fn measure(
        &self,
        fit: &Fit,
        point: Point,
        plain: Option<&mut Plain>,
        warnings: &mut Vec<String>,
    ) -> Result<Measures> {
        let plain_error = plain.as_ref().map_or(0.0, |plain| plain.log_z_error);
        let bridged = match plain.filter(|_| !self.plan.exact) {
            Some(plain) => self.bridge(&fit.model, plain)?,
            None => None,
        };
        let [log_z, log_z_error, difference_error] = match bridged {
            Some(found) => found,
            None => {
                let (log_z, error) = self.direct(&fit.model, warnings)?;
                [log_z, error, if point == PLAIN { 0.0 } else { error.hypot(plain_error) }]
            }
        };
        let numbers = [log_z, log_z_error, fit.specific_heat, fit.specific_heat_error];
        ensure!(numbers.iter().all(|x| x.is_finite()), "its log Z or C_v has no finite estimate");
        Ok(Measures {
            held_out: self.split.score(&fit.model, log_z)?,
            training: log_likelihood(&fit.model, log_z, &self.split.training)?,
            log_z,
            log_z_error,
            difference_error,
            specific_heat: fit.specific_heat,
            specific_heat_error: fit.specific_heat_error,
            firing_probability: fit.moments.mean_firing_probability(),
            zero_couplings: fit.model.couplings().iter().filter(|&&j| j == 0.0).count(),
            steps: fit.steps,
        })
    }

    /// `None` if a bridge to the plain fit does no better than a direct estimate would.
    fn bridge(&self, model: &Model, plain: &mut Plain) -> Result<Option<LogZ>> {
        let seed = |index| derive_seed(self.plan.seed, index);
        if plain.sample.is_none() {
            plain.sample = Some(Sampled::new(&plain.model, seed(1))?);
        }
        let Some(Some(reference)) = &plain.sample else { return Ok(None) };
        let Some(sample) = Sampled::new(model, seed(2))? else { return Ok(None) };
        let found = sample.log_z_above(reference)?;
        let found = found.filter(|&(_, error)| error < (1.5 * plain.log_z_error).max(0.005));
        Ok(found.map(|(delta, error)| [plain.log_z + delta, error.hypot(plain.log_z_error), error]))
    }

    fn direct(&self, model: &Model, warnings: &mut Vec<String>) -> Result<(f64, f64)> {
        let mut settings = ThermalSettings::default();
        settings.method = if self.plan.exact { Method::Exact } else { Method::Auto };
        settings.seed = derive_seed(self.plan.seed, 3);
        let found = thermodynamics(model, &[1.0], &settings, &mut bm_sampling::unobserved)?;
        let doubt =
            found.warnings.iter().find(|w| !matches!(w, bm_metrics::Warning::Imprecise { .. }));
        if let Some(doubt) = doubt {
            anyhow::bail!("{doubt}");
        }
        warnings.extend(text::sentences(&found.warnings));
        Ok((found.points[0].log_z.value, found.points[0].log_z.error))
    }
}
