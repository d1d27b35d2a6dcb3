//! The default optimizer on sampled averages: sample, minimize the reweighted loss, and repeat, with
//! a sample that grows as the error falls.

use ising_core::{Model, derive_seed};

use super::control::{Control, LEAST_SAMPLES, SLOW};
use super::levels::Levels;
use super::rows::Rows;
use super::surrogate::Surrogate;
use super::tail::Tail;
use super::{Ensemble, GROUPS, MOST_SWEEPS, Measurement, Mixing, Request, Residual, TARGET_NOISE};
use crate::check::Verdict;
use crate::objective::Objective;
use crate::point::Report;
use crate::vector::{dot, plus};
use crate::{Checkpoint, Error, Method, Outcome, Warning};

/// The most active pairs, summed over the samples that are reweighted: 4 bytes each.
const MOST_ENTRIES: f64 = 1e8;

pub(crate) struct Reweighting {
    model: Model,
    pub(crate) ensemble: Ensemble,
    /// The number of data samples whose noise sets the goal.
    precision: f64,
    /// How many samples of each step are reweighted.
    kept: usize,
    control: Control,
    seed: u64,
    /// Where the last step came from, in case it must be taken back.
    previous: Option<Previous>,
    pub(crate) verdict: Option<Verdict>,
}

struct Previous {
    model: Model,
    ensemble: Ensemble,
    /// The slope of the loss along the step, before it.
    slope: f64,
    size: f64,
    noise: f64,
}

impl Reweighting {
    pub(crate) fn new(
        objective: &Objective,
        model: Model,
        method: &Method,
        precision: f64,
        seed: u64,
    ) -> Result<Self, Error> {
        let ensemble = Ensemble::new(objective, method, [GROUPS, 64], derive_seed(seed, 0))?;
        let active_pairs = objective.data.cofiring_probabilities().iter().sum();
        let size = model.parameters().len();
        // As many as the data has, to see its rare pairs; but dense samples are dear to reweight.
        let kept = if Rows::suits_lists(objective.units(), active_pairs) {
            (precision as usize).max(20 * size).min((MOST_ENTRIES / (10.0 + active_pairs)) as usize)
        } else {
            2 * size
        };
        let (kept, control) = (kept.max(LEAST_SAMPLES), Control::new());
        Ok(Self { model, ensemble, precision, kept, control, seed, previous: None, verdict: None })
    }

    pub(crate) fn step(&mut self, objective: &Objective, last: bool) -> Result<Report, Error> {
        let mixing =
            self.control.wants_check().then(|| self.ensemble.restart(&self.model)).transpose()?;
        self.control.samples = self.control.samples.max(self.kept);
        let (samples, burn_in) = (self.control.samples, self.control.burn_in);
        let request = Request { samples, burn_in, keep: self.kept, ..Request::default() };
        let measurement = self.ensemble.measure(objective, &self.model, request)?;
        let residual = Residual::measured(objective, &measurement, self.precision);

        let at_limit = samples >= self.most_samples();
        let is_only_noise = at_limit && residual.size <= 1.7 * residual.noise;
        let is_done =
            residual.is_negligible() || is_only_noise && residual.is_acceptable(objective);
        if let Some(mixing) = mixing.filter(|_| is_done) {
            self.verdict = self.confirm(objective, mixing, &residual)?;
        }
        let outcome = if self.verdict.is_some() {
            Some(Outcome::Converged)
        } else if self.control.is_stuck(&residual, at_limit) || last {
            Some(Outcome::NotConverged)
        } else {
            // Chains that keep to their modes weigh them too coarsely.
            let is_trapped =
                mixing == Some(Mixing::OnlyTempered) && residual.noise > 3.0 * TARGET_NOISE;
            if !(is_trapped && self.temper(|_| true)?) {
                self.react(objective, &measurement, &residual)?;
            }
            None
        };
        Ok(Report::new(measurement.point, outcome))
    }

    /// Measures the model again. A sample that was picked for ending the fit would flatter it, most of
    /// all where rare bursts make its noise look smaller than it is.
    fn confirm(
        &mut self,
        objective: &Objective,
        mixing: Mixing,
        first: &Residual,
    ) -> Result<Option<Verdict>, Error> {
        let request =
            Request { samples: self.control.samples, specific_heat: true, ..Request::default() };
        let measurement = self.ensemble.measure(objective, &self.model, request)?;
        if !Residual::at(objective, &measurement.point, self.precision).is_acceptable(objective) {
            self.control.samples = (2 * self.control.samples).min(self.most_samples());
            return Ok(None);
        }
        let mut verdict = Verdict::sampled(&measurement, mixing);
        verdict
            .warnings
            .extend((first.noise > 1.0).then_some(Warning::Imprecise { noise: first.noise }));
        Ok(Some(verdict))
    }

