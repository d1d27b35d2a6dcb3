//! One run of a fit: its observer, its time limit, and the work that it keeps for the next run.

use std::ops::ControlFlow;
use std::time::Instant;

use bm_sampling::Progress;
use bm_train::{Fit, Settings, Start, Stop, Trainer, Warning};
use ising_core::{Model, Moments};

use super::checkpoint::{CheckpointFile, Identity, MAIN, State};
use crate::Error;
use crate::observer::{Event, Observer, tell, watch};

/// The state of training is copied in memory between steps, since there is none to take after the last.
/// Copies are spaced by this many times their own cost, which keeps them at 2% of the fit's time.
const COPY_SPACING: u32 = 50;

/// What a training is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It gives the model.
    Main,
    /// It gives the model of an automatic fit, which gives up on a stalled one unless it is the last.
    Attempt { is_last: bool, may_temper: bool },
    /// It serves this task of the search, and its steps are not told.
    Trial { task: &'static str, may_temper: bool },
}

pub(crate) struct Run<'a> {
    observer: Observer<'a>,
    deadline: Option<Instant>,
    /// Whether the observer has asked to stop. The time limit stops the work in the same way.
    pub(super) is_stopped: bool,
    pub(super) state: State,
    file: Option<CheckpointFile>,
    /// Whether `state` holds more than the run began with.
    has_advanced: bool,
    /// The training that was under way at a stop.
    stopped_trainer: Option<Trainer>,
}

impl<'a> Run<'a> {
    /// A run with no time limit and no checkpoint.
    pub(crate) fn new(observer: Observer<'a>) -> Self {
        Self {
            observer,
            deadline: None,
            is_stopped: false,
            state: State::default(),
            file: None,
            has_advanced: false,
            stopped_trainer: None,
        }
    }

    pub(super) fn of(
        fit: Identity<'_>,
        mut file: Option<CheckpointFile>,
        observer: Observer<'a>,
    ) -> Result<Self, Error> {
        let mut run = Self::new(observer);
        run.deadline = fit.settings.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        if let Some(file) = &mut file {
            run.state = file.begin(fit)?;
            file.start(&run.state)?;
            if file.is_resumed {
                run.note(&format!(
                    "resuming from step {} of {}",
                    run.state.steps(),
                    file.path().display()
                ));
            }
        }
        if run.state.is_stalled && run.deadline.is_some() {
            run.note("the last run was too short to get any further, so this one goes past `time_limit` until it has");
        }
        Ok(Self { file, ..run })
    }

