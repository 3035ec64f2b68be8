//! Average beat subtraction (section 4.2).
//!
//! Departures: the number of classes follows from a limit on the L1 distance, taken over all leads
//! together. A beat whose class is too small to have a template leaves a gap, where subtracting it
//! from itself would leave a flat patch. What is left of each QRS complex is bridged by a line.

use std::ops::Range;

use super::block::Extract;
use super::frequency::Spectrum;
use super::rate::RATE_HZ;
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
const BRIDGED_NARROW: Range<i32> = -samples(0.05)..samples(0.075);
const BRIDGED_WIDE: Range<i32> = -samples(0.08)..samples(0.12);
/// A beat joins a class when their distance is under this share of its own size.
const MAX_DISTANCE: f32 = 0.6;
const MIN_MEMBERS: usize = 3;
const CLASSIFYING_ROUNDS: usize = 2;
/// Beats are aligned in these fractions of a sample, up to so many samples to either side.
const SHIFTS: i32 = 4;
const REACH_SAMPLES: i32 = 3;
/// The preferred lead is given up when its peak is less clear than this share of the clearest: it is flat, or noise.
const MIN_CLARITY_SHARE: f32 = 0.5;

/// A beat, aligned with the centre of its class.
#[derive(Clone, Copy)]
struct Placed {
    position: f32,
    class: usize,
}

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

/// Places each beat. The centres start as the first beat of each kind, and are then the medians of their members.
fn classify(leads: &[Vec<f32>], marks: &[f32]) -> Vec<Placed> {
    let mut centres: Vec<Vec<f32>> = Vec::new();
    let mut placed: Vec<Placed> = Vec::new();
    for _ in 0..CLASSIFYING_ROUNDS {
        centres = (0..centres.len())
            .filter_map(|class| centre(leads, &placed, class))
            .collect();
        placed.clear();
        for &mark in marks {
            let shape = complex(leads, mark);
            let limit = MAX_DISTANCE * shape.iter().map(|value| value.abs()).sum::<f32>();
            match nearest_class(leads, mark, &centres) {
                Some((distance, beat)) if distance < limit => placed.push(beat),
                _ => {
                    placed.push(Placed {
                        position: mark,
                        class: centres.len(),
                    });
                    centres.push(shape);
                }
            }
        }
    }
    placed
}

/// The median complex of a class. `None` for too few members.
fn centre(leads: &[Vec<f32>], placed: &[Placed], class: usize) -> Option<Vec<f32>> {
    let members = placed.iter().filter(|beat| beat.class == class);
    let complexes: Vec<_> = members.map(|beat| complex(leads, beat.position)).collect();
    (complexes.len() >= MIN_MEMBERS).then(|| column_medians(&complexes))
}

/// The least distance of a beat from any centre at any shift, and the beat so placed.
fn nearest_class(leads: &[Vec<f32>], mark: f32, centres: &[Vec<f32>]) -> Option<(f32, Placed)> {
    let shifted: Vec<(f32, Vec<f32>)> = (-REACH_SAMPLES * SHIFTS..=REACH_SAMPLES * SHIFTS)
        .map(|shift| mark + shift as f32 / SHIFTS as f32)
        .map(|position| (position, complex(leads, position)))
        .collect();
    let fits = centres.iter().enumerate().flat_map(|(class, centre)| {
        shifted
            .iter()
            .map(move |&(position, ref shape)| (distance(shape, centre), Placed { position, class }))
    });
    fits.min_by(|(a, _), (b, _)| a.total_cmp(b))
}

/// Where a beat lies, in samples of the block.
struct Qrst {
    position: f32,
    start: f32,
    end: f32,
    bridged: Range<i32>,
}

impl Qrst {
    /// It ends where that of the `next` beat starts.
    fn new(beat: &Placed, next: Option<&Placed>, kind: BeatClass) -> Self {
        let next_start = next.map_or(f32::MAX, |next| next.position + QRST.start as f32);
        Self {
            position: beat.position,
            start: beat.position + QRST.start as f32,
            end: next_start.min(beat.position + (QRST.end - 1) as f32),
            bridged: if kind == BeatClass::Ventricular {
                BRIDGED_WIDE
            } else {
                BRIDGED_NARROW
            },
        }
    }

    /// A lead over [`QRST`]; NaN after the end.
    fn values(&self, lead: &[f32]) -> Vec<f32> {
        let is_inside = |offset: i32| self.position + (offset as f32) <= self.end;
        cut(lead, self.position, QRST)
            .zip(QRST)
            .map(|(value, offset)| if is_inside(offset) { value } else { f32::NAN })
            .collect()
    }
}

/// A lead less the template of each class at each of its members.
fn residual(lead: &[f32], classes: &[Vec<Qrst>]) -> Vec<f32> {
    let between =
        |from: f32, to: f32| (from.ceil() as usize).min(lead.len())..(to.max(from).ceil() as usize).min(lead.len());
    let mut values = lead.to_vec();
    let mut unknown = Vec::new();
    for members in classes {
        let template = column_medians(&members.iter().map(|beat| beat.values(lead)).collect::<Vec<_>>());
        for beat in members {
            for i in between(beat.start, beat.end) {
                values[i] -= interpolate(&template, i as f32 - beat.start);
            }
            if members.len() < MIN_MEMBERS {
                unknown.push(between(beat.start, beat.end));
            }
            let bridged = between(
                beat.position + beat.bridged.start as f32,
                beat.position + beat.bridged.end as f32,
            );
            values[bridged].fill(f32::NAN);
        }
    }

    gaps::bridge_invalid(&mut values);
    for range in unknown {
        values[range].fill(f32::NAN);
    }
    values
}

/// The `preferred` lead if it shows f waves at all, and else that with the clearest peak.
fn choose_lead(residuals: &[Vec<f32>], preferred: Option<usize>) -> usize {
    let clarities: Vec<f32> = residuals
        .iter()
        .map(|residual| Spectrum::of(residual).clarity())
        .collect();
    let clearest = argmax(clarities.iter().copied()).unwrap_or(0);
    preferred
        .filter(|&lead| clarities[lead] >= MIN_CLARITY_SHARE * clarities[clearest])
        .unwrap_or(clearest)
}

/// The residual of one lead.
pub(super) fn cancel(leads: &[Vec<f32>], beats: &[(f32, BeatClass)], preferred: Option<usize>) -> Result<Extract> {
    let marks: Vec<f32> = beats.iter().map(|&(mark, _)| mark).collect();
    let placed = classify(leads, &marks);

    let qrst = |beat: usize| {
        let (_, kind) = beats[beat];
        Qrst::new(&placed[beat], placed.get(beat + 1), kind)
    };
    let members = |class: usize| {
        (0..placed.len())
            .filter(|&beat| placed[beat].class == class)
            .map(qrst)
            .collect()
    };
    let classes: Vec<Vec<Qrst>> = (0..placed.len()).map(members).collect();
    if classes.iter().all(|members| members.len() < MIN_MEMBERS) {
        return Err(Error::NotApplicable(format!(
            "subtraction needs {MIN_MEMBERS} beats of one shape"
        )));
    }

    let mut residuals: Vec<Vec<f32>> = leads.iter().map(|lead| residual(lead, &classes)).collect();
    let lead = choose_lead(&residuals, preferred);
    Ok(Extract {
        values: residuals.swap_remove(lead),
        lead,
        converged: None,
    })
}
