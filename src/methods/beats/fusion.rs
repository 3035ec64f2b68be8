//! One envelope from all channels, each weighted by its momentary quality.

use super::channels::{BANDS, CELL, Channel, Levels};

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
        let (len, count) = (channels[0].envelope.len(), channels.len());
        let cells = len.div_ceil(CELL);
        let (mut envelope, mut noise, mut weights) = (vec![0.0; len], vec![0.0; cells], vec![0.0; cells * count]);
        for (cell, (sums, weights)) in envelope.chunks_mut(CELL).zip(weights.chunks_mut(count)).enumerate() {
            for (weight, levels) in weights.iter_mut().zip(&levels) {
                *weight = quality(levels.noise[cell] / levels.beat[cell]);
            }
            let total: f32 = weights.iter().sum();
            for (index, weight) in weights.iter_mut().enumerate().filter(|(_, weight)| **weight > 0.0) {
                let (share, scale) = (*weight / total, 1.0 / levels[index].beat[cell]);
                noise[cell] += share * levels[index].noise[cell] * scale;
                *weight = share * scale * scale;
                for (sum, value) in sums.iter_mut().zip(&channels[index].envelope[cell * CELL..]) {
                    // The slight slope above the limit keeps the peak in its place.
                    let height = value * scale;
                    *sum += share * height.min(HEIGHT_LIMIT + 1e-3 * height);
                }
            }
        }
        Self { envelope, noise, weights, levels }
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
        self.levels.chunks(BANDS).map(inverse).map(|weight| if weight.is_finite() { weight } else { 0.0 })
    }
}

/// The cube of the ratio of beat to noise, levelling off at [`CLEAN_RATIO`]; 0 in a gap.
fn quality(relative_noise: f32) -> f32 {
    let ratio = 1.0 / (relative_noise * relative_noise + 1.0 / (CLEAN_RATIO * CLEAN_RATIO)).sqrt();
    if ratio.is_nan() { 0.0 } else { ratio * ratio * ratio }
}
