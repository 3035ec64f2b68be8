use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::aligned::aligned_beats;
use super::averaging;
use super::curves::axis;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::late::combined::{levels_above, matrix_bytes, recover};
use crate::methods::late::{Averaging, Wave};
use crate::stages::shared::{BEATS, select_leads};
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::late::EigenPotentialRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Eigen>("eigen-potentials")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[EigenPotentialRow::TABLE, CurveRow::TABLE]);

pub(super) const RECOVERED: &str = "recovered potential";

/// Recovers the potential at the end of a wave by the combined wavelet and eigenvector method.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Eigen {
    /// The wave.
    wave: Wave,
    /// The lead to recover it from. By default II, Y or the first, whichever there is. All ECG leads align the beats.
    lead: Option<String>,
    /// The wavelet details are kept from about this frequency up.
    #[schemars(range(min = 10))]
    above_hz: f64,
    /// So many detail levels are kept instead, whatever the rate. The book keeps 1, which starts at a quarter of the rate.
    #[schemars(range(min = 1, max = 5))]
    levels: Option<u32>,
    #[serde(flatten)]
    averaging: Averaging,
}

impl Default for Eigen {
    fn default() -> Self {
        Self {
            wave: Wave::P,
            lead: None,
            above_hz: 60.0,
            levels: None,
            averaging: Averaging::default(),
        }
    }
}

impl Parameters for Eigen {
    fn faults(&self) -> Vec<(&'static str, String)> {
        averaging::faults(&self.averaging)
    }
}

impl RecordStage for Eigen {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = select_leads(context, &*signal, &[])?;
        let lead = match &self.lead {
            Some(name) => leads
                .find(name)
                .ok_or_else(|| Error::NotApplicable(format!("the record has no lead `{name}`")))?,
            None => leads.find("II").or(leads.find("Y")).unwrap_or(0),
        };
        let ensemble = aligned_beats(context, &leads, self.wave, &self.averaging)?;
        context
            .budget
            .afford(matrix_bytes(&ensemble), "the covariance of the samples")?;
        let levels = self.levels.unwrap_or_else(|| levels_above(self.above_hz, ensemble.fs));
        let potential = recover(&ensemble, lead, levels);

        let name = &ensemble.names[lead];
        context.write(&[EigenPotentialRow {
            lead: name.clone(),
            eigenvalue_share: potential.share,
            peak_uv: potential.peak.into(),
            noise_uv: potential.noise,
            beats: ensemble.beats.len() as i64,
        }])?;
        let axis = axis(&ensemble, potential.window.start, 1);
        context.write(&[CurveRow::new(RECOVERED, axis, "uV", potential.waveform).of_lead(name)])
    }
}
