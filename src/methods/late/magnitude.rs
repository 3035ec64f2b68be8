//! The vector magnitude of some leads in the band of late potentials.

use crate::dsp::butterworth::{Band, Butterworth};

const BAND_HZ: [f64; 2] = [40.0, 250.0];
const ORDER: u32 = 4;

/// The leads are filtered from both ends toward `middle`, so that what rings does so inside the wave.
pub(super) fn magnitude(leads: &[impl AsRef<[f32]>], middle: usize, fs: f64) -> Vec<f32> {
    let filter = Butterworth::new(ORDER, Band::between(BAND_HZ, fs));
    let mut powers = vec![0.0; leads[0].as_ref().len()];
    for lead in leads {
        let (before, after) = lead.as_ref().split_at(middle);
        let forward = filter.causal(before.iter().copied());
        let backward = filter.causal(after.iter().rev().copied());

        let (powers_before, powers_after) = powers.split_at_mut(middle);
        for (power, value) in powers_before.iter_mut().zip(forward) {
            *power += value * value;
        }
        for (power, value) in powers_after.iter_mut().zip(backward.into_iter().rev()) {
            *power += value * value;
        }
    }
    powers.into_iter().map(f32::sqrt).collect()
}
