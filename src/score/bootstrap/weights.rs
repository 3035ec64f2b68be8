//! The weight of each subject in each draw.

use std::f64::consts::E;
use std::sync::OnceLock;

use rayon::prelude::*;

/// Only rounding could draw a subject more often.
const MAX_COUNT: f64 = 20.0;
/// Nearly every count is below this one.
const USUAL_COUNT: usize = 5;
/// Up to so many weights are kept for all figures of a stage. More are computed anew for each.
const MAX_KEPT: usize = 1 << 22;

/// The random numbers of one subject.
#[derive(Clone, Copy)]
pub(super) struct Stream(u64);

impl Stream {
    pub fn of(subject: &str, seed: u64) -> Self {
        let hash = blake3::Hasher::new()
            .update(&seed.to_le_bytes())
            .update(subject.as_bytes())
            .finalize();
        Self(u64::from_le_bytes(std::array::from_fn(|byte| hash.as_bytes()[byte])))
    }

    /// By SplitMix64, whose values can be had in any order.
    fn uniform(self, draw: u32) -> f64 {
        let mut bits = self.0.wrapping_add(u64::from(draw).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^= bits >> 31;
        ((bits >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    /// How often the subject is drawn, by Poisson's distribution.
    pub fn count(self, draw: u32) -> f64 {
        let mut rest = self.uniform(draw);
        let mut chance = E.recip();
        let mut count = 0.0;
        // The first steps take no branch, which no processor could predict. After one that fails, all do.
        for step in 1..=USUAL_COUNT {
            count += f64::from(rest > chance);
            rest -= chance;
            chance /= step as f64;
        }
        while rest > chance && count < MAX_COUNT {
            rest -= chance;
            count += 1.0;
            chance /= count;
        }
        count
    }

    /// As in the Bayesian bootstrap (Rubin, 1981).
    pub fn exponential(self, draw: u32) -> f64 {
        -self.uniform(draw).ln()
    }
}

pub(super) struct Weights {
    streams: Vec<Stream>,
    resamples: u32,
    distribution: fn(Stream, u32) -> f64,
    /// Draw by draw.
    kept: OnceLock<Vec<f32>>,
}

impl Weights {
    pub fn new(streams: Vec<Stream>, resamples: u32, distribution: fn(Stream, u32) -> f64) -> Self {
        Self {
            streams,
            resamples,
            distribution,
            kept: OnceLock::new(),
        }
    }

    /// Computes those that are kept, on all threads.
    pub fn prepared(&self) -> Prepared<'_> {
        let subjects = self.streams.len();
        let fill = || {
            let mut kept = vec![0.0; subjects * self.resamples as usize];
            kept.par_chunks_mut(subjects.max(1))
                .enumerate()
                .for_each(|(draw, weights)| {
                    for (weight, &stream) in weights.iter_mut().zip(&self.streams) {
                        *weight = (self.distribution)(stream, draw as u32) as f32;
                    }
                });
            kept
        };
        // Not `get_or_init`: a thread that waits for others takes up other work, which could wait for it in turn.
        if self.kept.get().is_none() && subjects * self.resamples as usize <= MAX_KEPT {
            let _ = self.kept.set(fill());
        }
        Prepared {
            weights: self,
            kept: self.kept.get().map(Vec::as_slice),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Prepared<'a> {
    weights: &'a Weights,
    kept: Option<&'a [f32]>,
}

impl Prepared<'_> {
    pub fn of(self, subject: usize, draw: u32) -> f64 {
        let Weights {
            streams, distribution, ..
        } = self.weights;
        f64::from(match self.kept {
            Some(kept) => kept[draw as usize * streams.len() + subject],
            None => distribution(streams[subject], draw) as f32,
        })
    }
}
