use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filtering::process;
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::{Piece, outliers};
use crate::stages::shared::Heart;

pub(in crate::stages) const KIND: Kind = Kind::record::<ReplaceOutliers>("replace-outliers")
    .takes(&[Port::SIGNAL])
    .giving_signal();

/// With this much around it, even a short last block has the distribution of an ECG.
const CONTEXT_S: f64 = 10.0;

/// Gives brief spikes far outside the distribution of amplitudes the nearest good value on their left.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct ReplaceOutliers {
    /// How far an outlier lies beyond the central 99% of the samples, as a multiple of their range.
    #[schemars(range(min = 0.1))]
    distance: f64,
    /// The longest outlier, for an adult human heart. One sample always counts.
    #[schemars(range(min = 0, max = 1000))]
    longest_ms: f64,
    #[serde(flatten)]
    heart: Heart,
}

impl Default for ReplaceOutliers {
    fn default() -> Self {
        Self {
            distance: 1.0,
            longest_ms: 10.0,
            heart: Heart::default(),
        }
    }
}

impl Parameters for ReplaceOutliers {}

impl RecordStage for ReplaceOutliers {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        process(context, &self.heart.leads, |fs| {
            let distance = self.distance as f32;
            let longest = ((self.longest_ms / 1e3 / self.heart.species.tempo() * fs) as usize).max(1);
            let reach = (CONTEXT_S * fs) as u64;
            Ok((reach, move |piece: Piece| {
                outliers::replace(piece.values, distance, longest)
            }))
        })
    }
}
