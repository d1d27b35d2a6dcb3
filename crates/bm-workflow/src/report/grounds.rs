//! The section of a report on the grounds of its verdict.

use bm_plot::Section;

use crate::record::Applied;
use crate::{Answer, Assessment, text};

pub(super) fn section(assessment: &Assessment<'_>) -> Section {
    let facts =
        assessment.facts().into_iter().map(|(name, value)| (name.replace("C_v", "$C_v$"), value));
    (details(assessment).iter().fold(Section::new("The grounds of the verdict"), Section::text))
        .facts(facts)
        .text("± is one standard error. The last line says of which noise.")
}

/// The grounds in words, one paragraph each.
fn details(assessment: &Assessment<'_>) -> Vec<String> {
    let found = &assessment.evaluation;
    let mut details: Vec<String> = misfit(assessment).into_iter().collect();
    details.extend(assessment.covariances.map(|misfit| {
        format!(
            "For the covariances alone, z has an rms of {:.2} and is at most {:.2}, which is {} what chance \
             gives a right model. These data fix a typical correlation coefficient to about ± {}.",
            misfit.rms,
            misfit.max,
            if misfit.within_chance { "within" } else { "beyond" },
            text::significant(misfit.resolution, 1)
        )
    }));
    details.push(format!(
        "Its log-likelihood is above that of independent units by {} nats a sample{}.",
        text::estimate(found.gain(), 4),
        assessment.gain_caveat()
    ));
    if let (Some(triplets), Some(distance)) = (&found.triplets, found.activity.total_variation) {
        let excess = triplets.rms_difference / triplets.rms_noise;
        let meaning = match assessment.findings.predicts_triplets {
            Some(Answer::Yes) => "It predicts",
            Some(Answer::No) => "It misses",
            _ => "The data are too noisy to tell whether it predicts",
        };
        details.push(format!(
            "{meaning} the triplet correlations, which it was not fitted to (misfit {excess:.1} times \
             their noise). It puts {:.1}% of P(K) in the wrong place.",
            100.0 * distance
        ));
    }
    details
}

fn misfit(assessment: &Assessment<'_>) -> Option<String> {
    let (found, recording) = (&assessment.evaluation, assessment.data.recording());
    let z = assessment.joint_z.or(found.agreement.z)?;
    let source = match assessment.joint_z {
        Some(_) => "these data and the training data together",
        None => "the data",
    };
    let bound = match assessment.same_data {
        Some(true) if Applied::of(assessment.file).prior_deviation.is_some() => {
            "A right model whose prior keeps it from following their noise has rms values near 1."
        }
        Some(true) => {
            "For a fit to these data, within noise means rms values of at most 1 and none above 4."
        }
        _ => "A right model that has not seen these data has rms values near 1.",
    };
    let firing = [&found.moments, &recording.moments].map(|m| m.mean_firing_probability());
    Some(format!(
        "Misfit z, in standard errors of {source}: {}. {bound} The data are worth {:.0} independent \
         samples. The mean {} is {}.",
        text::z_scores(&z),
        assessment.data.effective_samples(),
        assessment.data.words().probability,
        text::firing(firing[0], firing[1], recording.bin_width)
    ))
}
