use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filtering::{process, wavelet_levels};
use crate::Result;
use crate::dsp::wavelet::{Threshold, Wavelet};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::Piece;
use crate::stages::shared::Heart;

pub(in crate::stages) const KIND: Kind = Kind::record::<Denoise>("wavelet-denoise")
    .takes(&[Port::SIGNAL])
    .giving_signal();

/// Shrinks the small wavelet details, which are noise. The noise level comes from the finest details.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Denoise {
    /// The symlet.
    wavelet: Wavelet,
    /// Only faster details are touched, for an adult human heart. The edge is the nearest power of two below half the rate.
    #[schemars(range(min = 0.01))]
    above_hz: f64,
    /// `hard` zeroes the details below the threshold; `soft` also moves the others towards zero by it.
    threshold: Threshold,
    /// The threshold, as a multiple of Donoho's universal one.
    #[schemars(range(min = 0))]
    factor: f64,
    #[serde(flatten)]
    heart: Heart,
}

impl Default for Denoise {
    fn default() -> Self {
        Self {
            wavelet: Wavelet::Sym4,
            above_hz: 16.0,
            threshold: Threshold::Hard,
            factor: 1.0,
            heart: Heart::default(),
        }
    }
}

impl Parameters for Denoise {}

impl RecordStage for Denoise {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        process(context, &self.heart.leads, |fs| {
            let Self {
                wavelet,
                threshold,
                factor,
                ..
            } = *self;
            let levels = wavelet_levels("above_hz", self.above_hz * self.heart.species.tempo(), fs)?;
            Ok((wavelet.reach(levels), move |piece: Piece| {
                wavelet.denoise(piece.values, levels, threshold, factor as f32)
            }))
        })
    }
}