    /// Tells the observer, and breaks if the work must end.
    pub(super) fn observe(&mut self, event: Event<'_>) -> ControlFlow<()> {
        self.is_stopped = self.is_stopped || (self.observer)(event).is_break();
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            && (self.has_advanced || !self.state.is_stalled);
        if self.is_stopped || is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// A wish to stop is not heeded here, so that a resumed fit reaches its training before it ends.
    pub(super) fn note(&mut self, text: &str) {
        let _ = self.observe(Event::Note(text));
    }

    /// Runs a call of another library, and passes its progress on as that of `task`.
    pub(super) fn watch<T, E: Into<Error>>(
        &mut self,
        task: &str,
        work: impl FnOnce(Progress<'_>) -> Result<T, E>,
    ) -> Result<T, Error> {
        watch(&mut |event| self.observe(event), task, work)
    }

    /// The result of the piece of work of this name, which is done only if no earlier run has done it.
    pub(super) fn remember(
        &mut self,
        name: &str,
        work: impl FnOnce(&mut Self) -> Result<Vec<f64>, Error>,
    ) -> Result<Vec<f64>, Error> {
        if let Some(result) = self.state.results.get(name) {
            return Ok(result.clone());
        }
        let result = work(self)?;
        self.state.results.insert(name.into(), result.clone());
        self.state.trainings.retain(|name, _| name == MAIN);
        self.advance();
        Ok(result)
    }

    /// Keeps a model to fall back on if the fit is stopped before its training has one.
    pub(super) fn offer(&mut self, merit: f64, model: &Model) {
        if self.state.best.as_ref().is_none_or(|best| merit > best.0) {
            self.state.best = Some((merit, model.parameters().to_vec()));
        }
    }

    fn advance(&mut self) {
        self.has_advanced = true;
        let due = self.file.as_mut().filter(|file| file.is_due());
        if let Some(warning) = due.and_then(|file| file.update(&self.state)) {
            let _ = self.observe(Event::Warning(&warning));
        }
    }

    /// Trains from where the checkpoint left off, and checks the result; `None` if an attempt gave up.
    pub(crate) fn train(
        &mut self,
        role: Role,
        data: &Moments,
        settings: &Settings,
    ) -> Result<Option<Fit>, Error> {
        let name = if let Role::Trial { task, .. } = role { task } else { MAIN };
        let mut trainer = match self.state.trainings.get(name).zip(self.file.as_ref()) {
            Some(((_, state), file)) => {
                Trainer::resume(data, settings, state).map_err(|cause| file.cannot_resume(cause))?
            }
            None => Trainer::new(data, settings)?,
        };
        // The steps that are made and not yet in the state.
        let mut unsaved = None;
        let fit = self.step_through(&mut trainer, (role, name), settings.stop, &mut unsaved);
        if let Err(Error::Stopped) = fit {
            unsaved.map(|steps| self.copy(name, &trainer, steps)).transpose()?;
            self.stopped_trainer = (name == MAIN).then_some(trainer);
        }
        fit
    }

    fn step_through(
        &mut self,
        trainer: &mut Trainer,
        (role, task): (Role, &str),
        stop: Stop,
        unsaved: &mut Option<usize>,
    ) -> Result<Option<Fit>, Error> {
        let length = if let Stop::Steps(length) = stop { Some(length.max(1) as f64) } else { None };
        let (mut index, mut has_warned, mut next_copy) = (0, task != MAIN, Instant::now());
        loop {
            if let Role::Attempt { may_temper: false, .. } | Role::Trial { may_temper: false, .. } =
                role
                && trainer.needs_tempering()
            {
                return Ok(None);
            }
            let warning = match (trainer.forecast(), role) {
                (Some(Warning::Slow { seconds: None }), Role::Attempt { is_last: false, .. }) => {
                    return Ok(None);
                }
                // The forecast's own advice is to use the automatic fit.
                (Some(Warning::Slow { seconds }), Role::Attempt { .. }) => seconds.map(|seconds| {
                    format!(
                        "this fit is likely to take over {:.0} minutes; use fewer `units` or \
                         `solver=pseudolikelihood`, or end it with `time_limit`",
                        seconds / 60.0
                    )
                }),
                (forecast, _) => forecast.map(|warning| warning.to_string()),
            };
            if let Some(warning) = warning.filter(|_| !has_warned) {
                has_warned = true;
                tell(&mut |event| self.observe(event), Event::Warning(&warning))?;
            }
            let working = Event::Working { task, done: length.map(|length| index as f64 / length) };
            let Some(step) = trainer.step_with(&mut |_| self.observe(working))? else { break };
            (index, *unsaved) = (step.index, Some(step.index + 1));
            let began = Instant::now();
            if began >= next_copy || self.file.as_ref().is_some_and(CheckpointFile::is_due) {
                self.copy(task, trainer, step.index + 1)?;
                (next_copy, *unsaved) = (began + COPY_SPACING * began.elapsed(), None);
            }
            if task == MAIN {
                tell(&mut |event| self.observe(event), Event::Step(&step))?;
            }
        }
        let task = if task == MAIN { "checking the result" } else { task };
        let working = Event::Working { task, done: None };
        tell(&mut |event| self.observe(event), working)?;
        Ok(Some(trainer.finish_with(&mut |_| self.observe(working))?))
    }

    fn copy(&mut self, name: &str, trainer: &Trainer, steps: usize) -> Result<(), Error> {
        if self.file.is_some()
            && let Some(state) = trainer.checkpoint()?
        {
            self.state.trainings.insert(name.into(), (steps as u64, state));
            self.advance();
        }
        Ok(())
    }

    /// After a stop, the model that training has reached. If that has no couplings yet, it is the best
    /// one that was offered, and the second value is true.
    pub(super) fn best_so_far(
        &mut self,
        data: &Moments,
        settings: &Settings,
    ) -> Result<(Fit, bool), Error> {
        let trained =
            self.stopped_trainer.take().map(|trainer| trainer.best_so_far()).transpose()?;
        let mut settings = settings.clone();
        match (trained, &self.state.best) {
            (Some(fit), best)
                if best.is_none() || fit.model.couplings().iter().any(|&j| j != 0.0) =>
            {
                return Ok((fit, false));
            }
            (_, Some((_, best))) => {
                settings.start = Start::Model(Model::from_parameters(data.units(), best.clone())?);
            }
            (_, None) => {}
        }
        Ok((Trainer::new(data, &settings)?.best_so_far()?, self.state.best.is_some()))
    }

    /// Ends the run, and returns its checkpoint with all the work in it.
    pub(super) fn end(mut self) -> Option<CheckpointFile> {
        let mut file = self.file.take()?;
        let is_stuck = file.is_resumed && !self.has_advanced;
        if is_stuck && self.is_stopped && self.state.is_stalled {
            let warning =
                "again this run was stopped before it got any further; the next needs more time";
            let _ = self.observe(Event::Warning(warning));
        }
        self.state.is_stalled = is_stuck;
        file.state = self.state;
        Some(file)
    }
}
