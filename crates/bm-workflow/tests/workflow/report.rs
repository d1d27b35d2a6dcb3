//! The report as its reader meets it: the opening, the order of the matrix, and the numbers of the charts.

use bm_workflow::bm_data::{ModelFile, ReadOptions, Recording};
use bm_workflow::bm_sampling::{self, DrawSettings};
use bm_workflow::ising_core::{Model, pairs};
use bm_workflow::{Dataset, FitOptions, Report, ReportSettings, report, unobserved};

/// Samples of units that are coupled if their positions differ by a multiple of three.
fn three_groups(units: usize, seed: u64) -> Dataset {
    let couplings =
        Vec::from_iter(pairs(units).map(|(i, j)| if i % 3 == j % 3 { 0.4 } else { 0.0 }));
    let truth = Model::new(&vec![-0.1; units], &couplings).unwrap();
    let mut settings = DrawSettings::default();
    settings.seed = seed;
    let drawn = bm_sampling::draw(&truth, 3000, &settings, &mut bm_sampling::unobserved).unwrap();
    Dataset::new(Recording::from_raster(drawn.patterns, None, &ReadOptions::default()).unwrap())
        .unwrap()
}

fn fitted(data: &Dataset, errors: bool) -> ModelFile {
    let mut options = FitOptions::default();
    options.errors = errors;
    options.plan().unwrap().run(data, &mut unobserved).unwrap().file
}

fn page(file: &ModelFile, data: &Dataset) -> Report {
    report(file, data, &ReportSettings::default(), &mut unobserved).unwrap()
}

fn column<'a>(page: &'a Report, chart: &str, name: &str) -> &'a [f64] {
    let columns = &page.charts.iter().find(|table| table.0 == chart).unwrap().1;
    &columns.iter().find(|column| column.0 == name).unwrap().1
}

#[test]
fn the_opening_is_three_sentences_without_symbols() {
    for (units, errors, seed, words) in [
        (9, true, 0, "In these data, 9 of the 36 pairs"),
        (9, true, 1, "In the data that the model was fitted to, 9 of the 36 pairs"),
        (9, false, 0, "was not tested"),
        (2, true, 0, "no two units"),
        (1, true, 0, "A single unit"),
    ] {
        let page = page(&fitted(&three_groups(units, 0), errors), &three_groups(units, seed));
        let opening = page.html.split_once("</span>").unwrap().1.split_once("</div>").unwrap().0;
        let opening = opening.replace("<p>", "").replace("</p>", "").replace("&#39;", "'");
        assert!(opening.contains(words), "{opening}");
        assert_eq!(opening.matches('.').count(), 3, "{opening}");
        let is_plain = |c: char| c.is_ascii_alphanumeric() || " \n.,:()'“”".contains(c);
        assert!(opening.chars().all(is_plain) && !opening.contains("nats"), "{opening}");
    }
}

#[test]
fn the_matrix_sets_each_group_together() {
    let data = three_groups(9, 0);
    let page = page(&fitted(&data, false), &data);
    let [i, j, a, b] =
        ["i", "j", "place_i", "place_j"].map(|name| column(&page, "couplings", name));
    for pair in 0..36 {
        let share_a_block = (a[pair] / 3.0).floor() == (b[pair] / 3.0).floor();
        assert_eq!(share_a_block, i[pair] % 3.0 == j[pair] % 3.0);
    }
}

#[test]
fn every_chart_has_its_numbers() {
    let data = three_groups(9, 0);
    let mut file = fitted(&data, true);
    file.model = file.model.with_potential(vec![0.0; 10]).unwrap();
    let page = page(&file, &data);
    let names = Vec::from_iter(page.charts.iter().map(|table| table.0));
    assert_eq!(
        names.join(" "),
        "network_edges network_nodes couplings fields potential coupling_intervals data_raster \
         model_raster firing_probabilities pair_covariances triplet_correlations activity pattern_probabilities \
         specific_heat symmetric_kl mean_firing_probability time_correlation"
    );
    // The network has two tables.
    assert_eq!(page.html.matches("<figure>").count() + 1, names.len());
    for (name, columns) in &page.charts {
        let rows = columns[0].1.len();
        assert!(rows > 0 && columns.iter().all(|column| column.1.len() == rows), "{name}");
    }
    assert_eq!(column(&page, "couplings", "J"), file.model.couplings());
    assert_eq!(column(&page, "pair_covariances", "data"), data.recording().moments.covariances());
    assert_eq!(page.html.matches("; data against model\"").count(), 4);
}