    /// Whether the last step was held back by a mode of high activity that was forming.
    pub(crate) fn met_second_mode(&self) -> bool {
        self.control.was_cut
    }

    fn most_samples(&self) -> usize {
        let sweeps = (MOST_SWEEPS / self.ensemble.cost() as f64).max(2.0 / TARGET_NOISE.powi(2));
        ((sweeps * self.precision) as usize).max(4 * self.kept)
    }

    /// Takes the last step back if it did harm, and otherwise makes the next.
    fn react(
        &mut self,
        objective: &Objective,
        measurement: &Measurement,
        residual: &Residual,
    ) -> Result<(), Error> {
        let mut overshoot = 0.0;
        if let Some(previous) = self.previous.take() {
            let theta = self.model.parameters();
            let step = plus(theta, -1.0, previous.model.parameters());
            let slope = dot(&step, &objective.subgradient(theta, &measurement.point.gradient));
            // A step that followed noise must come back by as much.
            overshoot = slope / -previous.slope - (previous.noise / previous.size).powi(2).min(1.0);
            if self.control.judge(overshoot, residual.size / previous.size) {
                (self.model, self.ensemble) = (previous.model, previous.ensemble);
                return Ok(());
            }
        }
        let times: Vec<f64> =
            measurement.samples.iter().map(|s| s.correlation_time(objective.units())).collect();
        self.control.plan(residual, overshoot, self.most_samples());
        self.control.allow_for(
            times.iter().copied().fold(1.0, f64::max),
            self.ensemble.populations[0].chains(),
        );
        self.advance(objective, measurement, residual)?;
        self.temper(|k| times[k] > SLOW).map(drop)
    }

    fn advance(
        &mut self,
        objective: &Objective,
        measurement: &Measurement,
        residual: &Residual,
    ) -> Result<(), Error> {
        let point = &measurement.point;
        self.seed = derive_seed(self.seed, 1);
        let levels = Levels::new(&objective.data, measurement.kept(), self.seed);
        let tail = levels
            .map(|levels| Tail::new(levels, &self.model, &point.statistics, self.precision))
            .transpose()?;
        self.control.has_trap =
            self.ensemble.populations[0].is_plain() && tail.as_ref().is_some_and(Tail::has_trap);
        // Far from the data, the model's samples know nothing of the data's collective modes.
        let collective = 0.1 * (residual.size / 20.0).min(1.0);
        let surrogate =
            Surrogate::new(objective, measurement, tail, self.control.damping, collective)?;
        let (proposal, is_cut) = surrogate.propose(self.control.radius)?;
        self.control.was_cut = is_cut;
        let model = std::mem::replace(&mut self.model, proposal);
        let (from, to) = (model.parameters(), self.model.parameters());
        let slope = dot(&plus(to, -1.0, from), &point.gradient) + objective.l1_term(to)
            - objective.l1_term(from);
        let (ensemble, size, noise) = (self.ensemble.clone(), residual.size, residual.noise);
        self.previous = (slope < 0.0).then_some(Previous { model, ensemble, slope, size, noise });
        Ok(())
    }

    /// Turns the chosen populations to tempering, and tells whether any changed.
    fn temper(&mut self, chosen: impl Fn(usize) -> bool) -> Result<bool, Error> {
        let mut changed = false;
        for (k, population) in self.ensemble.populations.iter_mut().enumerate() {
            if population.is_plain() && chosen(k) {
                population.temper(&self.model, 256)?;
                changed = true;
            }
        }
        if changed {
            self.control.change_sampler(self.ensemble.cost());
            self.previous = None;
        }
        Ok(changed)
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        checkpoint.put("model", &self.model);
        checkpoint.put("seed", &self.seed);
        self.control.save(checkpoint);
        if let Some(previous) = &self.previous {
            checkpoint.put("previous/model", &previous.model);
            checkpoint.put("previous/slope", &previous.slope);
            checkpoint.put("previous/size", &previous.size);
            checkpoint.put("previous/noise", &previous.noise);
            previous.ensemble.save("previous/chains", checkpoint)?;
        }
        self.ensemble.save("chains", checkpoint)
    }

    pub(crate) fn load(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        let units = self.model.units();
        (self.model, self.seed) = (checkpoint.model("model", units)?, checkpoint.get("seed")?);
        self.control = Control::load(checkpoint)?;
        if checkpoint.has("previous/model") {
            let mut ensemble = self.ensemble.clone();
            ensemble.load("previous/chains", checkpoint)?;
            self.previous = Some(Previous {
                model: checkpoint.model("previous/model", units)?,
                ensemble,
                slope: checkpoint.get("previous/slope")?,
                size: checkpoint.get("previous/size")?,
                noise: checkpoint.get("previous/noise")?,
            });
        }
        self.ensemble.load("chains", checkpoint)
    }
}
