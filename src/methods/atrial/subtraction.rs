//! Average beat subtraction (section 4.2).
//!
//! Departures: the number of classes follows from a limit on the L1 distance, taken over all leads
//! together. A beat whose class is too small to have a template leaves a gap, where subtracting it
//! from itself would leave a flat patch. What is left of each QRS complex is bridged by a line.

use std::ops::Range;

use super::frequency::Spectrum;
use super::{Extract, RATE_HZ};
use crate::dsp::pca::transposed;
use crate::dsp::stats::median;
use crate::dsp::{argmax, gaps, interpolate, sum_of_pairs};
use crate::signal::BeatClass;
use crate::{Error, Result};

const fn samples(seconds: f64) -> i32 {
    (seconds * RATE_HZ) as i32
}

/// Around a beat's mark: its QRST, its QRS, and what is bridged after a narrow and after a wide complex.
const QRST: Range<i32> = -samples(0.1)..samples(0.46);
const QRS: Range<i32> = -samples(0.07)..samples(0.08);
const BRIDGED: [Range<i32>; 2] = [-samples(0.05)..samples(0.075), -samples(0.08)..samples(0.12)];
/// A beat joins a class when their distance is under this share of its own size.
const MAX_DISTANCE: f32 = 0.6;
const MIN_MEMBERS: usize = 3;
/// Beats are aligned in these fractions of a sample, up to three samples to either side.
const SHIFTS: i32 = 4;

fn cut(lead: &[f32], position: f32, span: Range<i32>) -> impl Iterator<Item = f32> {
    span.map(move |offset| interpolate(lead, position + offset as f32))
}

fn complex(leads: &[Vec<f32>], position: f32) -> Vec<f32> {
    leads
        .iter()
        .flat_map(|lead| cut(lead, position, QRS))
        .map(|value| if value.is_nan() { 0.0 } else { value })
        .collect()
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    sum_of_pairs(a, b, |a, b| (a - b).abs())
}

fn column_medians(rows: &[Vec<f32>]) -> Vec<f32> {
    transposed(rows)
        .into_iter()
        .map(|column| median(column).unwrap_or(0.0))
        .collect()
}

/// For each beat, its aligned position and its class. The centres start as the first beat of each
/// kind, and are then the medians of their members.
fn classify(leads: &[Vec<f32>], marks: &[f32]) -> Vec<(f32, usize)> {
    let (mut centres, mut placed): (Vec<Vec<f32>>, Vec<(f32, usize)>) = (Vec::new(), Vec::new());
    for _ in 0..2 {
        let members = |class: usize| {
            placed
                .iter()
                .filter(|own| own.1 == class)
                .map(|own| complex(leads, own.0))
                .collect::<Vec<_>>()
        };
        centres = (0..centres.len())
            .map(members)
            .filter(|own| own.len() >= MIN_MEMBERS)
            .map(|own| column_medians(&own))
            .collect();
        placed.clear();
        for &mark in marks {
            let shifted = (-3 * SHIFTS..=3 * SHIFTS).map(|shift| mark + shift as f32 / SHIFTS as f32);
            let shifted: Vec<_> = shifted.map(|position| (position, complex(leads, position))).collect();
            let fits = centres
                .iter()
                .enumerate()
                .flat_map(|(class, centre)| shifted.iter().map(move |own| (distance(&own.1, centre), own.0, class)));
            let own = complex(leads, mark);
            let limit = MAX_DISTANCE * own.iter().map(|value| value.abs()).sum::<f32>();
            let best = fits.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < limit);
            placed.push(best.map_or((mark, centres.len()), |best| (best.1, best.2)));
            centres.extend(best.is_none().then_some(own));
        }
    }
    placed
}

/// The residual of the lead in which it has the clearest peak.
pub(super) fn cancel(leads: &[Vec<f32>], beats: &[(f32, BeatClass)]) -> Result<Extract> {
    let placed = classify(leads, &beats.iter().map(|beat| beat.0).collect::<Vec<_>>());
    let classes: Vec<Vec<usize>> = (0..placed.len())
        .map(|class| (0..placed.len()).filter(|&beat| placed[beat].1 == class).collect())
        .collect();
    if classes.iter().all(|members| members.len() < MIN_MEMBERS) {
        return Err(Error::NotApplicable(format!(
            "subtraction needs {MIN_MEMBERS} beats of one shape"
        )));
    }
    // A beat's QRST ends where the next one's starts.
    let end = |beat: usize| {
        placed
            .get(beat + 1)
            .map_or(f32::MAX, |next| next.0 + QRST.start as f32)
            .min(placed[beat].0 + (QRST.end - 1) as f32)
    };
    let residual = |lead: &Vec<f32>| {
        let within =
            |from: f32, to: f32| (from.ceil() as usize).min(lead.len())..(to.max(from).ceil() as usize).min(lead.len());
        let own = |&beat: &usize| {
            cut(lead, placed[beat].0, QRST)
                .zip(QRST)
                .map(|(value, i)| {
                    if placed[beat].0 + (i as f32) <= end(beat) {
                        value
                    } else {
                        f32::NAN
                    }
                })
                .collect()
        };
        let (mut values, mut unknown) = (lead.clone(), Vec::new());
        for members in &classes {
            let template = column_medians(&members.iter().map(own).collect::<Vec<_>>());
            for &beat in members {
                let (position, start) = (placed[beat].0, placed[beat].0 + QRST.start as f32);
                within(start, end(beat)).for_each(|i| values[i] -= interpolate(&template, i as f32 - start));
                unknown.extend((members.len() < MIN_MEMBERS).then(|| within(start, end(beat))));
                let bridged = &BRIDGED[usize::from(beats[beat].1 == BeatClass::Ventricular)];
                values[within(position + bridged.start as f32, position + bridged.end as f32)].fill(f32::NAN);
            }
        }
        gaps::bridge_invalid(&mut values);
        unknown.into_iter().for_each(|range| values[range].fill(f32::NAN));
        values
    };
    let mut residuals: Vec<Vec<f32>> = leads.iter().map(residual).collect();
    let lead = argmax(residuals.iter().map(|own| Spectrum::of(own).clarity())).unwrap_or(0);
    Ok(Extract {
        values: residuals.swap_remove(lead),
        lead,
        converged: None,
    })
}
