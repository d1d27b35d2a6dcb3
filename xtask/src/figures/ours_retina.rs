//! Ours: what five rules cost in held-out likelihood and firing rate on the retinas, and what they buy.

use anyhow::Result;
use bm_metrics::Estimate;
use bm_plot::{Color, Figure, Marker, Panel, Series};

use super::{HEAT, Output};
use crate::claim::{Check, Claim, MUCH_LOWER, Verdict, sampled};
use crate::curve::{difference, most};
use crate::datasets::{DATASETS, Dataset};
use crate::lab::{Contender, Contest, Lab, Scored};
use crate::table::{Table, markdown};

const ABOUT: &str = "Each recording is cut into 100 blocks. Every rule is run to its optimum on four fifths \
of them, with the weak prior, and scored on the rest. The loss is the held-out log-likelihood of a bin below \
the plain fit's, in nats. L1 and L2 act on the couplings alone, which keeps the firing rates. Errors cover the \
held-out blocks, the fits and their measurement, but not the choice of the training blocks.";

/// How far centred unlearning moved the firing rate on 14 cells, at most. It is tested here on 40.
const RATES_KEPT: f64 = 0.05;
/// Two rules are compared where centred unlearning has at most this a. Above it their losses are within
/// the noise of the held-out blocks, so that "at equal loss" means little.
const COMPARED_FROM: f64 = 0.7;

type Measure = fn(&Scored) -> Estimate;
const SPECIFIC_HEAT: (&str, Measure) = ("C_v(1)", |one| one.fit.heat);
const INTERACTION_HEAT: (&str, Measure) = ("the interaction heat", |one| one.interaction_heat);

const STYLES: [(Contender, Color, Marker); 6] = [
    (Contender::L1, Color::L1, Marker::Square),
    (Contender::L2, Color::L2, Marker::Triangle),
    (Contender::Heat, Color::HEAT, Marker::Diamond),
    (Contender::Unlearning, Color::UNLEARNING, Marker::Circle),
    (Contender::Centred, Color::category(1), Marker::Star),
    (Contender::Plain, Color::DATA, Marker::Ring),
];

pub(super) fn make(lab: &Lab) -> Result<Output> {
    let load = |dataset: &'static Dataset| Ok((dataset, dataset.load_split(&lab.datasets)?));
    let splits = DATASETS.iter().map(load).collect::<Result<Vec<_>>>()?;
    let contests =
        lab.runner.each(&splits, |(dataset, split)| Contest::run(&lab.runner, dataset, split))?;
    let chart = Figure::new("Ours, not in the paper: five rules on held-out blocks of the retinas")
        .columns(3)
        .panel_size(290, 250)
        .panels(contests.iter().flat_map(panels))
        .caption(
            "A row for each recording. Each line follows one rule from weak to strong. Lower left is \
             better for the two heats, and 1 is right for the firing rate. Bars are standard errors. \
             Where a line leaves the frame, the CSV table has its values.",
        );
    let mut claims: Vec<Claim> = contests.iter().flat_map(heat_claims).collect();
    claims.extend(centred_claims(&contests));
    let about = format!("{ABOUT}\n\n{}", summary(&contests));
    let (settings, tables) = (Contest::settings(&lab.runner, &splits), contests.iter().map(table));
    let output = Output::new(about, settings, chart, Vec::from_iter(tables), claims);
    Ok(Output { troubles: contests.iter().flat_map(troubles).collect(), ..output })
}

fn troubles(contest: &Contest) -> impl Iterator<Item = String> {
    contest.fits.iter().filter_map(|one| {
        let (title, rule, why) = (contest.dataset.title, one.rule.name(), one.trouble.as_ref()?);
        Some(format!("{title}, {rule}, {}, is left out: {why}.", one.fit.label()))
    })
}

