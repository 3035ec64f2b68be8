use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::Resampled;
use crate::stages::shared::choose_leads;

pub(in crate::stages) const KIND: Kind = Kind::record::<Resample>("resample")
    .takes(&[Port::SIGNAL])
    .giving_signal();

/// Changes the sampling rate, without aliasing or delay. Positions in later tables count the new samples.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Resample {
    /// The new rate.
    #[schemars(range(min = 1, max = 100_000))]
    fs: f64,
    /// The leads to change, in any usual spelling. By default all ECG leads.
    #[serde(default)]
    leads: Vec<String>,
}

impl Parameters for Resample {}

impl RecordStage for Resample {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let indices = choose_leads(context, &*signal, &self.leads)?.indices;
        Resampled::check_growth(&*signal, &indices, self.fs)?;
        context.give(Resampled::new(signal, &indices, self.fs));
        Ok(())
    }
}
