use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filtering::{process, wavelet_levels};
use crate::Result;
use crate::dsp::wavelet::Wavelet;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::Piece;
use crate::stages::shared::Heart;

pub(in crate::stages) const KIND: Kind = Kind::record::<Detrend>("wavelet-detrend")
    .takes(&[Port::SIGNAL])
    .giving_signal();

/// Removes the slowest band of a discrete wavelet transform.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Detrend {
    /// The symlet.
    wavelet: Wavelet,
    /// What is slower goes, for an adult human heart. The band's edge is the nearest power of two below half the rate.
    #[schemars(range(min = 0.01))]
    below_hz: f64,
    #[serde(flatten)]
    heart: Heart,
}

impl Default for Detrend {
    fn default() -> Self {
        Self {
            wavelet: Wavelet::Sym8,
            below_hz: 0.4,
            heart: Heart::default(),
        }
    }
}

impl Parameters for Detrend {}

impl RecordStage for Detrend {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        process(context, &self.heart.leads, |fs| {
            let wavelet = self.wavelet;
            let levels = wavelet_levels("below_hz", self.below_hz * self.heart.species.tempo(), fs)?;
            Ok((wavelet.reach(levels), move |piece: Piece| {
                wavelet.detrend(piece.values, levels)
            }))
        })
    }
}
