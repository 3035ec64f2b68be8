//! What is noted of a record when it is opened.

use serde::{Deserialize, Serialize};

use crate::engine::contracts::Digest;
use crate::formats::Recording;
use crate::signal::{INVALID, Signal, duration_s, highest_rate};

/// The length of each stretch that goes into [`Facts::samples`].
const STRETCH_SAMPLES: u64 = 256;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(in crate::engine) struct Facts {
    pub duration_s: f64,
    pub fs: Option<f64>,
    pub leads: i32,
    /// Of each lead's length and of its stored samples at the start, the middle and the end. A copy has the same under
    /// any name and header. `None` if none of those is valid, or they cannot be read.
    pub samples: Option<Digest>,
}

impl Facts {
    pub fn of(recording: &Recording) -> Self {
        let leads = recording.leads();
        Self {
            duration_s: duration_s(leads),
            fs: highest_rate(leads),
            leads: leads.len() as i32,
            samples: digest_of_samples(recording),
        }
    }
}

fn digest_of_samples(recording: &Recording) -> Option<Digest> {
    let mut hasher = blake3::Hasher::new();
    let mut has_values = false;
    // From the end, so that the start is what the reader has at hand when the stages begin.
    for half_ways in [2, 1, 0] {
        for (index, lead) in recording.leads().iter().enumerate().filter(|(_, lead)| lead.len > 0) {
            let length = lead.len.min(STRETCH_SAMPLES);
            let start = (lead.len - length) * half_ways / 2;
            let samples = recording.read_stored(index, start..start + length).ok()?;
            has_values |= samples.iter().any(|&sample| sample != INVALID);
            let bytes: Vec<u8> = samples.into_iter().flat_map(i32::to_le_bytes).collect();
            hasher.update(&lead.len.to_le_bytes()).update(&bytes);
        }
    }
    has_values.then(|| Digest::finish(&hasher))
}
