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
    let (mut injected, shared) = (Processed::new(signal), Arc::new((events, shape)));
    for (n, &index) in leads.indices.iter().enumerate() {
        let (shared, fs, microvolts) = (
            shared.clone(),
            leads.lead(n).fs,
            1e3 * leads.lead(n).millivolts_per_unit(),
        );
        injected.apply(index, 0, move |piece: Piece| {
            let ((events, shape), mut values) = (&*shared, piece.values.to_vec());
            let place =
                |time: f64| (((time * fs).ceil() as u64).saturating_sub(piece.start) as usize).min(piece.values.len());
            let first = events.partition_point(|event| place(event.0 + length_s) == 0);
            for &(start, size) in events[first..]
                .iter()
                .take_while(|event| place(event.0) < piece.values.len())
            {
                for (sample, value) in
                    (piece.start + place(start) as u64..).zip(&mut values[place(start)..place(start + length_s)])
                {
                    *value += (size * shape(sample as f64 / fs - start) / microvolts) as f32;
                }
            }
            values
        });
    }
    injected
}
