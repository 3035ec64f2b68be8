use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::stats::{mean, median, rms};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::fetal::cycle::Cycle;
use crate::methods::fetal::{Fetus, LONGEST_INTERVAL_S, Method, RATE_HZ, extract};
use crate::signal::{Computed, Lead, LeadKind, LeadSet};
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::fetal::{FetalBeatRow, FetalRow, MaternalBeatRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<Fetal>("fetal", 1)
    .takes(&[Port::SIGNAL])
    .writes(&[
        FetalBeatRow::TABLE,
        MaternalBeatRow::TABLE,
        FetalRow::TABLE,
        CurveRow::TABLE,
    ])
    .giving_signal()
    .seeded();

/// An electrode on the fetus itself is a reference, and no input.
const DIRECT_WORDS: [&str; 2] = ["direct", "scalp"];
/// A longer interval spans a stretch without beats. The tracker's beats are moved a little afterwards.
const MAX_INTERVAL_MS: f64 = LONGEST_INTERVAL_S * 1e3 + 10.0;
/// An interval that differs by more than this share from the one before has a missed or false beat.
const MAX_CHANGE: f64 = 0.15;

/// Finds the fetal and the maternal beats in abdominal leads, and averages the fetal cycle. The fetal ECG is the
/// stage's signal, at 500 Hz.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Fetal {
    /// The default, or one of the book's routes: `ica-wavelet` needs four leads, and `wavelet` takes each lead alone.
    method: Method,
    /// A minute with a lower confidence gives no fetal beats.
    #[schemars(range(min = 0, max = 1))]
    min_confidence: f64,
    /// The leads to use. By default all voltages but those named as another signal, or as direct or scalp.
    leads: Vec<String>,
}

impl Default for Fetal {
    fn default() -> Self {
        Self {
            method: Method::Cancellation,
            min_confidence: 0.5,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Fetal {}

/// Abdominal leads seldom have the name of an ECG lead, even where the mother's chest lead has.
fn may_be_abdominal(lead: &Lead) -> bool {
    let name = lead.name.to_lowercase().replace("indirect", "");
    LeadKind::of(lead) != LeadKind::Other && !DIRECT_WORDS.iter().any(|word| name.contains(word))
}

impl RecordStage for Fetal {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = match self.leads[..] {
            [] => LeadSet::matching(&*signal, may_be_abdominal, "lead that is not the fetus's own")?,
            _ => LeadSet::select(&*signal, &self.leads)?,
        };
        let fetus = extract(&leads, self.method, self.min_confidence, context.seed()?)?;
        if fetus.beats.is_empty() {
            context.warn([format!(
                "no fetal beats were found; the confidence is {:.2}",
                fetus.confidence
            )]);
        }
        let sample = |position: f64| ((position / RATE_HZ * leads.fs).round() as i64).min(leads.len as i64 - 1);
        let beat = |(index, &position): (usize, &f64)| {
            let rr_ms = index
                .checked_sub(1)
                .map(|before| (position - fetus.beats[before]) * 1e3 / RATE_HZ);
            FetalBeatRow {
                sample: sample(position),
                time_s: position / RATE_HZ,
                rr_ms: rr_ms.filter(|&own| own <= MAX_INTERVAL_MS),
                fs: leads.fs,
            }
        };
        let beats: Vec<_> = fetus.beats.iter().enumerate().map(beat).collect();
        context.write(&beats)?;
        context.write(
            &fetus
                .maternal_beats
                .iter()
                .map(|&own| MaternalBeatRow {
                    sample: sample(own),
                    time_s: own / RATE_HZ,
                })
                .collect::<Vec<_>>(),
        )?;
        let cycle = fetus.cycle();
        context.write(&[self.summary(&leads, &fetus, &beats, cycle.as_ref())])?;
        if let Some(Cycle { values, start_s, .. }) = cycle {
            context.write(&[CurveRow::new(
                "fetal cycle",
                (start_s * 1e3, 1e3 / RATE_HZ, "ms"),
                "uV",
                values.iter().map(|own| own * 1e3).collect(),
            )])?;
        }
        context.give(Computed::new("fetal", RATE_HZ, fetus.signal));
        Ok(())
    }
}

impl Fetal {
    fn summary(&self, leads: &LeadSet, fetus: &Fetus, beats: &[FetalBeatRow], cycle: Option<&Cycle>) -> FetalRow {
        let rate = |beats: &[f64]| {
            median(beats.windows(2).map(|pair| (pair[1] - pair[0]) as f32)).map(|own| 60.0 * RATE_HZ / f64::from(own))
        };
        let pairs = beats
            .windows(2)
            .filter_map(|pair| pair[0].rr_ms.zip(pair[1].rr_ms))
            .filter(|(a, b)| (b / a - 1.0).abs() <= MAX_CHANGE);
        let (intervals, changes): (Vec<f32>, Vec<f32>) = pairs.map(|(a, b)| (b as f32, (b - a) as f32)).unzip();
        let (level, shaped) = (mean(&intervals), cycle.filter(|_| self.method != Method::Wavelet));
        FetalRow {
            method: self.method.name().into(),
            confidence: fetus.confidence,
            beats: beats.len() as i64,
            heart_rate_bpm: rate(&fetus.beats),
            sdnn_ms: Some(rms(&intervals.iter().map(|own| own - level).collect::<Vec<_>>()).into()),
            rmssd_ms: Some(rms(&changes).into()),
            maternal_bpm: rate(&fetus.maternal_beats),
            lead: fetus.lead().map(|lead| leads.lead(lead).name.clone()),
            qrs_uv: cycle.map(|own| f64::from(own.qrs) * 1e3),
            t_qrs: shaped.map(|own| own.t_over_qrs.into()),
            noise_uv: shaped.map(|own| f64::from(own.noise) * 1e3),
            pattern: shaped.and_then(|own| Some(own.pattern?.name().into())),
            converged: fetus.converged,
        }
    }
}
