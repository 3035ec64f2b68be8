use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Orthogonal, write_details};
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::late::Wave;
use crate::methods::late::simson::Filtered;
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::late::{AtrialPotentialRow, ResidualRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<Atrial>("atrial-potentials", 1)
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[AtrialPotentialRow::TABLE, ResidualRow::TABLE, CurveRow::TABLE]);

/// Averages the beats on their P wave, and measures the parameters of atrial late potentials.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Atrial {
    #[serde(flatten)]
    leads: Orthogonal,
}

impl Parameters for Atrial {
    fn faults(&self) -> Vec<(&'static str, String)> {
        super::averaging_faults(&self.leads.averaging)
    }
}

impl RecordStage for Atrial {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (ensemble, leads) = self.leads.ensemble(context, Wave::P)?;
        let filtered = Filtered::p(&ensemble);
        let [rmsp_uv, rms10_uv, rms20_uv, rms30_uv] =
            [1.0, 0.01, 0.02, 0.03].map(|seconds| Some(filtered.terminal_rms(seconds)));
        let row = AtrialPotentialRow {
            fip_ms: filtered.duration_ms(),
            fip_minus_unfip_ms: filtered.duration_ms() - ensemble.wave.len() as f64 * 1e3 / ensemble.fs,
            d5_ms: filtered.low_amplitude_ms(5.0),
            rmsp_uv,
            rms10_uv,
            rms20_uv,
            rms30_uv,
            noise_uv: filtered.noise.into(),
            too_noisy: f64::from(filtered.noise) > self.leads.max_noise_uv,
            leads,
            beats: ensemble.beats.len() as i64,
            irregular_share: write_details(context, &ensemble, &filtered)?,
        };
        context.write(&[row])
    }
}
