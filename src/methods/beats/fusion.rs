//! One envelope from all channels, each weighted by its momentary quality.

use multiversion::multiversion;

use super::channels::{BANDS, CELL, Channel, Levels};
use crate::dsp::lanes;

/// Above this ratio of beat to noise a channel is simply clean: a cleaner one gains little
/// weight, so that a beat which shows in one lead only is not outvoted.
const CLEAN_RATIO: f32 = 4.0;
/// An artefact in one channel counts no more than a slightly large beat.
const HEIGHT_LIMIT: f32 = 1.2;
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

#[multiversion(targets = "simd")]
fn fuse(channels: &[Channel], levels: Vec<Levels>) -> Fused {
    let (len, count) = (channels[0].envelope.len(), channels.len());
    let cells = len.div_ceil(CELL);
    let (mut totals, mut noise) = (vec![0.0; cells], vec![0.0; cells]);
    // For each channel and cell.
    let (mut shares, mut scales) = (vec![0.0; count * cells], vec![0.0; count * cells]);
    for (shares, levels) in shares.chunks_mut(cells.max(1)).zip(&levels) {
        for (((share, total), noise), beat) in shares.iter_mut().zip(&mut totals).zip(&levels.noise).zip(&levels.beat) {
            *share = quality(noise / beat);
            *total += *share;
        }
    }
    for (index, levels) in levels.iter().enumerate() {
        let (shares, scales) = (
            &mut shares[index * cells..][..cells],
            &mut scales[index * cells..][..cells],
        );
        let (beat, own_noise) = (&levels.beat[..cells], &levels.noise[..cells]);
        for cell in 0..cells {
            let (counts, share, scale) = (shares[cell] > 0.0, shares[cell] / totals[cell], 1.0 / beat[cell]);
            (shares[cell], scales[cell]) = if counts { (share, scale) } else { (0.0, 0.0) };
            noise[cell] += if counts { share * own_noise[cell] * scale } else { 0.0 };
        }
    }
    let (mut envelope, mut weights) = (vec![0.0; len], vec![0.0; cells * count]);
    for (index, channel) in channels.iter().enumerate() {
        for (cell, (sums, values)) in envelope.chunks_mut(CELL).zip(channel.envelope.chunks(CELL)).enumerate() {
            let (share, scale) = (shares[index * cells + cell], scales[index * cells + cell]);
            weights[cell * count + index] = share * scale * scale;
            match (sums.first_chunk_mut::<CELL>(), values.first_chunk::<CELL>()) {
                (Some(sums), Some(&values)) => {
                    let before = *sums;
                    *sums = lanes(|i| before[i] + share * limited(values[i] * scale));
                }
                _ => sums
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += share * limited(value * scale)),
            }
        }
    }
    Fused {
        envelope,
        noise,
        weights,
        levels,
    }
}

/// The slight slope above the limit keeps the peak in its place.
#[inline(always)]
fn limited(height: f32) -> f32 {
    let limit = HEIGHT_LIMIT + 1e-3 * height;
    if height < limit { height } else { limit }
}

/// The cube of the ratio of beat to noise, levelling off at [`CLEAN_RATIO`]; 0 in a gap.
#[inline(always)]
fn quality(relative_noise: f32) -> f32 {
    let ratio = 1.0 / (relative_noise * relative_noise + 1.0 / (CLEAN_RATIO * CLEAN_RATIO)).sqrt();
    if ratio.is_nan() { 0.0 } else { ratio * ratio * ratio }
}
