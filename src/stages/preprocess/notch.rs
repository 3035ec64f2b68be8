use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lines::remove_lines;
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::interference::Prominence;
use crate::tables::Row;
use crate::tables::preprocess::InterferenceRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Notch>("notch")
    .takes(&[Port::SIGNAL])
    .giving_signal()
    .writes(&[InterferenceRow::TABLE]);

/// Removes mains hum. Where none is found, the signal stays as it is.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Notch {
    /// The mains frequency. By default it is looked for near 50 and 60 Hz.
    #[schemars(range(min = 10))]
    hz: Option<f64>,
    /// How many multiples are removed, the first included, as far as the sampling rate holds them.
    #[schemars(range(min = 1, max = 1000))]
    harmonics: u32,
    /// The width of each notch.
    #[schemars(range(min = 0.1, max = 10))]
    width_hz: f64,
    /// The leads to change, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Default for Notch {
    fn default() -> Self {
        Self {
            hz: None,
            harmonics: 1,
            width_hz: 1.5,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Notch {}

impl RecordStage for Notch {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let top_hz = |fundamental: f64| fundamental * (f64::from(self.harmonics) + 0.5);
        remove_lines(context, &self.leads, self.hz, Prominence::mains, top_hz, self.width_hz)
    }
}
