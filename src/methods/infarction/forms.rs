//! A single cycle as the paper's input vectors (sections 2.5 and 2.6).
//!
//! Eq. 1 is misprinted; the interpolation is Newton's forward formula on three nodes.

use std::f32::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cycles::Cycle;
use super::marks::{Marks, Span};
use crate::Result;
use crate::dsp::argmax;
use crate::dsp::stats::{largest, mean};
use crate::dsp::wavelet::Wavelet;
use crate::methods::waves::Complex;
use crate::signal::LeadSet;

/// The isoelectric level is the mean of this time before the QRS complex.
const LEVEL_S: f64 = 0.02;
/// Harmonics of the cycle, which reach 40 Hz at 75 beats a minute, and wavelet levels.
const HARMONICS: usize = 32;
const WAVELET_LEVELS: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Form {
    Cycle,
    Amplitudes,
    Coefficients,
    Segments,
}

/// The parts of a cycle in which the signs appear.
pub(crate) const SEGMENTS: [&str; 3] = ["qrs", "st", "t"];

/// One vector, or one for each of [`SEGMENTS`], within -1 and 1. None where the lead is invalid or flat.
pub(crate) fn vectors(
    cycle: &Cycle,
    leads: &LeadSet,
    lead: usize,
    marks: &Marks,
    form: Form,
    points: usize,
) -> Result<Vec<Vec<f32>>> {
    let Some(range) = cycle.reach(leads.fs) else {
        return Ok(Vec::new());
    };
    let centre = (cycle.sample - range.start) as f32;
    let mut values = leads.read(lead, range)?;
    let waves = Waves::placed(marks, centre, leads.fs, values.len());
    let level = mean(&values[waves.level_start as usize..=waves.qrs.start as usize]);
    for value in &mut values {
        *value -= level;
    }

    let whole = newton(&values, cycle.span(centre), points);
    let size = largest(&whole);
    if size == 0.0 || values.iter().any(|value| value.is_nan()) {
        return Ok(Vec::new());
    }
    // A segment keeps the scale of its cycle: scaled alone, a level ST segment would be all noise.
    let segment = |span: Span| {
        let resampled = newton(&values, span, points);
        resampled.iter().map(|value| (value / size).clamp(-1.0, 1.0)).collect()
    };
    Ok(match form {
        Form::Cycle => vec![scaled(whole)],
        Form::Coefficients => vec![[scaled(fourier(&whole)), scaled(wavelet(&whole))].concat()],
        Form::Amplitudes => vec![scaled(amplitudes(&values, &waves))],
        Form::Segments => [waves.qrs, waves.st, waves.t].map(segment).into(),
    })
}

/// The median beat's waves, in the samples that were read around a cycle.
struct Waves {
    p: Option<Span>,
    /// The isoelectric level is taken from here to the complex.
    level_start: f32,
    qrs: Span,
    st: Span,
    t: Span,
}

impl Waves {
    /// In `len` samples at the rate `fs`, whose beat lies at `centre`.
    fn placed(marks: &Marks, centre: f32, fs: f64, len: usize) -> Self {
        let place = |mark: f32| (centre + (mark - marks.centre) * (fs / marks.fs) as f32).clamp(0.0, (len - 1) as f32);
        let span = |start: f32, end: f32| Span {
            start: place(start),
            end: place(end),
        };
        Self {
            p: marks.p.map(|p| span(p.start, p.end)),
            level_start: place(marks.qrs.start - marks.samples(LEVEL_S)),
            qrs: span(marks.qrs.start, marks.qrs.end),
            st: span(marks.qrs.end, marks.t_start()),
            t: span(marks.t_start(), marks.t_end_or_typical()),
        }
    }
}

/// The heights of P, the middle of PQ, Q, R, S, the middle of ST, and T. A wave that is missing has 0.
fn amplitudes(values: &[f32], waves: &Waves) -> Vec<f32> {
    let at = |position: f32| values[position.round() as usize];
    let extreme = |Span { start, end }: Span| {
        let wave = &values[start as usize..=end.max(start) as usize];
        argmax(wave.iter().map(|value| value.abs())).map_or(0.0, |peak| wave[peak])
    };

    let p = waves.p.map_or(0.0, extreme);
    let pq_start = waves.p.map_or(waves.level_start, |p| p.end);
    let pq = at((pq_start + waves.qrs.start) / 2.0);
    let complex = Complex::of(values, waves.qrs.start, waves.qrs.end, 0.0);
    let [q, r, s] = complex.peaks.map(|peak| peak.map_or(0.0, at));
    let st = at((waves.st.start + waves.st.end) / 2.0);
    vec![p, pq, q, r, s, st, extreme(waves.t)]
}

/// `points` values over a span, each on the parabola through three samples.
pub(super) fn newton(values: &[f32], Span { start, end }: Span, points: usize) -> Vec<f32> {
    let point = |index: usize| {
        let position = start + (end - start) * index as f32 / (points - 1) as f32;
        let node = (position as usize).min(values.len() - 3);
        let offset = position - node as f32;
        let [first, second, third] = [0, 1, 2].map(|step| values[node + step]);
        let second_difference = third - 2.0 * second + first;
        first + (second - first) * offset + second_difference / 2.0 * offset * (offset - 1.0)
    };
    (0..points).map(point).collect()
}

/// Eq. 2.
fn scaled(values: Vec<f32>) -> Vec<f32> {
    let size = largest(&values).max(f32::MIN_POSITIVE);
    values.into_iter().map(|value| value / size).collect()
}

/// The cosine and the sine coefficient of each harmonic.
fn fourier(cycle: &[f32]) -> Vec<f32> {
    let turns: Vec<_> = (0..cycle.len())
        .map(|i| (TAU * i as f32 / cycle.len() as f32).sin_cos())
        .collect();
    let coefficients = |harmonic: usize| {
        let mut cosine_sum = 0.0;
        let mut sine_sum = 0.0;
        for (i, value) in cycle.iter().enumerate() {
            let (sin, cos) = turns[harmonic * i % cycle.len()];
            cosine_sum += value * cos;
            sine_sum += value * sin;
        }
        [cosine_sum, sine_sum]
    };
    (1..=HARMONICS).flat_map(coefficients).collect()
}

/// The approximation and the coarsest details.
fn wavelet(cycle: &[f32]) -> Vec<f32> {
    let mut bands = Wavelet::Sym4.decompose(cycle, WAVELET_LEVELS);
    [bands.approximation, bands.details.pop().unwrap_or_default()].concat()
}
