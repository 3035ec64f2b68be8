use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::score::bxb::{self, Pairing, Rules};
use crate::signal::{Annotation, BeatClass, code, duration_s, highest_rate};
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::beats::{BeatClassRow, BeatErrorRow, BeatRow, BeatScoreRow, NO_BEAT};
use crate::tables::fetal::FetalBeatRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<MatchBeats>("match-beats", 1)
    .takes(&[BEATS])
    .writes(&[BeatScoreRow::TABLE, BeatClassRow::TABLE, BeatErrorRow::TABLE])
    .seeing_labels();

const FETAL_BEATS: Port = Port {
    name: "beats",
    tables: &[FetalBeatRow::TABLE],
};

pub(in crate::stages) const FETAL_KIND: Kind = Kind::record::<MatchFetal>("match-fetal-beats", 1)
    .takes(&[FETAL_BEATS])
    .writes(KIND.tables)
    .seeing_labels();

/// The learning period of ANSI/AAMI EC57.
pub(in crate::stages) const STANDARD_START_S: f64 = 300.0;
pub(in crate::stages) const STANDARD_WINDOW_MS: f64 = 150.0;

/// Compares each record's beats with its reference annotations, by the rules of WFDB's `bxb`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchBeats {
    /// The reference's annotator.
    annotator: String,
    /// The largest distance of two beats that match.
    #[schemars(range(min = 0, max = 1000))]
    window_ms: f64,
    /// When scoring starts. By default at 300 s, or at 0 in a record that is no longer than that.
    #[schemars(range(min = 0, max = 1_000_000))]
    start_s: Option<f64>,
}

impl Default for MatchBeats {
    fn default() -> Self {
        Self {
            annotator: "atr".into(),
            window_ms: STANDARD_WINDOW_MS,
            start_s: None,
        }
    }
}

impl Parameters for MatchBeats {
    fn faults(&self) -> Vec<(&'static str, String)> {
        crate::stages::shared::annotator_fault(&self.annotator)
    }
}

impl RecordStage for MatchBeats {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        self.compare(context, context.rows(&BEATS)?, true)
    }
}

/// Compares each record's fetal beats with its reference annotations in the same way, from its start.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchFetal {
    /// The reference's annotator: the first of these that the record has.
    #[schemars(length(min = 1))]
    annotators: Vec<String>,
    /// The largest distance of two beats that match.
    #[schemars(range(min = 0, max = 1000))]
    window_ms: f64,
}

impl Default for MatchFetal {
    fn default() -> Self {
        Self {
            annotators: vec!["fqrs".into(), "qrs".into()],
            window_ms: 50.0,
        }
    }
}

impl Parameters for MatchFetal {}

impl RecordStage for MatchFetal {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let annotator = context.recording()?.first_annotator(&self.annotators).into();
        let beat = |FetalBeatRow {
                        sample,
                        time_s,
                        rr_ms,
                        fs,
                    }| {
            Some(BeatRow {
                sample,
                class: None,
                time_s,
                rr_ms,
                fs,
            })
        };
        MatchBeats {
            annotator,
            window_ms: self.window_ms,
            start_s: Some(0.0),
        }
        .compare(context, context.map_rows(&FETAL_BEATS, beat)?, false)
    }
}

/// By default the standard time, if the record is longer.
pub(in crate::stages) fn scoring_start(given: Option<f64>, duration_s: f64) -> Result<f64> {
    let start_s = given.unwrap_or(if duration_s > STANDARD_START_S {
        STANDARD_START_S
    } else {
        0.0
    });
    if start_s >= duration_s {
        return Err(Error::NotApplicable(format!(
            "the record ends at {duration_s} s, before scoring starts at {start_s} s"
        )));
    }
    Ok(start_s)
}

pub(in crate::stages) fn minutes(seconds: u64) -> String {
    format!("{}:{:02}", seconds / 60, seconds % 60)
}

