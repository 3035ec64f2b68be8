//! The averaged beat in time and frequency: the spectro-temporal map and the scalogram.
//!
//! The book does not place the map's windows. The first starts 52 ms after the wave's end and the
//! last 20 ms before it, so that the first holds only noise. Each is detrended and Hann-windowed.

use super::Ensemble;
use crate::dsp::cwt;
use crate::dsp::pca::transposed;
use crate::dsp::spectrum::Welch;
use crate::dsp::stats::{correlation, detrended, mean};

const WINDOWS: usize = 25;
const WINDOW_S: f64 = 0.08;
const STEP_S: f64 = 0.003;
const FIRST_WINDOW_S: f64 = 0.052;
const LAST_WINDOWS: usize = 5;
const RESOLUTION_HZ: f64 = 5.0;
const TOP_HZ: f64 = 250.0;
/// The scalogram's frequencies are evenly spaced in their logarithm.
const SCALOGRAM_HZ: [f64; 2] = [40.0, 250.0];
const SCALES: i32 = 16;
const SCALOGRAM_MARGIN_S: f64 = 0.1;

/// Microvolts over time, for each of some frequencies.
pub(crate) struct Map {
    /// The first column's sample in the ensemble, and the samples from one to the next.
    pub start: usize,
    pub step: usize,
    pub rows: Vec<(f64, Vec<f32>)>,
}

/// The map of all leads together after the wave that ends at `end`, and the lowest normality factor
/// of a lead, in percent. `None` when the windows leave the ensemble.
pub(crate) fn spectro_temporal(ensemble: &Ensemble, end: usize) -> Option<(Map, Option<f32>)> {
    let (len, step) = (ensemble.samples(WINDOW_S), ensemble.samples(STEP_S));
    let (first, padded) = (
        end + ensemble.samples(FIRST_WINDOW_S),
        ensemble.samples(RESOLUTION_HZ.recip()),
    );
    let spectrum = |lead: &[f32], window: usize| {
        let mut welch = Welch::new(len, padded);
        welch.add(&detrended(lead.get(first.checked_sub(window * step)?..)?.get(..len)?));
        // The amplitude of a sine that fills the window.
        Some(
            welch.density()[..=(TOP_HZ / RESOLUTION_HZ) as usize]
                .iter()
                .map(|density| (6.0 * density / len as f32).sqrt())
                .collect(),
        )
    };
    let leads: Vec<Vec<Vec<f32>>> = ensemble
        .average
        .iter()
        .map(|lead| (0..WINDOWS).map(|window| spectrum(lead, window)).collect())
        .collect::<Option<_>>()?;
    let normality = |spectra: &Vec<Vec<f32>>| {
        let likeness: Vec<f32> = spectra[1..].iter().map(|own| correlation(own, &spectra[0])).collect();
        let (others, last) = likeness.split_at(likeness.len() - LAST_WINDOWS);
        (mean(others) > 0.0).then(|| 100.0 * mean(last) / mean(others))
    };
    let in_time: Vec<Vec<f32>> = (0..WINDOWS)
        .rev()
        .map(|window| joint(leads.iter().map(|lead| &lead[window])))
        .collect();
    let rows = (0..)
        .map(|bin| f64::from(bin) * RESOLUTION_HZ)
        .zip(transposed(&in_time))
        .collect();
    let map = Map {
        start: first + len / 2 - (WINDOWS - 1) * step,
        step,
        rows,
    };
    Some((map, leads.iter().filter_map(normality).reduce(f32::min)))
}

/// Of all leads together, around the wave that the ensemble is aligned on.
pub(crate) fn scalogram(ensemble: &Ensemble) -> Map {
    let (margin, step) = (ensemble.samples(SCALOGRAM_MARGIN_S), ensemble.samples(0.002));
    let start = ensemble.wave.start.saturating_sub(margin / 2);
    let row = |scale: i32| {
        let hz = SCALOGRAM_HZ[0] * (SCALOGRAM_HZ[1] / SCALOGRAM_HZ[0]).powf(f64::from(scale) / f64::from(SCALES - 1));
        let leads: Vec<_> = ensemble
            .average
            .iter()
            .map(|lead| cwt::morlet(lead, hz / ensemble.fs))
            .collect();
        (
            hz,
            joint(leads.iter())
                .into_iter()
                .take(ensemble.wave.end + margin)
                .skip(start)
                .step_by(step)
                .collect(),
        )
    };
    Map {
        start,
        step,
        rows: (0..SCALES).map(row).collect(),
    }
}

/// The root of the sum of squares.
fn joint<'a>(leads: impl Iterator<Item = &'a Vec<f32>>) -> Vec<f32> {
    leads
        .cloned()
        .reduce(|a, b| a.iter().zip(b).map(|(a, b)| a.hypot(b)).collect())
        .unwrap_or_default()
}
