use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::averaging;
use super::curves::{ms_from_beat, write_curves, write_map};
use super::orthogonal::Orthogonal;
use super::residuals::{irregular_share, write_residuals};
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::late::Wave;
use crate::methods::late::maps::spectro_temporal;
use crate::methods::late::simson::Filtered;
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::late::{LatePotentialRow, ResidualRow};
use crate::tables::verdict::verdict;

pub(in crate::stages) const KIND: Kind = Kind::record::<Simson>("late-potentials")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[LatePotentialRow::TABLE, ResidualRow::TABLE, CurveRow::TABLE]);

/// Averages the beats on their QRS complex, and looks for ventricular late potentials by Simson's method. The signal
/// should not be filtered first, and least of all by a notch.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Simson {
    #[serde(flatten)]
    leads: Orthogonal,
}

impl Parameters for Simson {
    fn faults(&self) -> Vec<(&'static str, String)> {
        averaging::faults(&self.leads.averaging)
    }
}

impl RecordStage for Simson {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (ensemble, leads) = self.leads.ensemble(context, Wave::Qrs)?;
        let filtered = Filtered::qrs(&ensemble);

        let mut normality_percent = None;
        if let Some(analysis) = spectro_temporal(&ensemble, ensemble.qrs.end) {
            normality_percent = analysis.normality_percent.map(f64::from);
            write_map(context, &ensemble, "spectro-temporal map", analysis.map)?;
        }
        write_curves(context, &ensemble, &filtered)?;
        let residuals = filtered.residuals(&ensemble);
        write_residuals(context, &ensemble, &residuals)?;

        let criteria = filtered.criteria();
        let can_tell = f64::from(filtered.noise) <= self.leads.max_noise_uv && !filtered.wave.is_empty();
        let positive = can_tell.then_some(criteria.is_positive());
        let row = LatePotentialRow {
            fqrs_ms: criteria.duration_ms,
            rms40_uv: Some(criteria.rms40_uv),
            las40_ms: criteria.las40_ms,
            noise_uv: filtered.noise.into(),
            positive,
            verdict: verdict(positive).into(),
            criteria: criteria.met() as i32,
            qrs_ms: ensemble.qrs.len() as f64 * 1e3 / ensemble.fs,
            onset_ms: ms_from_beat(&ensemble, filtered.wave.start),
            leads,
            beats: ensemble.beats.len() as i64,
            rejected_beats: ensemble.rejected as i64,
            normality_percent,
            irregular_share: irregular_share(&residuals),
        };
        context.write(&[row])
    }
}
