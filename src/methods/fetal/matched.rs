//! The default route: the mother is cancelled first, since four leads are too few for ICA to set
//! her apart. The leads and their independent components each suggest a train of beats, and a filter
//! matched to its complex in all leads then refines it.

use super::block::Extract;
use super::filters::{band_pass, in_noise_sds, joint_power};
use super::mother;
use super::rate::samples;
use super::templates::{matched_filter, usual_complex};
use super::train::{Train, envelope};
use crate::dsp::ica::{separate, whiten};
use crate::dsp::pca::{Components, mean_product};
use crate::dsp::stats::{median, span};
use crate::dsp::{argmax, fir};

const FETAL_BAND_HZ: [f64; 2] = [12.0, 70.0];
const MIN_NOISE_MV: f32 = 1e-5;
/// How noisy the leads are at a time is judged over this many samples to either side.
const LEVELLING_HALF: usize = samples(0.5);
const COMPLEX_HALF: usize = samples(0.04);
/// The best so many trains are refined, each so many times.
const REFINED: usize = 4;
const ROUNDS: usize = 2;
/// The noise's covariance is taken with the leads clipped at so many SD.
const CLIP_SDS: f32 = 4.0;

/// `narrow` and `wide` are the leads in the band of beats and in that of shapes. The signal stays with
/// the lead `kept` while the fetus shows half as well there as in the best.
pub(super) fn extract(
    narrow: &[Vec<f32>],
    wide: &[Vec<f32>],
    maternal: &[f32],
    kept: Option<usize>,
    seed: u64,
) -> Option<Extract> {
    let residuals: Vec<_> = narrow.iter().map(|lead| without_mother(lead, maternal)).collect();
    let leads = levelled(residuals);

    let noise = noise_covariance(&leads);
    let train = suggested_trains(&leads, maternal, seed)
        .into_iter()
        .take(REFINED)
        .filter_map(|train| refined(train, &leads, &noise, maternal))
        .max_by(|a, b| a.merit().total_cmp(&b.merit()))?;

    let sizes: Vec<f32> = leads
        .iter()
        .map(|lead| span(&usual_complex(lead, &train.beats, COMPLEX_HALF)))
        .collect();
    let best = argmax(sizes.iter().copied())?;
    let lead = kept.filter(|&lead| sizes[lead] > sizes[best] / 2.0).unwrap_or(best);
    Some(Extract {
        train,
        signal: mother::cancel(&wide[lead], maternal),
        lead,
        converged: None,
    })
}

/// A lead in the fetal band, with the mother cancelled and what is left of her hushed.
fn without_mother(lead: &[f32], maternal: &[f32]) -> Vec<f32> {
    let mut residual = band_pass(&mother::cancel(lead, maternal), FETAL_BAND_HZ);
    mother::hush(&mut residual, maternal);
    residual
}

/// Each lead in SD of its noise, turned down where all leads are noisier than usual.
fn levelled(leads: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    let leads: Vec<Vec<f32>> = leads.iter().map(|lead| in_noise_sds(lead, MIN_NOISE_MV)).collect();
    let powers = fir::moving_mean(&joint_power(&leads), LEVELLING_HALF);
    let usual = median(powers.iter().copied()).unwrap_or(0.0).max(f32::MIN_POSITIVE);
    let turned_down = |(value, power): (&f32, &f32)| value / (power / usual).max(1.0).sqrt();
    leads
        .iter()
        .map(|lead| lead.iter().zip(&powers).map(turned_down).collect())
        .collect()
}

fn noise_covariance(leads: &[Vec<f32>]) -> Components {
    let clipped: Vec<Vec<f32>> = leads
        .iter()
        .map(|lead| lead.iter().map(|value| value.clamp(-CLIP_SDS, CLIP_SDS)).collect())
        .collect();
    Components::of_matrix(leads.len(), |row, column| mean_product(&clipped[row], &clipped[column]))
}

/// Those of the leads and of their independent components, the best first.
fn suggested_trains(leads: &[Vec<f32>], maternal: &[f32], seed: u64) -> Vec<Train> {
    let sources = separate(&whiten(leads), seed).sources;
    let mut trains: Vec<Train> = leads
        .iter()
        .chain(&sources)
        .filter_map(|series| Train::find(&envelope(series), maternal))
        .collect();
    trains.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
    trains
}

/// The train as the filter that is matched to it finds it. `None` when it is lost.
fn refined(mut train: Train, leads: &[Vec<f32>], noise: &Components, maternal: &[f32]) -> Option<Train> {
    for _ in 0..ROUNDS {
        let fit = matched_filter(leads, &train.beats, COMPLEX_HALF, Some(noise));
        train = Train::find(&fit, maternal)?;
    }
    Some(train)
}
