use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lines::remove_lines;
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::interference::Prominence;
use crate::tables::Row;
use crate::tables::preprocess::InterferenceRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Comb>("comb")
    .takes(&[Port::SIGNAL])
    .giving_signal()
    .writes(&[InterferenceRow::TABLE]);

/// Where a fundamental is looked for: from below the mains to above a converter's usual chatter.
const SEARCH_HZ: std::ops::RangeInclusive<f64> = 40.0..=500.0;

/// Removes interference at all multiples of one frequency. Where none is found, the signal stays as it is.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Comb {
    /// The fundamental. By default it is looked for from 40 to 500 Hz.
    #[schemars(range(min = 10))]
    hz: Option<f64>,
    /// The multiples up to this frequency are removed, as far as the sampling rate holds them.
    #[schemars(range(min = 10, max = 50_000))]
    top_hz: f64,
    /// The width of each notch.
    #[schemars(range(min = 0.1, max = 10))]
    width_hz: f64,
    /// The leads to change, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Default for Comb {
    fn default() -> Self {
        Self {
            hz: None,
            top_hz: 3000.0,
            width_hz: 1.5,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Comb {}

impl RecordStage for Comb {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let find = |spectrum: &Prominence| spectrum.comb(SEARCH_HZ, self.top_hz);
        remove_lines(context, &self.leads, self.hz, find, |_| self.top_hz, self.width_hz)
    }
}
