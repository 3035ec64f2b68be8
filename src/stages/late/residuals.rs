//! What is left of each beat of an ensemble when the average is taken away.

use crate::Result;
use crate::engine::RecordContext;
use crate::methods::late::Ensemble;
use crate::methods::late::simson::Residual;
use crate::tables::late::ResidualRow;

/// A beat is irregular when it differs from the average this much more at the wave's end than elsewhere.
const IRREGULAR_FACTOR: f32 = 2.0;

pub(super) fn write_residuals(context: &mut RecordContext, ensemble: &Ensemble, residuals: &[Residual]) -> Result<()> {
    let rows = ensemble
        .beats
        .iter()
        .zip(residuals)
        .map(|(beat, residual)| ResidualRow {
            sample: beat.sample as i64,
            terminal_uv: residual.terminal.into(),
            background_uv: residual.background.into(),
        });
    context.write(&rows.collect::<Vec<_>>())
}

pub(super) fn irregular_share(residuals: &[Residual]) -> f64 {
    let irregular = residuals
        .iter()
        .filter(|beat| beat.terminal > IRREGULAR_FACTOR * beat.background);
    irregular.count() as f64 / residuals.len() as f64
}
