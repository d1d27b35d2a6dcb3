//! What single flips tell of given states: their energy, each unit's odds, and the way down.

use ising_core::{Model, Patterns, pairs};

use crate::error::{Error, check_units};
use crate::progress::{Progress, run_tasks};
use crate::vector::{Buffer, combine, decay, largest, update, vectorized};

/// The values, one for each unit and sample, that a thread takes on at a time: about a millisecond's work.
const TASK_VALUES: usize = 1 << 16;
/// Energies that differ by less than this share of the sum of all parameters' sizes count as equal. That is
/// far above rounding, which so decides no step of a descent.
const TIE: f64 = 1e-12;

/// A model, prepared for questions about many given states. Any potential V(K) is part of each answer.
///
/// The work runs on rayon's threads, in double precision. A sample costs its active units times all units.
///
/// ```
/// use bm_sampling::{SingleFlips, unobserved};
/// use ising_core::{Model, Patterns};
///
/// let model = Model::new(&[0.1, 0.0], &[1.0])?;
/// let mut states = Patterns::new(2)?;
/// states.push(&[true, false])?;
/// let minima = SingleFlips::new(&model).descend(&states, &mut unobserved)?;
/// assert_eq!(minima.spins(0)?, [1, 1]);
/// # Ok::<(), bm_sampling::Error>(())
/// ```
pub struct SingleFlips<'a> {
    model: &'a Model,
    /// The log odds of each unit while the others are silent, without V.
    silent_odds: Vec<f64>,
    silent_energy: f64,
    /// Row i has what an active unit i adds to each unit's log odds.
    rows: Buffer,
    tie: f64,
}

/// One state, with each unit's log odds given the others, without V.
struct State {
    active: usize,
    /// +1 for a silent unit and −1 for an active one: the change that a flip would make.
    changes: Buffer,
    odds: Buffer,
    /// What each flip would take off the energy.
    gains: Buffer,
}

impl<'a> SingleFlips<'a> {
    /// Lays out the couplings as a full matrix.
    pub fn new(model: &'a Model) -> Self {
        let (units, (silent_odds, couplings)) = (model.units(), model.to_binary());
        let mut rows = Buffer::zeros(units * units);
        for ((i, j), coupling) in pairs(units).zip(couplings) {
            (rows[i * units + j], rows[j * units + i]) = (coupling, coupling);
        }
        let silent_energy =
            model.fields().iter().sum::<f64>() - model.couplings().iter().sum::<f64>();
        let all = model.parameters().iter().chain(model.potential().unwrap_or_default());
        let tie = TIE * all.map(|parameter| parameter.abs()).sum::<f64>();
        Self { model, silent_odds, silent_energy, rows, tie }
    }

    /// The energy of each sample.
    pub fn energies(&self, states: &Patterns, progress: Progress<'_>) -> Result<Vec<f64>, Error> {
        let energy = |state: &mut State, active: &[usize], sample: usize, out: &mut [f64]| {
            // Each pair enters the log odds of both its units, and so counts half in each.
            let gain: f64 = active.iter().map(|&i| state.odds[i] + self.silent_odds[i]).sum();
            out[sample] = self.silent_energy - 0.5 * gain - self.potential(active.len());
        };
        self.map(states, (states.samples(), 64), energy, progress)
    }

    /// The probability that each unit is active given the others, one sample after the other.
    pub fn conditionals(
        &self,
        states: &Patterns,
        progress: Progress<'_>,
    ) -> Result<Vec<f64>, Error> {
        let units = self.model.units();
        let probabilities = |state: &mut State, _: &[usize], sample: usize, out: &mut [f64]| {
            let logistic = |_, gain: f64, change: f64| {
                let lesser = decay(-gain.abs());
                (if gain * change > 0.0 { 1.0 } else { lesser }) / (1.0 + lesser)
            };
            vectorized(
                #[inline(always)]
                || {
                    self.find_gains(state);
                    combine(
                        &mut out[sample * units..][..units],
                        &state.gains,
                        &state.changes,
                        logistic,
                    );
                },
            );
        };
        self.map(states, (states.samples() * units, 64 * units), probabilities, progress)
    }

    /// The local minimum below each sample, by steepest descent. Of equally steep flips it makes the first.
    pub fn descend(&self, states: &Patterns, progress: Progress<'_>) -> Result<Patterns, Error> {
        let units = self.model.units();
        let descend = |state: &mut State, _: &[usize], sample: usize, words: &mut [u64]| {
            vectorized(
                #[inline(always)]
                || {
                    self.find_gains(state);
                    while let Some(unit) = self.steepest(&state.gains) {
                        self.flip(state, unit);
                        self.find_gains(state);
                    }
                    let block = &mut words[sample / 64 * units..][..units];
                    for (word, &change) in block.iter_mut().zip(state.changes.iter()) {
                        *word |= u64::from(change < 0.0) << (sample % 64);
                    }
                },
            );
        };
        let words = self.map(states, (states.words().len(), units), descend, progress)?;
        Ok(Patterns::from_words(units, states.samples(), words)?)
    }