fn panels(contest: &Contest) -> [Panel; 3] {
    // Each frame ends at a multiple of the plain fit's value, or the paper's rule would flatten the others.
    let measures: [(&str, Measure, f64); 3] = [
        (HEAT, SPECIFIC_HEAT.1, 1.15),
        ("interaction heat", INTERACTION_HEAT.1, 1.5),
        ("firing rate, over the data's", |one| one.firing, 1.15),
    ];
    measures.map(|(name, measure, top)| {
        let series = |(rule, color, marker): (Contender, Color, Marker)| {
            let fits = || contest.path(rule);
            Series::line(fits().map(|one| (contest.loss(one).value, measure(one).value)))
                .x_errors(fits().map(|one| contest.loss(one).error))
                .y_errors(fits().map(|one| measure(one).error))
                .color(color)
                .marker(marker)
                .label(rule.name())
        };
        let panel = Panel::new("held-out loss, nats a bin", name).title(contest.dataset.title);
        panel.all_series(STYLES.map(series)).y_limits(None, top * measure(contest.plain()).value)
    })
}

fn table(contest: &Contest) -> Table {
    let columns = "rule strength outcome steps symmetric_kl specific_heat specific_heat_error slope \
        pearson coupling_std firing_probability warnings held_out_gain held_out_gain_error loss \
        loss_error interaction_heat interaction_heat_error firing_ratio firing_ratio_error";
    Table::new(contest.dataset.name, columns).with_rows(contest.fits.iter().map(|one| {
        let scores = [contest.gain(one), contest.loss(one), one.interaction_heat, one.firing];
        (one.rule.key(), one.fit.cells(), scores.map(|score| (score.value, score.error)))
    }))
}

/// Each rule's strongest fit that loses at most a tenth of the plain fit's gain, as `bm scan` allows.
fn summary(contests: &[Contest]) -> String {
    let mut rows = Vec::new();
    for contest in contests {
        let allowed = 0.1 * contest.gain(contest.plain()).value;
        for (rule, ..) in STYLES.into_iter().rev() {
            let affordable = contest.path(rule).filter(|one| contest.loss(one).value <= allowed);
            let Some(one) = affordable.last() else { continue };
            let strength = if rule == Contender::Plain { String::new() } else { one.fit.label() };
            rows.push(vec![
                contest.dataset.title.into(),
                rule.name().into(),
                strength,
                format!("{:.3}", contest.loss(one)).replace('-', "−"),
                format!("{:.1}", one.fit.heat.value),
                format!("{:.1}", one.interaction_heat.value),
                format!("{:.2}", one.firing.value),
            ]);
        }
    }
    let header =
        ["recording", "rule", "", "loss", "C_v(1)", "interaction heat", "firing, over the data's"];
    format!(
        "The table has the strongest fit of each rule that loses at most a tenth of what the plain fit gains \
         over independent cells.\n\n{}",
        markdown(&header, rows)
    )
}

fn heat_claims(contest: &Contest) -> [Claim; 3] {
    let (name, title) = (contest.dataset.name, contest.dataset.title);
    let heated = || contest.path(Contender::Heat);
    let lowers = heated().map(|one| lowers_heat(contest, one, &one.fit.label()));
    let unbeaten = heated().map(|one| {
        let is_rival = |other: &&Scored| {
            let is_as_accurate = contest.loss(other).value <= contest.loss(one).value;
            other.rule != Contender::Heat && other.trouble.is_none() && is_as_accurate
        };
        let rivals = contest.fits.iter().filter(is_rival).chain([contest.plain()]);
        let best = rivals.map(|other| other.fit.heat).min_by(|a, b| a.value.total_cmp(&b.value));
        let what =
            format!("C_v(1) minus the least of any other fit as accurate, {}", one.fit.label());
        sampled(what, best.map(|best| difference(one.fit.heat, best))).below(0.0)
    });
    let strongest = heated().last().map(|one| one.firing);
    let firing =
        sampled("firing rate over the data's, at the largest μ", strongest).below(MUCH_LOWER);
    let claim = |id: &str, words: &str, checks: Vec<Check>| {
        let statement = format!("On the retina of {title}, {words}.");
        Claim::new(format!("ours-{name}-heat-{id}"), statement, checks)
    };
    [
        claim("lowers", "the heat penalty lowers C_v(1)", lowers.collect()),
        claim(
            "unbeaten",
            "no other rule has a lower C_v(1) than the heat penalty and as high a held-out likelihood",
            unbeaten.collect(),
        ),
        claim(
            "costs-firing",
            "a strong heat penalty gives a much lower firing rate than the data's",
            vec![firing],
        ),
    ]
}

