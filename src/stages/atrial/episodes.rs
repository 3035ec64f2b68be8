use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::stats::{median, sigmoid};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::atrial::fibrillation::{Evidence, Rhythm, detect};
use crate::stages::shared::{BEATS, read_beats, select_leads};
use crate::tables::Row;
use crate::tables::atrial::{FibrillationEpisodeRow, FibrillationRow};
use crate::tables::learning::{DIAGNOSIS, PredictionRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<Episodes>("af-episodes", 1)
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[
        FibrillationEpisodeRow::TABLE,
        FibrillationRow::TABLE,
        PredictionRow::TABLE,
    ]);

/// Finds episodes of atrial fibrillation, from irregular intervals and missing P waves.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Episodes {
    /// A shorter episode is dropped, unless it fills the record. Clinics ask for 30.
    #[schemars(range(min = 0))]
    min_s: f64,
    /// The leads to use, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Parameters for Episodes {}

impl RecordStage for Episodes {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = select_leads(context, &*signal, &self.leads)?;
        let beats = read_beats(context, &leads)?;
        let Rhythm { evidence, episodes } = detect(&leads, &beats)?;
        let typical = |evidence: &[Option<Evidence>], of: fn(&Evidence) -> f32| {
            f64::from(median(evidence.iter().flatten().map(of)).unwrap_or(0.0))
        };
        let row = |own: std::ops::Range<usize>| {
            let [first, last] = [own.start, own.end - 1].map(|beat| beats[beat].sample as f64 / leads.fs);
            FibrillationEpisodeRow {
                start_s: if own.start == 0 && first < 3.0 { 0.0 } else { first },
                end_s: Some(leads.len as f64 / leads.fs)
                    .filter(|end| own.end == beats.len() && end - last < 3.0)
                    .unwrap_or(last),
                beats: own.len() as i64,
                heart_rate_bpm: 60.0 * (own.len() - 1) as f64 / (last - first),
                score: sigmoid(typical(&evidence[own], |own| own.log_odds)),
            }
        };
        let is_long =
            |own: &FibrillationEpisodeRow| own.end_s - own.start_s >= self.min_s || own.beats == beats.len() as i64;
        let rows: Vec<_> = episodes.into_iter().map(row).filter(is_long).collect();
        let score = rows
            .iter()
            .map(|row| row.score)
            .reduce(f64::max)
            .unwrap_or(sigmoid(typical(&evidence, |own| own.log_odds)));
        context.write(&[FibrillationRow {
            af: !rows.is_empty(),
            score,
            burden: rows.iter().map(|row| row.beats).sum::<i64>() as f64 / beats.len() as f64,
            irregularity: typical(&evidence, |own| own.irregularity),
            p_coherence: typical(&evidence, |own| own.p_coherence),
        }])?;
        context.write(&[PredictionRow {
            task: DIAGNOSIS.into(),
            input: "rhythm".into(),
            cycle: 0,
            score,
            positive: !rows.is_empty(),
            location: None,
        }])?;
        context.write(&rows)
    }
}
