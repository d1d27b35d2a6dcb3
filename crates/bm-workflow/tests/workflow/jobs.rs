//! The jobs as a library's user meets them: observers, stops, and errors as data.

use std::ops::ControlFlow;

use bm_workflow::bm_data::{ReadOptions, Recording};
use bm_workflow::bm_sampling::{self, DrawSettings};
use bm_workflow::bm_train::{Method, Rule, Settings};
use bm_workflow::ising_core::{Message, sherrington_kirkpatrick, stream};
use bm_workflow::{
    CheckpointFile, Dataset, Error, Event, FitSettings, ReportSettings, Scan, ScanRule,
    ScanSettings, fit, fit_with_checkpoint, report, unobserved,
};

pub(crate) fn spin_glass(units: usize, samples: usize) -> Dataset {
    let truth = sherrington_kirkpatrick(units, Some(0.2), &mut stream(0, 0)).unwrap();
    let settings = DrawSettings::default();
    let drawn = bm_sampling::draw(&truth, samples, &settings, &mut bm_sampling::unobserved);
    let recording = Recording::from_raster(drawn.unwrap().patterns, None, &ReadOptions::default());
    Dataset::new(recording.unwrap()).unwrap()
}

/// An observer that stops a job when it is first at work on `wanted`.
pub(crate) fn stop_at(wanted: &str) -> impl FnMut(Event<'_>) -> ControlFlow<()> {
    move |event| match event {
        Event::Working { task, .. } if task == wanted => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    }
}

#[test]
fn a_fit_stopped_in_a_step_or_in_its_check_resumes_to_the_same_bits() {
    let (data, folder) = (spin_glass(8, 3000), tempfile::tempdir().unwrap());
    let mut settings = FitSettings::new(Settings::early_stop(Rule::Unlearning(0.5)));
    settings.training.method = Method::MonteCarlo;
    let whole = fit(&data, &settings, &mut unobserved).unwrap();
    for task in ["fitting", "checking the result"] {
        assert!(matches!(fit(&data, &settings, &mut stop_at(task)), Err(Error::Stopped)));
        let path = folder.path().join(task);
        let file = CheckpointFile::new(&path, None);
        let stopped = fit_with_checkpoint(&data, &settings, file, &mut stop_at(task));
        assert!(matches!(stopped, Err(Error::Suspended { .. })), "{stopped:?}");
        let file = CheckpointFile::resume(&path, None).unwrap();
        let mut resumed = fit_with_checkpoint(&data, &settings, file, &mut unobserved).unwrap();
        assert_eq!(resumed.file, whole.file, "{task}");
        resumed.save(folder.path().join("model.json")).unwrap();
        assert!(!path.exists());
    }
}

#[test]
fn a_stopped_scan_keeps_its_points_and_a_stopped_report_says_so() {
    let (data, folder) = (spin_glass(6, 3000), tempfile::tempdir().unwrap());
    let mut settings = ScanSettings::default();
    settings.rules = vec![ScanRule::None];
    settings.strengths = vec![(ScanRule::L2, 0.1), (ScanRule::L2, 0.3)];
    let scan = Scan::create(&data, &settings, folder.path()).unwrap();
    assert!(matches!(scan.run(None, &mut stop_at("l2-0.3, fitting")), Err(Error::Stopped)));
    assert_eq!(scan.conclude().unwrap_err().suggestions()[0].option, "merge");
    assert_eq!(scan.run(None, &mut unobserved).unwrap().fitted, 1);

    let chosen = FitSettings::new(scan.conclude().unwrap().accurate.settings);
    let fitted = fit(&data, &chosen, &mut unobserved).unwrap();
    let page =
        report(&fitted.file, &data, &ReportSettings::default(), &mut stop_at("specific heat"));
    assert!(matches!(page, Err(Error::Stopped)));
}

#[test]
fn advice_names_options_and_never_flags() {
    let mut settings = FitSettings::default();
    settings.training.max_steps = Some(1);
    let fitted = fit(&spin_glass(10, 100), &settings, &mut unobserved).unwrap();
    let advice = format!("{} {}", fitted.warnings.join(" "), fitted.remedy.unwrap());
    let options: Vec<String> =
        Message::of(&advice).suggestions().map(|s| s.option.clone()).collect();
    assert_eq!(options, ["auto", "errors", "init"]);
    assert!(!advice.contains("--"), "{advice}");
}
