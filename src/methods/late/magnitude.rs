//! The vector magnitude of some leads in the band of late potentials.

use std::f64::consts::{PI, SQRT_2};

use crate::dsp::butterworth::{Band, Butterworth};

/// Simson's band. Half of the power passes at either edge.
const LOW_HZ: f64 = 40.0;
const HIGH_HZ: f64 = 250.0;
const HIGH_PASS_ORDER: u32 = 4;
/// It runs twice. A steeper one would ring beyond the end of the complex.
const LOW_PASS_ORDER: u32 = 2;

/// The filter whose two passes together halve the power at [`HIGH_HZ`].
fn low_pass(fs: f64) -> Butterworth {
    let widening = (SQRT_2 - 1.0).powf(-0.5 / f64::from(LOW_PASS_ORDER));
    let edge = (widening * (PI * HIGH_HZ / fs).tan()).atan() / PI;
    Butterworth::new(
        LOW_PASS_ORDER,
        Band {
            low: None,
            high: Some(edge),
        },
    )
}

/// The high-pass runs from both ends toward `middle`, so that what rings does so inside the wave. The low-pass has
/// zero phase: run that way too, its delay would move both ends of the wave inward.
pub(super) fn magnitude(leads: &[impl AsRef<[f32]>], middle: usize, fs: f64) -> Vec<f32> {
    let low_pass = low_pass(fs);
    let high_pass = Butterworth::new(
        HIGH_PASS_ORDER,
        Band {
            low: Some(LOW_HZ / fs),
            high: None,
        },
    );
    let mut powers = vec![0.0; leads[0].as_ref().len()];
    for lead in leads {
        let smooth = low_pass.filter(lead.as_ref());
        let (before, after) = smooth.split_at(middle);
        let forward = high_pass.causal(before.iter().copied());
        let backward = high_pass.causal(after.iter().rev().copied());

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
