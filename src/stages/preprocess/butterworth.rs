use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filtering::{PassBand, process};
use crate::Result;
use crate::dsp::butterworth::Butterworth;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::Piece;

pub(in crate::stages) const KIND: Kind = Kind::record::<Filter>("butterworth")
    .takes(&[Port::SIGNAL])
    .giving_signal();

/// A zero-phase Butterworth filter: run forwards and backwards, as SciPy's `sosfiltfilt`. Its gain at
/// a cut-off is one half. A high-pass bends the ST segment; `remove-baseline` does not.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Filter {
    #[serde(flatten)]
    band: PassBand,
    /// The order of one pass, at each cut-off.
    #[schemars(range(min = 1, max = 10))]
    order: u32,
    /// The leads to change, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            band: PassBand::default(),
            order: 4,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Filter {
    fn faults(&self) -> Vec<(&'static str, String)> {
        self.band.faults()
    }
}

impl RecordStage for Filter {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        process(context, &self.leads, |fs| {
            let filter = Butterworth::new(self.order, self.band.at(fs)?);
            Ok((filter.reach(), move |piece: Piece| filter.filter(piece.values)))
        })
    }
}
