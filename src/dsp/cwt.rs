//! The continuous wavelet transform with Morlet's wavelet.

use std::f64::consts::TAU;

use super::fir;

/// The radians of the wave in one SD of its envelope. From 5 on, the wavelet's mean is negligible.
const RADIANS: f64 = 5.0;
const REACH_SDS: f64 = 3.5;

/// The transform's modulus at `frequency` cycles a sample, scaled so that a sine gives its amplitude.
pub(crate) fn morlet(values: &[f32], frequency: f64) -> Vec<f32> {
    let sd = RADIANS / (TAU * frequency);
    let half = (REACH_SDS * sd).ceil() as i32;
    let envelope = fir::normalised((-half..=half).map(|i| (-0.5 * (f64::from(i) / sd).powi(2)).exp()));
    let [real, imaginary] = [f64::cos, f64::sin].map(|wave| {
        let mut taps: Vec<f32> = (-half..)
            .zip(&envelope)
            .map(|(i, weight)| 2.0 * weight * wave(TAU * frequency * f64::from(i)) as f32)
            .collect();
        // What mean is left would let a millivolt of QRS through as microvolts.
        let mean: f32 = taps.iter().sum();
        for (tap, weight) in taps.iter_mut().zip(&envelope) {
            *tap -= mean * weight;
        }
        fir::filter(values, &taps)
    });
    real.into_iter().zip(imaginary).map(|(re, im)| re.hypot(im)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_gives_its_amplitude_at_its_own_frequency_and_the_gaussians_share_beside_it() {
        let values: Vec<f32> = (0..400)
            .map(|i| 1000.0 + 3.0 * (TAU * 0.1 * f64::from(i)).sin() as f32)
            .collect();
        assert!((morlet(&values, 0.1)[200] - 3.0).abs() < 0.01);
        assert!((morlet(&values, 0.125)[200] - 3.0 * (-0.5_f32).exp()).abs() < 0.01);
    }
}