impl MatchBeats {
    fn compare(&self, context: &mut RecordContext, beats: Vec<BeatRow>, has_classes: bool) -> Result<()> {
        let recording = context.recording()?;
        let mut set = recording.annotation_set(&self.annotator)?;
        context.warn(set.warnings);
        let duration_s = duration_s(recording.leads());
        let start_s = scoring_start(self.start_s, duration_s)?;
        set.items.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        let classed = set
            .items
            .iter()
            .filter_map(|item| Some((item, BeatClass::from_code(item.code?)?)));
        let (reference, beyond): (Vec<_>, Vec<_>) = classed.partition(|(item, _)| item.time_s <= duration_s);
        if !beyond.is_empty() {
            context.warn([format!(
                "{} reference beats lie after the record's end at {duration_s} s and are not scored",
                beyond.len()
            )]);
        } else if reference.is_empty() && !set.items.is_empty() {
            return Err(Error::NotApplicable(format!(
                "none of the {} `{}` annotations is a beat",
                set.items.len(),
                self.annotator
            )));
        }

        let fs = beats
            .first()
            .map(|beat| beat.fs)
            .or(highest_rate(recording.leads()))
            .unwrap_or(1.0);
        let rules = Rules {
            window: (self.window_ms * fs / 1e3).round() as i64,
            start: (start_s * fs).round() as i64,
            flutter: flutter(&set.items, fs),
        };
        let reference_samples: Vec<i64> = reference.iter().map(|(item, _)| item.sample(fs)).collect();
        let pairings = bxb::compare(
            &reference_samples,
            &beats.iter().map(|beat| beat.sample).collect::<Vec<_>>(),
            &rules,
        );

        let (mut cells, mut errors) = (BTreeMap::new(), Vec::new());
        let mut error = |time_s, error: &str, class: Option<BeatClass>| {
            errors.push(BeatErrorRow {
                time_s,
                error: error.into(),
                class: class.map(|class| class.name().into()),
            })
        };
        for pairing in &pairings {
            let cell = match *pairing {
                Pairing::Matched { reference: r, test } => (Some(reference[r].1), beats[test].class()),
                Pairing::Missed { reference: r } => {
                    error(reference[r].0.time_s, "missed", Some(reference[r].1));
                    (Some(reference[r].1), None)
                }
                Pairing::Extra { test } => {
                    error(beats[test].time_s, "extra", beats[test].class());
                    (None, beats[test].class())
                }
            };
            *cells.entry(cell).or_insert(0) += 1;
        }
        if has_classes && beats.iter().all(|beat| beat.class.is_some()) {
            let name = |class: Option<BeatClass>| class.map_or(NO_BEAT, BeatClass::name).into();
            let row = |((truth, predicted), count)| BeatClassRow {
                truth: name(truth),
                predicted: name(predicted),
                count,
            };
            context.write(&cells.into_iter().map(row).collect::<Vec<_>>())?;
        }
        let [true_positives, false_negatives, false_positives] = bxb::count(&pairings).map(|count| count as i64);
        context.write(&[BeatScoreRow {
            start_s,
            window_ms: self.window_ms,
            true_positives,
            false_negatives,
            false_positives,
        }])?;
        context.write(&errors)
    }
}

/// The episodes of ventricular flutter or fibrillation. An open one ends with the record.
fn flutter(annotations: &[Annotation], fs: f64) -> Vec<RangeInclusive<i64>> {
    let (mut episodes, mut onset) = (Vec::new(), None);
    for annotation in annotations {
        match annotation.code {
            Some(code::FLUTTER_ON) => _ = onset.get_or_insert(annotation.sample(fs)),
            Some(code::FLUTTER_OFF) => episodes.extend(onset.take().map(|onset| onset..=annotation.sample(fs))),
            _ => {}
        }
    }
    episodes.extend(onset.map(|onset| onset..=i64::MAX));
    episodes
}
