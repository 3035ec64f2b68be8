//! Adds a waveform of known size at given times.

use std::sync::Arc;

use super::{Piece, Processed};
use crate::signal::{LeadSet, SharedSignal};

/// To each of `leads`, which are leads of `signal`, adds `shape` at each event. An event is its start
/// in seconds and its microvolts, in order of time. `shape` takes the seconds since then, up to `length_s`.
pub(crate) fn inject(
    signal: SharedSignal,
    leads: &LeadSet,
    events: Vec<(f64, f64)>,
    length_s: f64,
    shape: impl Fn(f64) -> f64 + Send + Sync + 'static,
) -> Processed {
    let waveforms = Arc::new(Waveforms {
        events,
        length_s,
        shape,
    });
    let mut injected = Processed::new(signal);
    for (lead, &index) in leads.indices.iter().enumerate() {
        let waveforms = waveforms.clone();
        let fs = leads.lead(lead).fs;
        let microvolts_per_unit = 1e3 * leads.lead(lead).millivolts_per_unit();
        injected.apply(index, 0, move |piece| {
            waveforms.added_to(piece, fs, microvolts_per_unit)
        });
    }
    injected
}

/// What [`inject`] adds to each lead.
struct Waveforms<S> {
    events: Vec<(f64, f64)>,
    length_s: f64,
    shape: S,
}

impl<S: Fn(f64) -> f64> Waveforms<S> {
    fn added_to(&self, piece: Piece, fs: f64, microvolts_per_unit: f64) -> Vec<f32> {
        let len = piece.values.len();
        let place = |time_s: f64| (((time_s * fs).ceil() as u64).saturating_sub(piece.start) as usize).min(len);
        let already_over = self
            .events
            .partition_point(|&(start_s, _)| place(start_s + self.length_s) == 0);

        let mut values = piece.values.to_vec();
        for &(start_s, size_uv) in &self.events[already_over..] {
            let first = place(start_s);
            if first >= len {
                break;
            }
            let covered = &mut values[first..place(start_s + self.length_s)];
            for (sample, value) in (piece.start + first as u64..).zip(covered) {
                *value += (size_uv * (self.shape)(sample as f64 / fs - start_s) / microvolts_per_unit) as f32;
            }
        }
        values
    }
}
