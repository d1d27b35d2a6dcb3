//! Wherever a fit is stopped, its work is kept.

use std::ops::ControlFlow;
use std::path::Path;

use bm_workflow::bm_data::ModelFile;
use bm_workflow::bm_metrics::Method;
use bm_workflow::bm_train::Outcome;
use bm_workflow::{Dataset, Error, Event, FitOptions, Fitted, L1, Observer, Solver, unobserved};

use crate::jobs::{spin_glass, stop_at};

fn options(output: &Path, change: impl FnOnce(&mut FitOptions)) -> FitOptions {
    let mut options = FitOptions::default();
    options.output = Some(output.into());
    change(&mut options);
    options
}

fn run(options: &FitOptions, data: &Dataset, observer: Observer<'_>) -> Result<Fitted, Error> {
    options.plan()?.run(data, observer)
}

fn has_couplings(file: &ModelFile) -> bool {
    file.model.couplings().iter().any(|&j| j != 0.0)
}

#[test]
fn a_chain_of_runs_without_any_time_ends_in_the_unbroken_model_and_never_falls_back() {
    let (data, folder) = (spin_glass(8, 3000), tempfile::tempdir().unwrap());
    let changes: [fn(&mut FitOptions); 3] = [
        |options| (options.auto, options.method) = (true, Method::MonteCarlo),
        |options| (options.auto, options.init) = (true, Some("pseudolikelihood".into())),
        |options| options.init = Some("pseudolikelihood".into()),
    ];
    for change in changes {
        let mut options = options(&folder.path().join("model.json"), change);
        let whole = run(&options, &data, &mut unobserved).unwrap();
        options.time_limit = Some(0.0);
        let mut chain = vec![run(&options, &data, &mut unobserved).unwrap()];
        options.resume = true;
        while chain.last().unwrap().outcome == Outcome::Interrupted {
            assert!(chain.len() < 300, "{options:?}");
            chain.push(run(&options, &data, &mut unobserved).unwrap());
        }
        assert_eq!(chain.last().unwrap().file, whole.file);
        // The first two runs heed the limit. The third finishes a fit of the pseudolikelihood.
        assert!(chain.len() > 4 && chain[2..].iter().all(|fitted| has_couplings(&fitted.file)));
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn a_resumed_automatic_fit_does_not_search_again() {
    let (data, folder) = (spin_glass(8, 3000), tempfile::tempdir().unwrap());
    let mut options = options(&folder.path().join("model.json"), |options| options.auto = true);
    assert!(matches!(run(&options, &data, &mut stop_at("fitting")), Err(Error::Suspended { .. })));
    options.resume = true;
    let resumed = run(&options, &data, &mut |event| match event {
        Event::Working { task, .. } if !["fitting", "checking the result"].contains(&task) => {
            ControlFlow::Break(())
        }
        _ => ControlFlow::Continue(()),
    });
    assert_eq!(resumed.unwrap().outcome, Outcome::Converged);
}

#[test]
fn the_model_is_on_the_disk_before_its_error_bars_are_begun() {
    let data = spin_glass(8, 3000);
    for solver in [Solver::Likelihood, Solver::Pseudolikelihood, Solver::MeanField] {
        let folder = tempfile::tempdir().unwrap();
        let output = folder.path().join("model.json");
        let mut options =
            options(&output, |options| (options.solver, options.errors) = (solver, true));
        let mut seen = None;
        let stopped = run(&options, &data, &mut |event| {
            stop_at("error bars")(event).map_break(|()| seen = ModelFile::read(&output).ok())
        });
        let Err(Error::Unfinished { checkpoint, .. }) = stopped else { panic!("{stopped:?}") };
        options.resume = checkpoint.is_some();
        assert_eq!(options.resume, solver == Solver::Likelihood);
        // A run that is too short to get back to the error bars leaves that model alone.
        let mut hurried = options.clone();
        hurried.time_limit = Some(0.0);
        if options.resume {
            assert_eq!(
                run(&hurried, &data, &mut unobserved).unwrap().outcome,
                Outcome::Interrupted
            );
            assert_eq!(ModelFile::read(&output).ok(), seen);
        }
        let (seen, whole) = (seen.unwrap(), run(&options, &data, &mut unobserved).unwrap().file);
        assert!(seen.model == whole.model && seen.errors.is_none() && whole.errors.is_some());
        assert!(seen.fit.unwrap().warnings.iter().any(|text| text.contains("no error bars")));
    }
}

#[test]
fn a_stopped_fast_solver_leaves_its_best_model() {
    let (data, folder) = (spin_glass(8, 3000), tempfile::tempdir().unwrap());
    let output = folder.path().join("model.json");
    let options =
        options(&output, |o| (o.solver, o.l1) = (Solver::Pseudolikelihood, Some(L1::Ebic)));
    let mut events = 0;
    run(&options, &data, &mut |event| (events += 1, unobserved(event)).1).unwrap();
    let whole = ModelFile::read(&output).unwrap();
    // An older model is spared.
    let stopped = run(&options, &data, &mut |_| ControlFlow::Break(()));
    assert!(
        matches!(stopped, Err(Error::Unfinished { model, .. }) if model != output && model.exists())
    );
    assert_eq!(ModelFile::read(&output).unwrap(), whole);
    std::fs::remove_file(&output).unwrap();
    let mut left = events / 2;
    let stopped = run(&options, &data, &mut |_| {
        left -= 1;
        if left > 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert!(matches!(stopped, Err(Error::Unfinished { .. })), "{stopped:?}");
    let kept = ModelFile::read(&output).unwrap();
    assert!(has_couplings(&kept) && kept.fit.unwrap().outcome == "interrupted");
}

#[test]
fn two_fits_with_one_output_keep_a_checkpoint_each() {
    let (data, folder) = (spin_glass(8, 3000), tempfile::tempdir().unwrap());
    let output = folder.path().join("model.json");
    let both = [0.1, 0.2].map(|gamma| options(&output, |options| options.l2 = Some(gamma)));
    let mut checkpoints = Vec::new();
    for options in both.iter().chain(&both) {
        let stopped = run(options, &data, &mut stop_at("checking the result"));
        let Err(Error::Suspended { checkpoint, .. }) = stopped else { panic!("{stopped:?}") };
        checkpoints.push(checkpoint);
    }
    assert!(checkpoints[0] != checkpoints[1] && checkpoints[..2] == checkpoints[2..]);
    // One is finished from its checkpoint, and the other afresh.
    for ((mut options, checkpoint), resume) in both.into_iter().zip(checkpoints).zip([true, false])
    {
        options.resume = resume;
        assert!(run(&options, &data, &mut unobserved).is_ok() && !checkpoint.exists());
    }
}

#[test]
fn a_checkpoint_serves_one_running_fit() {
    let (data, folder) = (spin_glass(6, 3000), tempfile::tempdir().unwrap());
    for checkpoint in [Some(folder.path().join("state")), None] {
        let mut options = options(&folder.path().join("model.json"), |o| o.checkpoint = checkpoint);
        if options.checkpoint.is_none() {
            run(&options, &data, &mut stop_at("fitting")).unwrap_err();
            options.resume = true;
        }
        let mut second = None;
        let first = run(&options, &data, &mut |event| {
            second.get_or_insert_with(|| run(&options, &data, &mut unobserved));
            unobserved(event)
        });
        assert!(
            first.is_ok() && second.unwrap().unwrap_err().to_string().contains("still running")
        );
    }
}

#[test]
fn no_unfinished_run_replaces_the_finished_model_or_its_error_bars() {
    let data = spin_glass(8, 3000);
    for solver in [Solver::Likelihood, Solver::Pseudolikelihood] {
        let folder = tempfile::tempdir().unwrap();
        let output = folder.path().join("model.json");
        let mut options = options(&output, |o| (o.solver, o.errors) = (solver, true));
        let whole = run(&options, &data, &mut unobserved).unwrap().file;
        run(&options, &data, &mut stop_at("error bars")).unwrap_err();
        options.time_limit = Some(0.0);
        for errors in [true, false] {
            options.errors = errors;
            assert!(run(&options, &data, &mut unobserved).unwrap().is_outdone);
        }
        assert_eq!(ModelFile::read(&output).unwrap(), whole);
    }
}

#[test]
fn fits_that_are_stopped_while_they_find_heavy_tails_each_keep_their_couplings() {
    let (data, folder) = (spin_glass(8, 3000), tempfile::tempdir().unwrap());
    let options = options(&folder.path().join("model.json"), |o| {
        (o.solver, o.prior, o.prior_tail) = (Solver::Pseudolikelihood, Some(0.1), Some(3.0));
    });
    for files in 1..=3 {
        let stopped = run(&options, &data, &mut |event| match event {
            Event::Working { done: Some(0.1..), .. } => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        });
        let Err(Error::Unfinished { model, .. }) = stopped else { panic!("{stopped:?}") };
        assert!(has_couplings(&ModelFile::read(model).unwrap()));
        assert_eq!(folder.path().read_dir().unwrap().count(), files);
    }
}
