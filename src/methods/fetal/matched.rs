//! The default route: the mother is cancelled first, since four leads are too few for ICA to set
//! her apart. The leads and their independent components each suggest a train of beats, and a filter
//! matched to its complex in all leads then refines it.

use super::cycle::{cut, trimmed_mean};
use super::tracker::Train;
use super::{Extract, band_pass, mother, samples};
use crate::dsp::ica::{separate, whiten};
use crate::dsp::pca::{Components, combine, mean_product};
use crate::dsp::stats::{median, noise_sd, span};
use crate::dsp::{argmax, fir};

const FETAL_BAND_HZ: [f64; 2] = [12.0, 70.0];
const ENVELOPE_SAMPLES: f32 = samples(0.008) as f32;
const COMPLEX_HALF: usize = samples(0.04);
/// The best so many trains are refined, each so many times.
const REFINED: usize = 4;
const ROUNDS: usize = 2;
/// The noise's covariance is taken with the leads clipped at so many SD, and with this share added to its diagonal.
const CLIP_SDS: f32 = 4.0;
const RIDGE: f64 = 0.02;

/// The magnitude of a series over a complex's length, above its usual level.
pub(super) fn envelope(values: &[f32]) -> Vec<f32> {
    let power = fir::filter(
        &values.iter().map(|value| value * value).collect::<Vec<_>>(),
        &fir::gaussian(ENVELOPE_SAMPLES)[0],
    );
    let usual = median(power.iter().copied()).unwrap_or(0.0).sqrt();
    power.iter().map(|own| own.max(0.0).sqrt() - usual).collect()
}

/// The sum of the leads' correlations with their usual complex at `beats`. With the covariance of the
/// noise, the leads are weighted so that what they share of it cancels.
pub(super) fn matched_filter(leads: &[Vec<f32>], beats: &[f32], half: usize, noise: Option<&Components>) -> Vec<f32> {
    if beats.is_empty() {
        return vec![0.0; leads[0].len()];
    }
    let window = fir::hann(half);
    let usual = |lead: &Vec<f32>| {
        trimmed_mean(
            &beats
                .iter()
                .map(|&beat| cut(lead, beat, half, half))
                .collect::<Vec<_>>(),
        )
    };
    let mut taps: Vec<Vec<f32>> = leads
        .iter()
        .map(|lead| {
            usual(lead)
                .iter()
                .zip(&window)
                .map(|(own, weight)| own * weight.sqrt())
                .collect()
        })
        .collect();
    if let Some(Components { eigenvalues, vectors }) = noise {
        let scaled: Vec<_> = vectors
            .iter()
            .zip(eigenvalues)
            .map(|(vector, &power)| combine(&[combine(&taps, vector)], &[(power + RIDGE).recip() as f32]))
            .collect();
        taps = (0..leads.len())
            .map(|lead| combine(&scaled, &vectors.iter().map(|vector| vector[lead]).collect::<Vec<_>>()))
            .collect();
    }
    combine(
        &leads
            .iter()
            .zip(&taps)
            .map(|(lead, taps)| fir::filter(lead, taps))
            .collect::<Vec<_>>(),
        &vec![1.0; leads.len()],
    )
}

/// Each lead in SD of its noise, turned down where all leads are noisier than usual.
fn levelled(leads: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
    let leads: Vec<Vec<f32>> = leads
        .iter()
        .map(|lead| combine(&[lead], &[noise_sd(lead).max(1e-5).recip()]))
        .collect();
    let power: Vec<f32> = (0..leads[0].len())
        .map(|i| leads.iter().map(|lead| lead[i] * lead[i]).sum())
        .collect();
    let power = fir::moving_mean(&power, samples(0.5));
    let usual = median(power.iter().copied()).unwrap_or(0.0).max(f32::MIN_POSITIVE);
    leads
        .iter()
        .map(|lead| {
            lead.iter()
                .zip(&power)
                .map(|(value, own)| value / (own / usual).max(1.0).sqrt())
                .collect()
        })
        .collect()
}

/// `narrow` and `wide` are the leads in the band of beats and in that of shapes. The signal stays with
/// the lead `kept` while the fetus shows half as well there as in the best.
pub(super) fn extract(
    narrow: &[Vec<f32>],
    wide: &[Vec<f32>],
    maternal: &[f32],
    kept: Option<usize>,
    seed: u64,
) -> Option<Extract> {
    let mut leads: Vec<_> = narrow
        .iter()
        .map(|lead| band_pass(&mother::cancel(lead, maternal), FETAL_BAND_HZ))
        .collect();
    leads.iter_mut().for_each(|lead| mother::hush(lead, maternal));
    let leads = levelled(leads);
    let sources = separate(&whiten(&leads), seed).sources;
    let mut trains: Vec<Train> = leads
        .iter()
        .chain(&sources)
        .filter_map(|own| Train::find(&envelope(own), maternal))
        .collect();
    trains.sort_by(|a, b| b.merit().total_cmp(&a.merit()));

    let clipped: Vec<Vec<f32>> = leads
        .iter()
        .map(|lead| lead.iter().map(|value| value.clamp(-CLIP_SDS, CLIP_SDS)).collect())
        .collect();
    let noise = Components::of_matrix(leads.len(), |a, b| mean_product(&clipped[a], &clipped[b]));
    let refine = |train: Train, _| {
        Train::find(
            &matched_filter(&leads, &train.beats, COMPLEX_HALF, Some(&noise)),
            maternal,
        )
    };
    let refined = trains
        .into_iter()
        .take(REFINED)
        .filter_map(|train| (0..ROUNDS).try_fold(train, refine));
    let train = refined.max_by(|a, b| a.merit().total_cmp(&b.merit()))?;

    let size = |lead: &Vec<f32>| {
        span(&trimmed_mean(
            &train
                .beats
                .iter()
                .map(|&beat| cut(lead, beat, COMPLEX_HALF, COMPLEX_HALF))
                .collect::<Vec<_>>(),
        ))
    };
    let sizes: Vec<f32> = leads.iter().map(size).collect();
    let best = argmax(sizes.iter().copied())?;
    let lead = kept.filter(|&lead| sizes[lead] > sizes[best] / 2.0).unwrap_or(best);
    Some(Extract {
        train,
        signal: mother::cancel(&wide[lead], maternal),
        lead,
        converged: None,
    })
}
