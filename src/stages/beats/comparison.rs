//! Compares a record's beats with its reference annotations, and writes the tables of that.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::engine::RecordContext;
use crate::score::bxb::{self, Pairing, Rules};
use crate::signal::{Annotation, BeatClass, code, duration_s, highest_rate};
use crate::stages::evaluation::scoring_start;
use crate::tables::beats::{BeatClassRow, BeatErrorRow, BeatRow, BeatScoreRow, NO_BEAT};
use crate::tables::{Row, Table};
use crate::{Error, Result};

pub(in crate::stages) const TABLES: &[&Table] = &[BeatScoreRow::TABLE, BeatClassRow::TABLE, BeatErrorRow::TABLE];

pub(in crate::stages) struct Comparison<'a> {
    pub annotator: &'a str,
    pub window_ms: f64,
    /// By default the standard time, if the record is longer.
    pub start_s: Option<f64>,
    /// Whether the reference's classes mean what the detector's do.
    pub with_classes: bool,
}

struct ReferenceBeat<'a> {
    annotation: &'a Annotation,
    class: BeatClass,
}

impl Comparison<'_> {
    pub fn run(&self, context: &mut RecordContext, beats: &[BeatRow]) -> Result<()> {
        let recording = context.recording()?;
        let mut set = recording.annotation_set(self.annotator)?;
        context.warn(set.warnings);
        let duration_s = duration_s(recording.leads());
        let start_s = scoring_start(self.start_s, duration_s)?;
        set.items
            .sort_by(|first, second| first.time_s.total_cmp(&second.time_s));
        let reference = self.reference_beats(context, &set.items, duration_s)?;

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
        let reference_samples: Vec<i64> = reference.iter().map(|beat| beat.annotation.sample(fs)).collect();
        let test_samples: Vec<i64> = beats.iter().map(|beat| beat.sample).collect();
        let pairings = bxb::compare(&reference_samples, &test_samples, &rules);

        if self.with_classes && beats.iter().all(|beat| beat.class.is_some()) {
            context.write(&class_rows(&pairings, &reference, beats))?;
        }
        let [true_positives, false_negatives, false_positives] = bxb::count(&pairings).map(|count| count as i64);
        context.write(&[BeatScoreRow {
            start_s,
            window_ms: self.window_ms,
            true_positives,
            false_negatives,
            false_positives,
            annotator: self.annotator.into(),
        }])?;
        context.write(&error_rows(&pairings, &reference, beats))
    }

    /// The annotations that are beats within the record.
    fn reference_beats<'a>(
        &self,
        context: &mut RecordContext,
        annotations: &'a [Annotation],
        duration_s: f64,
    ) -> Result<Vec<ReferenceBeat<'a>>> {
        let as_beat = |annotation: &'a Annotation| {
            Some(ReferenceBeat {
                annotation,
                class: BeatClass::from_code(annotation.code?)?,
            })
        };
        let beats = annotations.iter().filter_map(as_beat);
        let (within, beyond): (Vec<_>, Vec<_>) = beats.partition(|beat| beat.annotation.time_s <= duration_s);
        if !beyond.is_empty() {
            let count = beyond.len();
            context.warn([format!(
                "{count} reference beats lie after the record's end at {duration_s} s and are not scored"
            )]);
        } else if within.is_empty() && !annotations.is_empty() {
            let count = annotations.len();
            return Err(Error::NotApplicable(format!(
                "none of the {count} `{}` annotations is a beat",
                self.annotator
            )));
        }
        Ok(within)
    }
}

fn class_rows(pairings: &[Pairing], truths: &[ReferenceBeat], beats: &[BeatRow]) -> Vec<BeatClassRow> {
    let mut cells = BTreeMap::new();
    for pairing in pairings {
        let cell = match *pairing {
            Pairing::Matched { reference, test } => (Some(truths[reference].class), beats[test].class()),
            Pairing::Missed { reference } => (Some(truths[reference].class), None),
            Pairing::Extra { test } => (None, beats[test].class()),
        };
        *cells.entry(cell).or_insert(0) += 1;
    }
    let name = |class: Option<BeatClass>| class.map_or(NO_BEAT, BeatClass::name).into();
    let row = |((truth, predicted), count)| BeatClassRow {
        truth: name(truth),
        predicted: name(predicted),
        count,
    };
    cells.into_iter().map(row).collect()
}

fn error_rows(pairings: &[Pairing], truths: &[ReferenceBeat], beats: &[BeatRow]) -> Vec<BeatErrorRow> {
    let row = |pairing: &Pairing| {
        let (time_s, error, class) = match *pairing {
            Pairing::Matched { .. } => return None,
            Pairing::Missed { reference } => (
                truths[reference].annotation.time_s,
                "missed",
                Some(truths[reference].class),
            ),
            Pairing::Extra { test } => (beats[test].time_s, "extra", beats[test].class()),
        };
        Some(BeatErrorRow {
            time_s,
            error: error.into(),
            class: class.map(|class| class.name().into()),
        })
    };
    pairings.iter().filter_map(row).collect()
}

/// The episodes of ventricular flutter or fibrillation. An open one ends with the record.
fn flutter(annotations: &[Annotation], fs: f64) -> Vec<RangeInclusive<i64>> {
    let mut episodes = Vec::new();
    let mut onset = None;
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
