use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::averaging;
use super::curves::write_curves;
use super::orthogonal::Orthogonal;
use super::residuals::{irregular_share, write_residuals};
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::late::Wave;
use crate::methods::late::simson::Filtered;
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::late::{AtrialPotentialRow, ResidualRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<Atrial>("atrial-potentials")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[AtrialPotentialRow::TABLE, ResidualRow::TABLE, CurveRow::TABLE]);

/// The 5 of D5.
const LOW_AMPLITUDE_UV: f32 = 5.0;
/// Longer than any P wave.
const WHOLE_WAVE_S: f64 = 1.0;

/// Averages the beats on their P wave, and measures the parameters of atrial late potentials.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Atrial {
    #[serde(flatten)]
    leads: Orthogonal,
}

impl Parameters for Atrial {
    fn faults(&self) -> Vec<(&'static str, String)> {
        averaging::faults(&self.leads.averaging)
    }
}

impl RecordStage for Atrial {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (ensemble, leads) = self.leads.ensemble(context, Wave::P)?;
        let filtered = Filtered::p(&ensemble);

        write_curves(context, &ensemble, &filtered)?;
        let residuals = filtered.residuals(&ensemble);
        write_residuals(context, &ensemble, &residuals)?;

        let row = AtrialPotentialRow {
            fip_ms: filtered.duration_ms(),
            fip_minus_unfip_ms: filtered.duration_ms() - ensemble.wave.len() as f64 * 1e3 / ensemble.fs,
            d5_ms: filtered.low_amplitude_ms(LOW_AMPLITUDE_UV),
            rmsp_uv: Some(filtered.terminal_rms(WHOLE_WAVE_S)),
            rms10_uv: Some(filtered.terminal_rms(0.01)),
            rms20_uv: Some(filtered.terminal_rms(0.02)),
            rms30_uv: Some(filtered.terminal_rms(0.03)),
            noise_uv: filtered.noise.into(),
            too_noisy: f64::from(filtered.noise) > self.leads.max_noise_uv,
            leads,
            beats: ensemble.beats.len() as i64,
            irregular_share: irregular_share(&residuals),
        };
        context.write(&[row])
    }
}
