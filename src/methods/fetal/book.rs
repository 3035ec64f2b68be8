//! The book's two routes (section 5.3).
//!
//! The book works at 1000 Hz, so its wavelet levels are one higher than these. It does not say how
//! the beats are found or the source is chosen; here that is done as in the default route. It sets its details above
//! 125 Hz to zero; here the leads come low-passed.

use super::block::Extract;
use super::filters::band_pass;
use super::rate::samples;
use super::train::{Train, envelope};
use crate::Result;
use crate::dsp::argmax;
use crate::dsp::pca::{combine, mean_product};
use crate::dsp::wavelet::{Threshold, Wavelet};
use crate::methods::shared::separation::separate_leads;

/// Details down to 31 Hz: those that hold the fetal complex, and its noise.
const LEVELS: u32 = 3;
/// The universal threshold would take a fetal complex with the noise.
const THRESHOLD_FACTOR: f32 = 0.5;
const COMPLEX_HZ: [f64; 2] = [10.0, 100.0];
/// The mother's complex is cut out this far to either side.
const MATERNAL_HALF: usize = samples(0.05);

fn best(candidates: impl Iterator<Item = Extract>) -> Option<Extract> {
    candidates.max_by(|a, b| a.train.merit().total_cmp(&b.train.merit()))
}

pub(super) fn ica_then_wavelet(leads: &[Vec<f32>], maternal: &[f32], seed: u64) -> Result<Option<Extract>> {
    let separation = separate_leads(leads, seed)?;
    let candidate = |source: &Vec<f32>| {
        let clean = Wavelet::Sym6.denoise(source, LEVELS, Threshold::Hard, THRESHOLD_FACTOR);
        let train = Train::find(&envelope(&band_pass(&clean, COMPLEX_HZ)), maternal)?;
        let sizes: Vec<f32> = leads.iter().map(|lead| mean_product(lead, source) as f32).collect();
        let lead = argmax(sizes.iter().map(|size| size.abs()))?;
        Some(Extract {
            train,
            signal: combine(&[clean], &[sizes[lead]]),
            lead,
            converged: Some(separation.converged),
        })
    };
    Ok(best(separation.sources.iter().filter_map(candidate)))
}

/// Each lead alone, and of them the one with the best train. Only the complexes survive, so the signal has no T wave.
pub(super) fn wavelet(leads: &[Vec<f32>], maternal: &[f32]) -> Option<Extract> {
    let candidate = |(lead, values): (usize, &Vec<f32>)| {
        let quiet = Wavelet::Sym6.denoise(values, LEVELS - 1, Threshold::Soft, 1.0);
        let mut signal = Wavelet::Sym6.detrend(&quiet, LEVELS);
        for &beat in maternal {
            let beat = beat as usize;
            signal[beat.saturating_sub(MATERNAL_HALF)..values.len().min(beat + MATERNAL_HALF)].fill(0.0);
        }
        Some(Extract {
            train: Train::find(&envelope(&signal), maternal)?,
            signal,
            lead,
            converged: None,
        })
    };
    best(leads.iter().enumerate().filter_map(candidate))
}
