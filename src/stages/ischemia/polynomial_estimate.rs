use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::fir;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::ischemia::estimate::{estimator, residual_filter};
use crate::methods::preprocess::Piece;
use crate::stages::preprocess::filtering::process;
use crate::stages::shared::Heart;

pub(in crate::stages) const KIND: Kind = Kind::record::<Estimate>("polynomial-estimate")
    .takes(&[Port::SIGNAL])
    .giving_signal();

/// A quadratic through fewer samples leaves no residual to speak of, and more make the design slow.
const MIN_WINDOW_SAMPLES: usize = 5;
const MAX_WINDOW_SAMPLES: usize = 500;

/// Estimates the clean ECG as the best weighted mean of overlapping quadratic fits (Sheptunov et al, 2025).
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Estimate {
    /// The length of each fit, for an adult human heart.
    #[schemars(range(min = 1, max = 500))]
    window_ms: f64,
    /// Whether to give what the estimate leaves instead: the muscle noise, corrected for the filter.
    residual: bool,
    #[serde(flatten)]
    heart: Heart,
}

impl Default for Estimate {
    fn default() -> Self {
        Self {
            window_ms: 44.0,
            residual: false,
            heart: Heart::default(),
        }
    }
}

impl Parameters for Estimate {}

impl RecordStage for Estimate {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        process(context, &self.heart.leads, |fs| {
            let window_s = self.window_ms / 1e3 / self.heart.species.tempo();
            let window = ((window_s * fs).round() as usize).clamp(MIN_WINDOW_SAMPLES, MAX_WINDOW_SAMPLES);
            let taps = if self.residual {
                residual_filter(window)
            } else {
                estimator(window)
            };
            Ok((window as u64, move |piece: Piece| fir::filter(piece.values, &taps)))
        })
    }
}
