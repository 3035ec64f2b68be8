use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use std::path::PathBuf;
use std::sync::Arc;

use crate::dsp::gaps;
use crate::dsp::resample::Resampler;
use crate::dsp::stats::{mean, median};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::formats::Recording;
use crate::methods::ischemia::levels::Anchor;
use crate::methods::preprocess::{Piece, Processed};
use crate::simulate::white_noise;
use crate::stages::shared::{BEATS, Heart, read_beats};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<AddNoise>("add-noise", 1)
    .takes(&[Port::SIGNAL, BEATS])
    .giving_signal()
    .seeded()
    .reading(&["noise"]);

/// Of a longer noise record, this much is used.
const MAX_NOISE_S: f64 = 3600.0;

/// Adds noise at a signal-to-noise ratio as the WFDB program `nst` defines it. The signal's power is the square of
/// each lead's QRS size over 8, and the noise's is its typical variance within a second.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct AddNoise {
    /// The ratio.
    #[schemars(range(min = -40, max = 100))]
    snr_db: f64,
    /// The noise's RMS in each lead, in place of the ratio.
    #[schemars(range(min = 0))]
    rms_uv: Option<f64>,
    /// A recording of noise, such as `ma` of the MIT-BIH Noise Stress Test Database. Its channels go to the leads in
    /// turn, from a random start and over and over. By default the noise is simulated and white.
    noise: Option<PathBuf>,
    #[serde(flatten)]
    heart: Heart,
}

impl Default for AddNoise {
    fn default() -> Self {
        Self {
            snr_db: 6.0,
            rms_uv: None,
            noise: None,
            heart: Heart::default(),
        }
    }
}

impl Parameters for AddNoise {}

impl RecordStage for AddNoise {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.heart.select(context, &*signal)?;
        let (anchor, seed) = (
            Anchor::of(&leads, &read_beats(context, &leads)?, self.heart.species)?,
            context.seed()?,
        );
        let recording = self.noise.as_ref().map(Recording::open).transpose()?;
        context.warn(
            (recording.is_none() && self.rms_uv.is_none())
                .then(|| "the added noise is simulated and white; `noise` names a recorded one".into()),
        );
        let mut noisy = Processed::new(signal.clone());
        for (n, &index) in leads.indices.iter().enumerate() {
            let fs = leads.lead(n).fs;
            let (noise, round): (Arc<[f32]>, usize) = match &recording {
                Some(recording) => (recorded(recording, n, fs)?.into(), n / recording.leads().len()),
                None => (
                    white_noise(
                        seed.wrapping_add(n as u64),
                        leads.lead(n).len.min((MAX_NOISE_S * fs) as u64) as usize,
                    )
                    .into(),
                    0,
                ),
            };
            let variance = |second: &[f32]| {
                second.iter().map(|value| value * value).sum::<f32>() / second.len() as f32 - mean(second).powi(2)
            };
            let power = median(noise.chunks((fs as usize).max(2)).map(variance)).filter(|&power| power > 0.0);
            let power = power.ok_or_else(|| Error::NotApplicable("the noise recording is flat".into()))?;
            let wanted = f64::from(anchor.qrs_size(n)).powi(2) / 8.0 / 10_f64.powf(self.snr_db / 10.0);
            let wanted = self.rms_uv.map_or(wanted, |rms| (rms / 1e3).powi(2));
            let gain = ((wanted / f64::from(power)).sqrt() / leads.lead(n).millivolts_per_unit()) as f32;
            // Channels that were recorded together stay together, so their correlation is kept.
            let offset = (seed % noise.len() as u64) as usize + round * (noise.len() / 7);
            noisy.apply(index, 0, move |piece: Piece| {
                // Going back and forth, the noise never jumps.
                let at = |i: usize| noise[(i % (2 * noise.len())).min(2 * noise.len() - 1 - i % (2 * noise.len()))];
                (piece.start as usize + offset..)
                    .zip(piece.values)
                    .map(|(i, value)| value + gain * at(i))
                    .collect()
            });
        }
        context.give(noisy);
        Ok(())
    }
}

/// The channel of a noise recording for the `n`th lead, at the rate `fs` and without its mean.
fn recorded(recording: &Recording, n: usize, fs: f64) -> Result<Vec<f32>> {
    let index = n
        .checked_rem(recording.leads().len())
        .filter(|&index| recording.leads()[index].is_usable());
    let index = index.ok_or_else(|| Error::NotApplicable("the noise recording has no samples".into()))?;
    let lead = &recording.leads()[index];
    let mut values = recording.read(index, 0..lead.len.min((MAX_NOISE_S * lead.fs) as u64))?;
    gaps::bridge_invalid(&mut values);
    let (level, resampler) = (mean(&values), Resampler::new(lead.fs, fs, 8.0));
    Ok(resampler
        .apply(&values, 0, 0..resampler.output_len(values.len() as u64))
        .iter()
        .map(|value| value - level)
        .collect())
}
