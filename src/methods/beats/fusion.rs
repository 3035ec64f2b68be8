//! One envelope from all channels, each weighted by its momentary quality.

use multiversion::multiversion;

use super::channels::{BANDS, CELL, Channel, Levels};
use crate::dsp::lanes;

/// Above this ratio of beat to noise a channel is simply clean: a cleaner one gains little
/// weight, so that a beat which shows in one lead only is not outvoted.
const CLEAN_RATIO: f32 = 4.0;
/// An artefact in one channel counts no more than a slightly large beat.
const HEIGHT_LIMIT: f32 = 1.2;
/// This slight slope above the limit keeps the peak in its place.
const SLOPE_ABOVE_LIMIT: f32 = 1e-3;
/// When shapes are compared, even the cleanest lead differs from beat to beat by this share.
const SHAPE_JITTER: f32 = 0.05;

pub(super) struct Fused {
    /// About 1 at a usual beat.
    pub envelope: Vec<f32>,
    /// For each cell: the noise on the envelope's scale.
    noise: Vec<f32>,
    /// For each cell and channel: its share of the envelope over the power of its beats.
    weights: Vec<f32>,
    levels: Vec<Levels>,
}

impl Fused {
    pub fn new(channels: &[Channel], levels: Vec<Levels>) -> Self {
        fuse(channels, levels)
    }

    pub fn noise(&self, position: usize) -> f32 {
        self.noise[position / CELL]
    }

    /// What each channel's products are multiplied by when shapes are compared.
    pub fn weights(&self, position: usize) -> &[f32] {
        &self.weights[position / CELL * self.levels.len()..][..self.levels.len()]
    }

    /// The same for whole leads, whose finer differences only a quiet lead can show: the inverse
    /// of the power of their noise, and 0 in a gap.
    pub fn lead_weights(&self, position: usize) -> impl Iterator<Item = f32> {
        let power = move |band: &Levels| {
            band.noise[position / CELL].powi(2) + (SHAPE_JITTER * band.beat[position / CELL]).powi(2)
        };
        let inverse = move |bands: &[Levels]| 1.0 / bands.iter().map(power).sum::<f32>();
        self.levels
            .chunks(BANDS)
            .map(inverse)
            .map(|weight| if weight.is_finite() { weight } else { 0.0 })
    }
}

/// How the channels enter the envelope. `shares` and `scales` hold the cells of the first channel,
/// then those of the second, and so on; both are 0 in a gap.
struct Mix {
    shares: Vec<f32>,
    /// What brings a channel's usual beat to 1.
    scales: Vec<f32>,
    /// For each cell: the noise of the mix.
    noise: Vec<f32>,
}

/// Its steps are inlined, so that they too are compiled for each instruction set.
#[multiversion(targets = "simd")]
fn fuse(channels: &[Channel], levels: Vec<Levels>) -> Fused {
    let len = channels[0].envelope.len();
    let cells = len.div_ceil(CELL);
    let Mix { shares, scales, noise } = mix(&levels, cells);

    let mut envelope = vec![0.0; len];
    let mut weights = vec![0.0; cells * channels.len()];
    for (index, channel) in channels.iter().enumerate() {
        for (cell, (sums, values)) in envelope.chunks_mut(CELL).zip(channel.envelope.chunks(CELL)).enumerate() {
            let share = shares[index * cells + cell];
            let scale = scales[index * cells + cell];
            weights[cell * channels.len() + index] = share * scale * scale;
            add_cell(sums, values, share, scale);
        }
    }
    Fused {
        envelope,
        noise,
        weights,
        levels,
    }
}

/// In each cell, shares the envelope out among the channels by their quality.
#[inline(always)]
fn mix(levels: &[Levels], cells: usize) -> Mix {
    let mut shares = vec![0.0; levels.len() * cells];
    let mut totals = vec![0.0; cells];
    for (shares, levels) in shares.chunks_mut(cells.max(1)).zip(levels) {
        for (((share, total), noise), beat) in shares.iter_mut().zip(&mut totals).zip(&levels.noise).zip(&levels.beat) {
            *share = quality(noise / beat);
            *total += *share;
        }
    }

    let mut scales = vec![0.0; levels.len() * cells];
    let mut noise = vec![0.0; cells];
    for (index, levels) in levels.iter().enumerate() {
        let shares = &mut shares[index * cells..][..cells];
        let scales = &mut scales[index * cells..][..cells];
        let beat = &levels.beat[..cells];
        let channel_noise = &levels.noise[..cells];
        for cell in 0..cells {
            // The quotients are taken in a gap too, and dropped, so that the loop vectorises.
            let counts = shares[cell] > 0.0;
            let share = shares[cell] / totals[cell];
            let scale = 1.0 / beat[cell];
            shares[cell] = if counts { share } else { 0.0 };
            scales[cell] = if counts { scale } else { 0.0 };
            noise[cell] += if counts {
                share * channel_noise[cell] * scale
            } else {
                0.0
            };
        }
    }
    Mix { shares, scales, noise }
}

/// Adds one cell of a channel to the envelope. A whole cell goes as one vector.
#[inline(always)]
fn add_cell(sums: &mut [f32], values: &[f32], share: f32, scale: f32) {
    if let (Some(sums), Some(&values)) = (sums.first_chunk_mut::<CELL>(), values.first_chunk::<CELL>()) {
        let before = *sums;
        *sums = lanes(|i| before[i] + share * limited(values[i] * scale));
    } else {
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += share * limited(value * scale);
        }
    }
}

#[inline(always)]
fn limited(height: f32) -> f32 {
    let limit = HEIGHT_LIMIT + SLOPE_ABOVE_LIMIT * height;
    if height < limit { height } else { limit }
}

/// The cube of the ratio of beat to noise, levelling off at [`CLEAN_RATIO`]; 0 in a gap.
#[inline(always)]
fn quality(relative_noise: f32) -> f32 {
    let ratio = 1.0 / (relative_noise * relative_noise + 1.0 / (CLEAN_RATIO * CLEAN_RATIO)).sqrt();
    if ratio.is_nan() { 0.0 } else { ratio * ratio * ratio }
}
