//! Fits by the solvers that never sample the model: pseudolikelihood and mean field.

use bm_data::FitRecord;
use bm_sampling::Progress;
use bm_train::{
    MeanFieldSettings, Outcome, PseudolikelihoodFit, PseudolikelihoodSettings, Rule, Start,
    Warning, choose_l1_by_ebic, mean_field, pseudolikelihood,
};
use ising_core::Model;
use serde_json::{Value, json};

use super::record::{common_summary, present, rule_parts, with_origin};
use super::{FitSettings, Fitted, Solver, advice, summary};
use crate::observer::{Event, Observer};
use crate::overfitting::Capacity;
use crate::{Dataset, Error, text};

const NEEDS_SAMPLES: &str = "pseudolikelihood predicts each unit from the others in every sample";

/// What a fast solver found, in the terms that the two share.
pub(super) struct Solution {
    pub model: Model,
    pub outcome: Outcome,
    /// The settings that give this model again, with any strength that was chosen.
    pub method: Method,
    /// The L2 strength that shrinks the couplings, beyond the weak prior.
    shrinkage: f64,
    warnings: Vec<String>,
    settings: Value,
    summary: Value,
    facts: Vec<(&'static str, String)>,
}

pub(super) enum Method {
    Pseudolikelihood(Box<PseudolikelihoodSettings>),
    MeanField(MeanFieldSettings),
}

/// Runs a fast `solver`. If the observer stops it, the result is the best model so far.
pub(super) fn solve(
    solver: Solver,
    data: &Dataset,
    settings: &FitSettings,
    observer: Observer<'_>,
) -> Result<Solution, Error> {
    let progress = &mut |_| observer(Event::Working { task: solver.name(), done: None });
    match solver {
        Solver::MeanField => by_mean_field(data, settings.ridge),
        _ => by_pseudolikelihood(data, settings, progress),
    }
}

fn by_mean_field(data: &Dataset, ridge: Option<f64>) -> Result<Solution, Error> {
    let mut settings = MeanFieldSettings::default();
    settings.ridge = ridge;
    let found = mean_field(data.moments(), &settings)?;
    let (ridge, mut warnings) = (found.ridge, named(&found.warnings, data));
    if !found.limited_by_ridge.is_empty() {
        let names = found.limited_by_ridge.iter().map(|&unit| &data.recording().names[unit]);
        warnings.push(format!(
            "the `ridge` sets the couplings of some units more than the data do, because they are very \
             rare, or nearly copies or sums of others: {}",
            text::names(names)
        ));
    }
    settings.ridge = Some(ridge);
    Ok(Solution {
        model: found.model,
        outcome: Outcome::Converged,
        method: Method::MeanField(settings),
        shrinkage: 0.0,
        warnings,
        settings: json!({"solver": Solver::MeanField.name(), "rule": "none", "ridge": ridge}),
        summary: json!({"steps": 0}),
        facts: vec![
            ("outcome", "solved in closed form".into()),
            (
                "solver",
                format!("mean field, with {} added to each variance", text::significant(ridge, 3)),
            ),
        ],
    })
}

/// The settings of the likelihood that pseudolikelihood shares. As the start of a fit whose rule it
/// lacks, it has no rule and the weak prior.
pub(super) fn pseudolikelihood_settings(job: &FitSettings) -> PseudolikelihoodSettings {
    let training = &job.training;
    let is_shared = matches!(training.rule, Rule::None | Rule::L1(_) | Rule::L2(_));
    let mut settings = PseudolikelihoodSettings::default();
    settings.prior = training.prior;
    if is_shared || job.solver == Solver::Pseudolikelihood {
        settings.rule = training.rule.clone();
        (settings.couplings_only, settings.weak_prior) =
            (training.couplings_only, training.weak_prior);
    }
    if job.ebic_gamma.is_some() {
        // The path spares the fields by itself, and starts from no rule.
        settings.couplings_only = false;
    }
    if job.solver == Solver::Pseudolikelihood {
        settings.max_steps = training.max_steps.unwrap_or(settings.max_steps);
        if let Start::Model(model) = &training.start {
            settings.start = Some(model.clone());
        }
    }
    settings
}

fn by_pseudolikelihood(
    data: &Dataset,
    job: &FitSettings,
    progress: Progress<'_>,
) -> Result<Solution, Error> {
    let (raster, mut settings) = (data.raster(NEEDS_SAMPLES)?, pseudolikelihood_settings(job));
    settings.effective_samples = Some(data.effective_samples());
    let Some(gamma) = job.ebic_gamma else {
        return Ok(describe(pseudolikelihood(raster, &settings, progress)?, settings, data));
    };
    let choice = choose_l1_by_ebic(raster, gamma, &settings, progress)?;
    if let Some(chosen) = choice.chosen {
        (settings.rule, settings.couplings_only) = (Rule::L1(choice.path[chosen].strength), true);
    }
    let mut solution = describe(choice.fit, settings, data);
    let how =
        format!("by the extended BIC with γ = {gamma}, among {} strengths", choice.path.len());
    solution.facts.insert(3, ("strength chosen", how));
    solution.settings["ebic_gamma"] = gamma.into();
    let point =
        |p: &bm_train::EbicPoint| json!({"strength": p.strength, "edges": p.edges, "ebic": p.ebic});
    solution.summary["ebic_path"] = choice.path.iter().map(point).collect();
    Ok(solution)
}

fn describe(
    found: PseudolikelihoodFit,
    settings: PseudolikelihoodSettings,
    data: &Dataset,
) -> Solution {
    let outcome = if found.stopped { Outcome::Interrupted } else { found.outcome };
    let (rule, strength) = rule_parts(&settings.rule);
    let gradient =
        found.largest_gradient.map(|largest| format!("; largest gradient {largest:.1e}"));
    let mut facts = vec![
        ("outcome", format!("{outcome}, after {}", summary::steps(found.steps))),
        ("solver", format!("pseudolikelihood{}", gradient.unwrap_or_default())),
        ("rule", summary::rule(&settings.rule, settings.couplings_only, &found.model)),
        ("prior", summary::prior(found.prior, settings.prior)),
    ];
    facts.extend(found.log_pseudolikelihood.map(|value| {
        (
            "pseudolikelihood",
            format!("{value:.5} nats a sample on the training data, which is no evidence"),
        )
    }));
    let l2 = if let Rule::L2(gamma) = settings.rule { gamma } else { 0.0 };
    Solution {
        outcome,
        shrinkage: l2 + found.prior.filter(|_| settings.prior.is_some()).unwrap_or(0.0),
        warnings: named(&found.warnings, data),
        settings: json!({
            "solver": Solver::Pseudolikelihood.name(),
            "rule": rule,
            "strength": strength,
            "couplings_only": settings.couplings_only.then_some(true),
            "prior": found.prior,
            "prior_deviation": settings.prior,
        }),
        summary: json!({
            "steps": found.steps,
            "largest_gradient": found.largest_gradient,
            "log_pseudolikelihood": found.log_pseudolikelihood,
        }),
        facts,
        model: found.model,
        method: Method::Pseudolikelihood(Box::new(settings)),
    }
}

fn named(warnings: &[Warning], data: &Dataset) -> Vec<String> {
    warnings.iter().map(|warning| advice::named(warning, data)).collect()
}

impl Fitted {
    pub(super) fn of_solution(solution: &Solution, data: &Dataset) -> Self {
        let Solution { model, outcome, .. } = solution;
        let capacity = Capacity::new(model, data.moments(), solution.shrinkage);
        let mut warnings = solution.warnings.clone();
        // The extended BIC has already weighed each edge against the number of samples.
        warnings.extend(capacity.warning().filter(|_| solution.settings["ebic_gamma"].is_null()));

        let mut record = FitRecord::of(data.recording());
        record.settings = present(solution.settings.clone());
        record.outcome = outcome.name().into();
        record.warnings.extend_from_slice(&warnings);
        record.summary = common_summary(model, *outcome, &capacity, data);
        record.summary.extend(present(solution.summary.clone()));
        record
            .summary
            .extend(present(json!({"should_reproduce_data": false, "moments_matched": false})));

        let mut facts = solution.facts.clone();
        facts.push(("effective samples", data.describe_noise()));
        let caveat = "not matched, and not measured: this model's samples may be nothing like the data, so \
                      evaluate it before you sample it";
        facts.push(("moments", caveat.into()));
        let remedy = match outcome {
            Outcome::NoFiniteMinimum => "add `weak_prior`, or use `l1` or `l2` above 0",
            _ => "go on from this model with `init`, or use a stronger `l1`, `l2` or `prior`",
        };
        Self {
            file: with_origin(model.clone(), record, data),
            outcome: *outcome,
            warnings,
            remedy: (!outcome.met_stop()).then(|| remedy.into()),
            facts,
            explicit: None,
            checkpoint: None,
        }
    }
}
