//! What the stages that change a signal share.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::butterworth::Band;
use crate::engine::RecordContext;
use crate::methods::preprocess::{Piece, Processed};
use crate::stages::shared::select_leads;
use crate::{Error, Result};

/// Hands on the signal with an operation applied to the leads called `names`, or to all ECG leads.
/// `design` makes the operation and its reach in samples for a lead's rate.
pub(in crate::stages) fn process<O>(
    context: &mut RecordContext,
    names: &[String],
    design: impl Fn(f64) -> Result<(u64, O)>,
) -> Result<()>
where
    O: Fn(Piece) -> Vec<f32> + Send + Sync + 'static,
{
    let signal = context.signal()?;
    let mut processed = Processed::new(signal.clone());
    for lead in select_leads(context, &*signal, names)?.indices {
        let (reach, operation) = design(signal.leads()[lead].fs)?;
        processed.apply(lead, reach, operation);
    }
    context.give(processed);
    Ok(())
}

/// A frequency in cycles a sample, if the rate `fs` can hold it.
pub(in crate::stages) fn below_nyquist(key: &str, hz: f64, fs: f64) -> Result<f64> {
    if hz >= fs / 2.0 {
        let needed = 2.0 * hz;
        return Err(Error::NotApplicable(format!(
            "{key} = {hz} is not below half the sampling rate of {fs} Hz; lower it, or use records of more than {needed} Hz"
        )));
    }
    Ok(hz / fs)
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(in crate::stages) struct PassBand {
    /// The lower cut-off. Without it the filter is a low-pass.
    #[schemars(range(min = 0.01))]
    low_hz: Option<f64>,
    /// The upper cut-off, below half the sampling rate. Without it the filter is a high-pass.
    #[schemars(range(min = 0.01))]
    high_hz: Option<f64>,
}

impl PassBand {
    pub fn faults(&self) -> Vec<(&'static str, String)> {
        match (self.low_hz, self.high_hz) {
            (None, None) => vec![("low_hz", "a filter needs `low_hz`, `high_hz` or both".into())],
            (Some(low), Some(high)) if low >= high => {
                vec![("low_hz", format!("`low_hz` must be below `high_hz`, which is {high}"))]
            }
            _ => Vec::new(),
        }
    }

    pub fn at(&self, fs: f64) -> Result<Band> {
        let edge = |key, hz: Option<f64>| hz.map(|hz| below_nyquist(key, hz, fs)).transpose();
        Ok(Band {
            high: edge("high_hz", self.high_hz)?,
            low: edge("low_hz", self.low_hz)?,
        })
    }
}

/// The number of wavelet levels after which the approximation holds what is below about `hz`.
pub(in crate::stages) fn wavelet_levels(key: &str, hz: f64, fs: f64) -> Result<u32> {
    Ok((0.5 / below_nyquist(key, hz, fs)?).log2().round().max(1.0) as u32)
}
