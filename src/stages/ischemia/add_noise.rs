use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::anchor;
use crate::dsp::gaps;
use crate::dsp::resample::Resampler;
use crate::dsp::stats::{mean, median};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::formats::Recording;
use crate::methods::preprocess::{Piece, Processed};
use crate::signal::Lead;
use crate::simulate::white_noise;
use crate::stages::shared::{BEATS, Heart, read_beats};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<AddNoise>("add-noise")
    .takes(&[Port::SIGNAL, BEATS])
    .posing_task()
    .giving_signal()
    .seeded()
    .reading(&["noise"]);

/// Of a longer noise record, this much is used.
const MAX_NOISE_S: f64 = 3600.0;
/// The signal's power is the square of its QRS size over this, as in `nst`.
const SQUARED_QRS_OVER_POWER: f64 = 8.0;
/// Each time that the leads have used up the channels of a noise record, they start later by its length over this.
const STARTS_IN_NOISE: usize = 7;
const RESAMPLER_LOBES: f64 = 8.0;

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
        let beats = read_beats(context, &leads)?;
        let anchor = anchor::of_record(context, &leads, &beats, self.heart.species)?;
        let seed = context.seed()?;
        let recording = self.noise.as_ref().map(Recording::open).transpose()?;
        if recording.is_none() && self.rms_uv.is_none() {
            context.warn(["the added noise is simulated and white; `noise` names a recorded one".into()]);
        }

        let mut noisy = Processed::new(signal.clone());
        for (n, &index) in leads.indices.iter().enumerate() {
            let lead = leads.lead(n);
            let noise = match &recording {
                Some(recording) => Noise::recorded(recording, n, lead.fs)?,
                None => Noise::white(lead, seed.wrapping_add(n as u64)),
            };
            let power_ratio = self.wanted_power(anchor.qrs_size(n)) / f64::from(noise.power(lead.fs)?);
            let gain = (power_ratio.sqrt() / lead.millivolts_per_unit()) as f32;
            let offset = noise.start(seed);
            noisy.apply(index, 0, move |piece: Piece| {
                (piece.start as usize + offset..)
                    .zip(piece.values)
                    .map(|(i, value)| value + gain * noise.at(i))
                    .collect()
            });
        }
        context.give(noisy);
        Ok(())
    }
}

impl AddNoise {
    /// The noise's power in square millivolts, for a lead whose QRS complex has this size.
    fn wanted_power(&self, qrs_size: f32) -> f64 {
        match self.rms_uv {
            Some(rms_uv) => (rms_uv / 1e3).powi(2),
            None => f64::from(qrs_size).powi(2) / SQUARED_QRS_OVER_POWER / 10_f64.powf(self.snr_db / 10.0),
        }
    }
}

/// The noise for one lead, before it is scaled.
struct Noise {
    values: Arc<[f32]>,
    /// How many earlier leads have the same values.
    earlier_uses: usize,
}

impl Noise {
    fn white(lead: &Lead, seed: u64) -> Self {
        Self {
            values: white_noise(seed, noise_len(lead) as usize).into(),
            earlier_uses: 0,
        }
    }

    /// The channel of a noise recording for the `n`th lead, at the rate `fs` and without its mean.
    fn recorded(recording: &Recording, n: usize, fs: f64) -> Result<Self> {
        let channels = recording.leads();
        let index = n
            .checked_rem(channels.len())
            .filter(|&index| channels[index].is_usable());
        let index = index.ok_or_else(|| Error::NotApplicable("the noise recording has no samples".into()))?;
        let mut values = recording.read(index, 0..noise_len(&channels[index]))?;
        gaps::bridge_invalid(&mut values);

        let level = mean(&values);
        let resampler = Resampler::new(channels[index].fs, fs, RESAMPLER_LOBES);
        let resampled = resampler.apply(&values, 0, 0..resampler.output_len(values.len() as u64));
        Ok(Self {
            values: resampled.iter().map(|value| value - level).collect(),
            earlier_uses: n / channels.len(),
        })
    }

    /// Its typical variance within a second.
    fn power(&self, fs: f64) -> Result<f32> {
        let variance = |second: &[f32]| {
            let mean_square = second.iter().map(|value| value * value).sum::<f32>() / second.len() as f32;
            mean_square - mean(second).powi(2)
        };
        let seconds = self.values.chunks((fs as usize).max(2));
        median(seconds.map(variance))
            .filter(|&power| power > 0.0)
            .ok_or_else(|| Error::NotApplicable("the noise recording is flat".into()))
    }

    /// A random start. Channels that were recorded together stay together, so their correlation is kept.
    fn start(&self, seed: u64) -> usize {
        let len = self.values.len();
        (seed % len as u64) as usize + self.earlier_uses * (len / STARTS_IN_NOISE)
    }

    /// Going back and forth, the noise never jumps.
    #[inline]
    fn at(&self, sample: usize) -> f32 {
        let period = 2 * self.values.len();
        let phase = sample % period;
        self.values[phase.min(period - 1 - phase)]
    }
}

/// A lead's samples in [`MAX_NOISE_S`], or all of a shorter one.
fn noise_len(lead: &Lead) -> u64 {
    lead.len.min((MAX_NOISE_S * lead.fs) as u64)
}
