use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::stats::{mean, median, rms};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::fetal::cycle::Cycle;
use crate::methods::fetal::{Fetus, LONGEST_INTERVAL_S, Method, RATE_HZ, extract};
use crate::signal::{Computed, Lead, LeadKind, LeadSet, Signal};
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::fetal::{FetalBeatRow, FetalRow, MaternalBeatRow};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Fetal>("fetal")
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
    /// The default, or one of the book's routes: `ica-wavelet` needs four leads, and `wavelet` tries each lead alone
    /// and keeps the best of each minute.
    method: Method,
    /// A minute with a lower confidence gives no fetal beats.
    #[schemars(range(min = 0, max = 1))]
    min_confidence: f64,
    /// The leads to use. By default all voltages but those named as another signal, or as direct or scalp.
    leads: Vec<String>,
    /// Of those leads, use only the one at this place, whatever it is called.
    #[schemars(range(min = 1))]
    lead_number: Option<u32>,
}

impl Default for Fetal {
    fn default() -> Self {
        Self {
            method: Method::Cancellation,
            min_confidence: 0.5,
            leads: Vec::new(),
            lead_number: None,
        }
    }
}

impl Parameters for Fetal {}

/// Abdominal leads seldom have the name of an ECG lead, even where the mother's chest lead has.
pub(in crate::stages) fn may_be_abdominal(lead: &Lead) -> bool {
    let name = lead.name.to_lowercase().replace("indirect", "");
    LeadKind::of(lead) != LeadKind::Other && !DIRECT_WORDS.iter().any(|word| name.contains(word))
}

impl RecordStage for Fetal {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.choose_leads(&*signal)?;
        context.budget.admit(&leads)?;
        let fetus = extract(&leads, self.method, self.min_confidence, context.seed()?)?;
        if fetus.beats.is_empty() {
            context.warn([format!(
                "no fetal beats were found; the confidence is {:.2}",
                fetus.confidence
            )]);
        }
        if fetus.without_mother_s > 0.0 {
            context.warn([format!(
                "no maternal beats were found in {:.0} s of {:.0} s, so hers cannot be ruled out among the fetal beats there",
                fetus.without_mother_s,
                leads.len as f64 / leads.fs
            )]);
        }

        let beats = fetal_rows(&leads, &fetus.beats);
        context.write(&beats)?;
        context.write(&maternal_rows(&leads, &fetus.maternal_beats))?;

        let cycle = fetus.cycle();
        context.write(&[self.summary(&leads, &fetus, &beats, cycle.as_ref())])?;
        if let Some(Cycle { values, start_s, .. }) = cycle {
            let axis = (start_s * 1e3, 1e3 / RATE_HZ, "ms");
            let microvolts = values.iter().map(|millivolts| millivolts * 1e3).collect();
            context.write(&[CurveRow::new("fetal cycle", axis, "uV", microvolts)])?;
        }

        context.give(Computed::new("fetal", RATE_HZ, fetus.signal));
        Ok(())
    }
}

impl Fetal {
    fn choose_leads<'a>(&self, signal: &'a dyn Signal) -> Result<LeadSet<'a>> {
        let leads = if self.leads.is_empty() {
            LeadSet::matching(signal, may_be_abdominal, "lead that is not the fetus's own")?
        } else {
            LeadSet::select(signal, &self.leads)?
        };
        let Some(number) = self.lead_number else {
            return Ok(leads);
        };
        if number as usize > leads.count() {
            return Err(Error::NotApplicable(format!(
                "`lead_number` is {number}; the record has {} leads to use",
                leads.count()
            )));
        }
        // Two leads may have one name.
        let chosen = leads.lead(number as usize - 1);
        LeadSet::matching(signal, |lead| std::ptr::eq(lead, chosen), "lead")
    }

    fn summary(&self, leads: &LeadSet, fetus: &Fetus, beats: &[FetalBeatRow], cycle: Option<&Cycle>) -> FetalRow {
        let steady_pairs = beats
            .windows(2)
            .filter_map(|pair| pair[0].rr_ms.zip(pair[1].rr_ms))
            .filter(|(earlier, later)| (later / earlier - 1.0).abs() <= MAX_CHANGE);
        let (intervals, changes): (Vec<f32>, Vec<f32>) = steady_pairs
            .map(|(earlier, later)| (later as f32, (later - earlier) as f32))
            .unzip();
        let mean_interval = mean(&intervals);
        let deviations: Vec<f32> = intervals.iter().map(|interval| interval - mean_interval).collect();

        let with_t_wave = cycle.filter(|_| self.method != Method::Wavelet);
        FetalRow {
            method: self.method.name().into(),
            confidence: fetus.confidence,
            beats: beats.len() as i64,
            heart_rate_bpm: rate_bpm(&fetus.beats),
            sdnn_ms: Some(rms(&deviations).into()),
            rmssd_ms: Some(rms(&changes).into()),
            maternal_bpm: rate_bpm(&fetus.maternal_beats),
            lead: fetus.lead().map(|lead| leads.lead(lead).name.clone()),
            qrs_uv: cycle.map(|cycle| f64::from(cycle.qrs) * 1e3),
            t_qrs: with_t_wave.map(|cycle| cycle.t_over_qrs.into()),
            noise_uv: with_t_wave.map(|cycle| f64::from(cycle.noise) * 1e3),
            pattern: with_t_wave.and_then(|cycle| Some(cycle.pattern?.name().into())),
            converged: fetus.converged,
        }
    }
}

/// The record's sample at a position in samples of [`RATE_HZ`].
fn record_sample(leads: &LeadSet, position: f64) -> i64 {
    ((position / RATE_HZ * leads.fs).round() as i64).min(leads.len as i64 - 1)
}

fn fetal_rows(leads: &LeadSet, positions: &[f64]) -> Vec<FetalBeatRow> {
    let row = |(beat, &position): (usize, &f64)| {
        let rr_ms = beat
            .checked_sub(1)
            .map(|before| (position - positions[before]) * 1e3 / RATE_HZ);
        FetalBeatRow {
            sample: record_sample(leads, position),
            time_s: position / RATE_HZ,
            rr_ms: rr_ms.filter(|&ms| ms <= MAX_INTERVAL_MS),
            fs: leads.fs,
        }
    };
    positions.iter().enumerate().map(row).collect()
}

fn maternal_rows(leads: &LeadSet, positions: &[f64]) -> Vec<MaternalBeatRow> {
    let row = |&position: &f64| MaternalBeatRow {
        sample: record_sample(leads, position),
        time_s: position / RATE_HZ,
    };
    positions.iter().map(row).collect()
}

/// From the median interval.
fn rate_bpm(positions: &[f64]) -> Option<f64> {
    let interval = median(positions.windows(2).map(|pair| (pair[1] - pair[0]) as f32))?;
    Some(60.0 * RATE_HZ / f64::from(interval))
}
