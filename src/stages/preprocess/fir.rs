use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filtering::{PassBand, process};
use crate::Result;
use crate::dsp::fir;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::Piece;

pub(in crate::stages) const KIND: Kind = Kind::record::<Fir>("fir").takes(&[Port::SIGNAL]).giving_signal();

/// A zero-phase FIR filter: a Hamming-windowed sinc, applied once. Its gain at a cut-off is one half.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Fir {
    #[serde(flatten)]
    band: PassBand,
    /// The length of its impulse response. Each slope is about 3.3 / `length_s` Hz wide.
    #[schemars(range(min = 0.001, max = 60))]
    length_s: f64,
    /// The leads to change, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Default for Fir {
    fn default() -> Self {
        Self {
            band: PassBand::default(),
            length_s: 1.0,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Fir {
    fn faults(&self) -> Vec<(&'static str, String)> {
        self.band.faults()
    }
}

impl RecordStage for Fir {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        process(context, &self.leads, |fs| {
            let half = ((self.length_s * fs / 2.0).round() as usize).max(1);
            let taps = fir::design(half, self.band.at(fs)?);
            Ok((half as u64, move |piece: Piece| fir::filter(piece.values, &taps)))
        })
    }
}