/// That a fit has a lower `C_v(1)` than the plain one.
fn lowers_heat(contest: &Contest, one: &Scored, label: &str) -> Check {
    let what = format!("C_v(1) minus the plain fit's, {label}");
    sampled(what, difference(one.fit.heat, contest.plain().fit.heat)).below(0.0)
}

/// The fits by centred unlearning to both recordings, each with a label.
fn centred(contests: &[Contest]) -> impl Iterator<Item = (&Contest, &Scored, String)> {
    contests.iter().flat_map(|contest| {
        let label = |one: &Scored| format!("{}, {}", contest.dataset.title, one.fit.label());
        contest.path(Contender::Centred).map(move |one| (contest, one, label(one)))
    })
}

fn centred_claims(contests: &[Contest]) -> Vec<Claim> {
    let lowers = centred(contests).map(|(contest, one, place)| lowers_heat(contest, one, &place));
    let rates = centred(contests).map(|(_, one, place)| {
        sampled(format!("firing rate over the data's, {place}"), one.firing).within(RATES_KEPT, 1.0)
    });
    let drift = 100.0 * most(centred(contests).map(|(_, one, _)| (one.firing.value - 1.0).abs()));
    let conclusion = |verdict| {
        let effect = match verdict {
            Verdict::Holds => "lowers the specific heat of both retinas at its optimum",
            Verdict::DoesNotHold => "does not always lower the specific heat of the retinas",
            _ => "has no clear effect on the specific heat of the retinas in some fits",
        };
        format!(
            "Centred unlearning, which tempers the interactions alone, {effect}, and keeps their firing \
             rates within **{}%**.",
            drift.ceil()
        )
    };
    let mut claims = vec![
        Claim::new("ours-centred-lowers", "On both retinas, the optimum of centred unlearning has a lower C_v(1) than the plain fit.", lowers)
            .conclude(conclusion),
        Claim::new("ours-centred-keeps-rates", "On both retinas, centred unlearning keeps the mean firing rate within 5%, as it does on 14 cells.", rates),
    ];
    for (id, rival, (name, measure)) in [
        ("beats-l2", Contender::L2, SPECIFIC_HEAT),
        ("beats-l1", Contender::L1, SPECIFIC_HEAT),
        ("beats-l2-on-interaction-heat", Contender::L2, INTERACTION_HEAT),
        ("beats-l1-on-interaction-heat", Contender::L1, INTERACTION_HEAT),
        ("beats-heat-on-interaction-heat", Contender::Heat, INTERACTION_HEAT),
    ] {
        let compared = centred(contests).filter(|(_, one, _)| one.fit.strength <= COMPARED_FROM);
        let leads = compared.map(|(contest, one, place)| {
            let what = format!("{name} minus that of {} at equal loss, {place}", rival.name());
            sampled(what, contest.lead(one, rival, measure)).below(0.0)
        });
        let rival = if rival == Contender::Heat { "the heat penalty" } else { rival.name() };
        let statement = format!(
            "On both retinas, at equal held-out likelihood, {name} is lower under centred unlearning than under {rival}."
        );
        claims.push(Claim::new(format!("ours-centred-{id}"), statement, leads));
    }
    claims
}
