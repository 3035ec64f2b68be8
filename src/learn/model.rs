//! Trained classifiers that answer as one, with their calibration and their threshold.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::calibration::{self, Link};
use super::case::Case;
use super::classifier::Classifier;
use super::folds;
use super::recipe::Recipe;
use crate::signal::Territory;
use crate::{Error, Result};

/// With fewer subjects of a class, a part that is held out for calibration could take them all.
const MIN_SUBJECTS_TO_CALIBRATE: usize = 2;

#[derive(Serialize, Deserialize)]
pub(crate) struct Model {
    inputs: usize,
    /// Turns the mean margin into a score.
    link: Link,
    pub threshold: f64,
    members: Vec<Classifier>,
}

#[derive(Clone, Copy)]
pub(crate) struct Decision {
    /// From 0 to 1.
    pub score: f64,
    pub positive: bool,
    /// Where the infarction is, if there is one.
    pub territory: Option<Territory>,
}

impl Model {
    /// Everything in the model comes from `cases`, whose vectors are of one length.
    pub fn fit(cases: &[Case], recipe: &Recipe, seed: u64) -> Result<Self> {
        let inputs = cases.first().map_or(0, |case| case.values.len());
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        if recipe.calibration_folds == 1 {
            let members = vec![Classifier::fit(cases, recipe, &mut random)?];
            return Ok(Self {
                inputs,
                link: Link::UNCALIBRATED,
                threshold: calibration::EVEN_THRESHOLD,
                members,
            });
        }

        let parts = calibration_parts(cases, recipe, &mut random)?;
        let members = fit_without_each_part(cases, &parts, recipe, &random)?;

        let mut held_out: Vec<(f64, bool)> = cases
            .iter()
            .zip(parts)
            .map(|(case, part)| (members[part].margin(case.values), case.positive))
            .collect();
        let link = calibration::platt(&held_out);
        for (margin, _) in &mut held_out {
            *margin = link.chance(*margin);
        }
        Ok(Self {
            inputs,
            link,
            threshold: calibration::threshold(&held_out, recipe.sensitivity),
            members,
        })
    }

    /// Whether the parts of a model that was read from a file fit together.
    pub fn is_sound(&self) -> bool {
        self.inputs > 0 && !self.members.is_empty() && self.members.iter().all(|member| member.takes(self.inputs))
    }

    pub fn decide(&self, values: &[f32]) -> Result<Decision> {
        if values.len() != self.inputs {
            let (wanted, found) = (self.inputs, values.len());
            return Err(Error::NotApplicable(format!(
                "the model takes vectors of {wanted} values, not {found}"
            )));
        }
        let margin = self.members.iter().map(|member| member.margin(values)).sum::<f64>() / self.members.len() as f64;
        let score = self.link.chance(margin);
        if score.is_nan() {
            return Err(Error::NotApplicable(
                "the vector is beyond what the model can score".into(),
            ));
        }
        Ok(Decision {
            score,
            positive: score >= self.threshold,
            territory: self.locate(values),
        })
    }

    /// `None` unless the members have learnt the walls.
    fn locate(&self, values: &[f32]) -> Option<Territory> {
        let mut margins = self.members.iter().filter_map(|member| member.wall_margins(values));
        let [mut anterior, mut inferior] = margins.next()?;
        for [next_anterior, next_inferior] in margins {
            anterior += next_anterior;
            inferior += next_inferior;
        }
        // At least one wall is taken to be affected: the likelier, and any that is more likely than not.
        Some(Territory::of_walls(
            anterior >= inferior.min(0.0),
            inferior > anterior.min(0.0),
        ))
    }
}

/// For each case, the part in which it is held out.
fn calibration_parts(cases: &[Case], recipe: &Recipe, random: &mut ChaCha8Rng) -> Result<Vec<usize>> {
    let subjects_with = |truth: bool| {
        let of_class = cases.iter().filter(|case| case.positive == truth);
        of_class.map(|case| case.subject).collect::<BTreeSet<_>>().len()
    };
    if subjects_with(true).min(subjects_with(false)) < MIN_SUBJECTS_TO_CALIBRATE {
        return Err(Error::NotApplicable(format!(
            "calibration needs {MIN_SUBJECTS_TO_CALIBRATE} subjects of each class"
        )));
    }
    let groups: Vec<_> = cases.iter().map(|case| (case.subject, case.positive)).collect();
    Ok(folds::stratified(&groups, recipe.calibration_folds as usize, random))
}

/// For each part, a classifier that has not seen it.
fn fit_without_each_part(
    cases: &[Case],
    parts: &[usize],
    recipe: &Recipe,
    random: &ChaCha8Rng,
) -> Result<Vec<Classifier>> {
    let fit_without = |held_out: usize| {
        let kept: Vec<Case> = cases
            .iter()
            .zip(parts)
            .filter(|&(_, &part)| part != held_out)
            .map(|(&case, _)| case)
            .collect();
        let mut random = random.clone();
        random.set_stream(held_out as u64 + 1);
        Classifier::fit(&kept, recipe, &mut random)
    };
    // All are gathered first, so that the error is that of the first part whichever thread fails first.
    let fitted: Vec<Result<_>> = (0..recipe.calibration_folds as usize)
        .into_par_iter()
        .map(fit_without)
        .collect();
    fitted.into_iter().collect()
}
