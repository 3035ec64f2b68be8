use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Orthogonal, axis, write_details, write_map};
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

pub(in crate::stages) const KIND: Kind = Kind::record::<Simson>("late-potentials", 1)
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
        super::averaging_faults(&self.leads.averaging)
    }
}

impl RecordStage for Simson {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (ensemble, leads) = self.leads.ensemble(context, Wave::Qrs)?;
        let filtered = Filtered::qrs(&ensemble);
        let ([fqrs_ms, rms40_uv, las40_ms], criteria) = filtered.criteria();
        let positive = (f64::from(filtered.noise) <= self.leads.max_noise_uv && !filtered.wave.is_empty())
            .then_some(criteria >= 2);
        let (map, normality) = spectro_temporal(&ensemble, ensemble.qrs.end).unzip();
        map.map(|map| write_map(context, &ensemble, "spectro-temporal map", map))
            .transpose()?;
        let row = LatePotentialRow {
            fqrs_ms,
            rms40_uv: Some(rms40_uv),
            las40_ms,
            noise_uv: filtered.noise.into(),
            positive,
            verdict: verdict(positive).into(),
            criteria: criteria as i32,
            qrs_ms: ensemble.qrs.len() as f64 * 1e3 / ensemble.fs,
            onset_ms: axis(&ensemble, filtered.wave.start, 1).0,
            leads,
            beats: ensemble.beats.len() as i64,
            rejected_beats: ensemble.rejected as i64,
            normality_percent: normality.flatten().map(f64::from),
            irregular_share: write_details(context, &ensemble, &filtered)?,
        };
        context.write(&[row])
    }
}
