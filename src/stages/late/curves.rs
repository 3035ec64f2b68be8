//! The curves of an ensemble, on an axis of milliseconds from the beat.

use crate::Result;
use crate::engine::RecordContext;
use crate::methods::late::Ensemble;
use crate::methods::late::maps::{Map, MapRow, scalogram};
use crate::methods::late::simson::Filtered;
use crate::tables::curves::CurveRow;

/// The time of one of the ensemble's samples.
pub(super) fn ms_from_beat(ensemble: &Ensemble, sample: usize) -> f64 {
    (sample as f64 - ensemble.centre as f64) * 1e3 / ensemble.fs
}

/// The axis of a curve that starts at a sample of the ensemble, and has every `step`th.
pub(super) fn axis(ensemble: &Ensemble, start: usize, step: usize) -> (f64, f64, &'static str) {
    (ms_from_beat(ensemble, start), step as f64 * 1e3 / ensemble.fs, "ms")
}

pub(super) fn write_map(context: &mut RecordContext, ensemble: &Ensemble, name: &str, map: Map) -> Result<()> {
    let axis = axis(ensemble, map.start, map.step);
    let curve = |MapRow { hz, values }| CurveRow::new(name, axis, "uV", values).at_frequency(hz);
    context.write(&map.rows.into_iter().map(curve).collect::<Vec<_>>())
}

/// Writes the vector magnitude, each lead's averaged beat, and the scalogram.
pub(super) fn write_curves(context: &mut RecordContext, ensemble: &Ensemble, filtered: &Filtered) -> Result<()> {
    let curve = |name, values: &Vec<f32>| CurveRow::new(name, axis(ensemble, 0, 1), "uV", values.clone());
    context.write(&[curve("vector magnitude", &filtered.magnitude)])?;

    let averages = ensemble
        .average
        .iter()
        .zip(&ensemble.names)
        .map(|(values, lead)| curve("averaged beat", values).of_lead(lead));
    context.write(&averages.collect::<Vec<_>>())?;

    write_map(context, ensemble, "scalogram", scalogram(ensemble))
}