    /// The flip that steepest descent makes, given what each would take off the energy.
    #[doc(hidden)]
    #[inline(always)]
    pub fn steepest(&self, gains: &[f64]) -> Option<usize> {
        let best = Some(largest(gains)).filter(|&best| best > self.tie)?;
        gains.iter().position(|&gain| gain >= best - 0.5 * self.tie)
    }

    /// The highest energy on a path between two states, which flips each unit that differs once and always
    /// takes the lowest step. It bounds the saddle between them from above.
    #[doc(hidden)]
    pub fn barrier(&self, from: &[bool], energy: f64, to: &[bool]) -> f64 {
        let mut state = self.state();
        self.load(&mut state, &Vec::from_iter((0..from.len()).filter(|&i| from[i])));
        let mut left = Vec::from_iter((0..from.len()).filter(|&i| from[i] != to[i]));
        let (mut here, mut highest) = (energy, energy);
        while !left.is_empty() {
            self.find_gains(&mut state);
            let gain = |place: &usize| state.gains[left[*place]];
            let best = (0..left.len()).max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap_or(0);
            here -= gain(&best);
            highest = highest.max(here);
            self.flip(&mut state, left.swap_remove(best));
        }
        highest
    }

    /// V at this number of active units, or at the nearest that exists.
    #[inline(always)]
    fn potential(&self, active: usize) -> f64 {
        self.model.potential().map_or(0.0, |values| values[active.min(values.len() - 1)])
    }

    fn state(&self) -> State {
        let [changes, odds, gains] = [(); 3].map(|()| Buffer::zeros(self.model.units()));
        State { active: 0, changes, odds, gains }
    }

    #[inline(always)]
    fn load(&self, state: &mut State, active: &[usize]) {
        state.active = 0;
        state.changes.fill(1.0);
        state.odds.copy_from_slice(&self.silent_odds);
        for &unit in active {
            self.flip(state, unit);
        }
    }

    #[inline(always)]
    fn flip(&self, state: &mut State, unit: usize) {
        let (units, change) = (self.model.units(), state.changes[unit]);
        update(&mut state.odds, &self.rows[unit * units..][..units], |odds, w| odds + change * w);
        state.changes[unit] = -change;
        state.active = state.active.wrapping_add_signed(change as isize);
    }

    #[inline(always)]
    fn find_gains(&self, state: &mut State) {
        let [below, here, above] = [state.active.saturating_sub(1), state.active, state.active + 1]
            .map(|k| self.potential(k));
        let gain = |_, odds: f64, change: f64| {
            change * odds + if change > 0.0 { above - here } else { below - here }
        };
        combine(&mut state.gains, &state.odds, &state.changes, gain);
    }

    /// Fills a list of the given `length`, which has `per_block` values for each 64 samples. `visit` gets each
    /// sample's state and active units, its place among those of its task, and that task's part of the list.
    fn map<T: Copy + Default + Send>(
        &self,
        states: &Patterns,
        (length, per_block): (usize, usize),
        visit: impl Fn(&mut State, &[usize], usize, &mut [T]) + Sync,
        progress: Progress<'_>,
    ) -> Result<Vec<T>, Error> {
        let (units, samples) = (states.units(), states.samples());
        check_units(units, self.model)?;
        let too_large = |_| ising_core::Error::TooLarge { units, samples };
        Vec::<T>::new().try_reserve_exact(length).map_err(too_large)?;
        let (mut values, blocks) = (vec![T::default(); length], TASK_VALUES.div_ceil(64 * units));
        let mut tasks = Vec::new();
        for (out, first) in values.chunks_mut(blocks * per_block).zip((0..).step_by(64 * blocks)) {
            let range = first..samples.min(first + 64 * blocks);
            tasks.push((out, states.select_samples([range])?));
        }
        let work = |(out, part): &mut (&mut [T], Patterns)| {
            let (mut state, mut sample) = (self.state(), 0);
            part.for_each_active(|active| {
                vectorized(
                    #[inline(always)]
                    || self.load(&mut state, active),
                );
                visit(&mut state, active, sample, out);
                sample += 1;
            });
            1.0
        };
        run_tasks(&mut tasks, 1, work, progress)?;
        Ok(values)
    }
}
