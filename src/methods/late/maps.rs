//! The averaged beat in time and frequency: the spectro-temporal map and the scalogram.
//!
//! The book does not place the map's windows. The first starts 52 ms after the wave's end and the
//! last 20 ms before it, so that the first holds only noise. Each is detrended and Hann-windowed.

use std::ops::Range;

use super::ensemble::Ensemble;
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
const SCALOGRAM_HZ: Range<f64> = 40.0..250.0;
const SCALES: i32 = 16;
const SCALOGRAM_MARGIN_S: f64 = 0.1;
const SCALOGRAM_STEP_S: f64 = 0.002;

/// Microvolts over time, for each of some frequencies.
pub(crate) struct Map {
    /// The first column's sample in the ensemble, and the samples from one to the next.
    pub start: usize,
    pub step: usize,
    pub rows: Vec<MapRow>,
}

pub(crate) struct MapRow {
    pub hz: f64,
    pub values: Vec<f32>,
}

pub(crate) struct SpectroTemporal {
    /// Of all leads together.
    pub map: Map,
    /// The lowest normality factor of a lead.
    pub normality_percent: Option<f32>,
}

/// After the wave that ends at `end`. `None` when the windows leave the ensemble.
pub(crate) fn spectro_temporal(ensemble: &Ensemble, end: usize) -> Option<SpectroTemporal> {
    let len = ensemble.samples(WINDOW_S);
    let step = ensemble.samples(STEP_S);
    let first = end + ensemble.samples(FIRST_WINDOW_S);
    let padded = ensemble.samples(RESOLUTION_HZ.recip());

    let spectrum = |lead: &[f32], window: usize| {
        let start = first.checked_sub(window * step)?;
        Some(amplitude_spectrum(lead.get(start..start + len)?, padded))
    };
    let leads: Vec<Vec<Vec<f32>>> = ensemble
        .average
        .iter()
        .map(|lead| (0..WINDOWS).map(|window| spectrum(lead, window)).collect())
        .collect::<Option<_>>()?;

    let columns: Vec<Vec<f32>> = (0..WINDOWS)
        .rev()
        .map(|window| joint(leads.iter().map(|lead| &lead[window])))
        .collect();
    let rows = (0..).zip(transposed(&columns)).map(|(bin, values)| MapRow {
        hz: f64::from(bin) * RESOLUTION_HZ,
        values,
    });
    Some(SpectroTemporal {
        map: Map {
            start: first + len / 2 - (WINDOWS - 1) * step,
            step,
            rows: rows.collect(),
        },
        normality_percent: leads
            .iter()
            .filter_map(|spectra| normality_percent(spectra))
            .reduce(f32::min),
    })
}

/// At each frequency, the amplitude of a sine that fills the window.
fn amplitude_spectrum(window: &[f32], padded: usize) -> Vec<f32> {
    let mut welch = Welch::new(window.len(), padded);
    welch.add(&detrended(window));
    welch.density()[..=(TOP_HZ / RESOLUTION_HZ) as usize]
        .iter()
        .map(|density| (6.0 * density / window.len() as f32).sqrt())
        .collect()
}

/// How like the first window's spectrum those of the last windows are, against those between.
fn normality_percent(spectra: &[Vec<f32>]) -> Option<f32> {
    let likeness: Vec<f32> = spectra[1..]
        .iter()
        .map(|spectrum| correlation(spectrum, &spectra[0]))
        .collect();
    let (between, last) = likeness.split_at(likeness.len() - LAST_WINDOWS);
    (mean(between) > 0.0).then(|| 100.0 * mean(last) / mean(between))
}

/// Of all leads together, around the wave that the ensemble is aligned on.
pub(crate) fn scalogram(ensemble: &Ensemble) -> Map {
    let margin = ensemble.samples(SCALOGRAM_MARGIN_S);
    let step = ensemble.samples(SCALOGRAM_STEP_S);
    let start = ensemble.wave.start.saturating_sub(margin / 2);
    let end = ensemble.wave.end + margin;

    let row = |scale: i32| {
        let share = f64::from(scale) / f64::from(SCALES - 1);
        let hz = SCALOGRAM_HZ.start * (SCALOGRAM_HZ.end / SCALOGRAM_HZ.start).powf(share);
        let leads: Vec<_> = ensemble
            .average
            .iter()
            .map(|lead| cwt::morlet(lead, hz / ensemble.fs))
            .collect();
        let values = joint(leads.iter()).into_iter().take(end).skip(start).step_by(step);
        MapRow {
            hz,
            values: values.collect(),
        }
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
        .reduce(|so_far, lead| so_far.iter().zip(lead).map(|(root, value)| root.hypot(value)).collect())
        .unwrap_or_default()
}
