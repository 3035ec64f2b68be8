use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::stats::{median, sigmoid};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage, Training};
use crate::methods::atrial::fibrillation::{Evidence, Rhythm, detect};
use crate::signal::{Beat, LeadSet, Species};
use crate::stages::fitted;
use crate::stages::ischemia::anchor;
use crate::stages::shared::{BEATS, read_beats, select_leads};
use crate::tables::Row;
use crate::tables::atrial::{FibrillationEpisodeRow, FibrillationRow};
use crate::tables::learning::{DIAGNOSIS, PredictionRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<Episodes>("af-episodes")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[
        FibrillationEpisodeRow::TABLE,
        FibrillationRow::TABLE,
        PredictionRow::TABLE,
    ]);

/// An episode with the record's first or last beat takes in the record's edge, if that is nearer than this.
const EDGE_S: f64 = 3.0;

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
        let qrs_onset_s = || {
            Ok(anchor::of_record(context, &leads, &beats, Species::Human)?
                .qrs_s()
                .start)
        };
        let Rhythm { evidence, episodes } = detect(&leads, &beats, qrs_onset_s)?;

        let is_long = |row: &FibrillationEpisodeRow| {
            row.end_s - row.start_s >= self.min_s || row.beats == Some(beats.len() as i64)
        };
        let rows: Vec<_> = episodes
            .into_iter()
            .map(|episode| episode_row(episode, &leads, &beats, &evidence))
            .filter(is_long)
            .collect();
        let best_score = rows.iter().filter_map(|row| row.score).reduce(f64::max);
        let score = best_score.unwrap_or_else(|| typical_score(&evidence));

        context.write(&[FibrillationRow {
            af: !rows.is_empty(),
            score,
            burden: rows.iter().filter_map(|row| row.beats).sum::<i64>() as f64 / beats.len() as f64,
            irregularity: typical(&evidence, |beat| beat.irregularity),
            p_coherence: typical(&evidence, |beat| beat.p_coherence),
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

    fn training(&self) -> Option<Training<'_>> {
        Some(Training {
            model: "the detector of fibrillation",
            marks: &fitted::FIBRILLATION,
            metrics: None,
        })
    }
}

fn episode_row(
    episode: Range<usize>,
    leads: &LeadSet,
    beats: &[Beat],
    evidence: &[Option<Evidence>],
) -> FibrillationEpisodeRow {
    let [first_s, last_s] = [episode.start, episode.end - 1].map(|beat| beats[beat].sample as f64 / leads.fs);
    let duration_s = leads.len as f64 / leads.fs;
    let opens_record = episode.start == 0 && first_s < EDGE_S;
    let closes_record = episode.end == beats.len() && duration_s - last_s < EDGE_S;
    FibrillationEpisodeRow {
        start_s: if opens_record { 0.0 } else { first_s },
        end_s: if closes_record { duration_s } else { last_s },
        beats: Some(episode.len() as i64),
        heart_rate_bpm: Some(60.0 * (episode.len() - 1) as f64 / (last_s - first_s)),
        score: Some(typical_score(&evidence[episode])),
    }
}

/// The median of a measure over the beats that have evidence; 0 for none.
fn typical(evidence: &[Option<Evidence>], measure: fn(&Evidence) -> f32) -> f64 {
    f64::from(median(evidence.iter().flatten().map(measure)).unwrap_or(0.0))
}

fn typical_score(evidence: &[Option<Evidence>]) -> f64 {
    sigmoid(typical(evidence, |beat| beat.log_odds))
}
