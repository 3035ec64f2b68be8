//! Compares a record's beats with its reference annotations, and writes the tables of that.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::aami::Matrix;
use crate::engine::RecordContext;
use crate::score::bxb::{self, Pairing, Rules};
use crate::signal::{Annotation, BeatClass, Episode, bracketed_episodes, code, duration_s, highest_rate};
use crate::stages::evaluation::scoring_start;
use crate::tables::beats::{BeatClassRow, BeatErrorRow, BeatRow, BeatScoreRow, ClassErrorRow, NO_BEAT, RecordAamiRow};
use crate::tables::{Row, Table};
use crate::{Error, Result};

pub(in crate::stages) const TABLES: &[&Table] = &[
    BeatScoreRow::TABLE,
    BeatClassRow::TABLE,
    BeatErrorRow::TABLE,
    RecordAamiRow::TABLE,
    ClassErrorRow::TABLE,
];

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

        let mut paced = [None; 3];
        if self.with_classes && beats.iter().all(|beat| beat.class.is_some()) {
            let pairs: Vec<_> = sides(&pairings, &reference, beats).collect();
            context.write(&class_rows(&pairs))?;
            context.write(&aami_rows(&pairs))?;
            context.write(&class_error_rows(&pairs))?;
            paced = paced_counts(&pairs).map(Some);
        }
        let [paced_reference, paced_found, paced_test] = paced;
        let [true_positives, false_negatives, false_positives] = bxb::count(&pairings).map(|count| count as i64);
        context.write(&[BeatScoreRow {
            start_s,
            window_ms: self.window_ms,
            true_positives,
            false_negatives,
            false_positives,
            annotator: self.annotator.into(),
            paced_reference,
            paced_found,
            paced_test,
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

fn aami_rows(pairs: &[(Option<u8>, Option<&BeatRow>)]) -> Vec<RecordAamiRow> {
    let mut matrix = Matrix::default();
    for &(truth, beat) in pairs {
        matrix.count(truth, beat.and_then(BeatRow::class));
    }
    matrix.rows().collect()
}

fn class_rows(pairs: &[(Option<u8>, Option<&BeatRow>)]) -> Vec<BeatClassRow> {
    let mut cells = BTreeMap::new();
    for &(truth, beat) in pairs {
        let cell = (truth.and_then(BeatClass::from_code), beat.and_then(BeatRow::class));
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

fn class_error_rows(pairs: &[(Option<u8>, Option<&BeatRow>)]) -> Vec<ClassErrorRow> {
    let row = |&(truth, beat): &(Option<u8>, Option<&BeatRow>)| {
        let (truth, beat) = (BeatClass::from_code(truth?)?, beat?);
        let predicted = beat.class().filter(|&class| class != truth)?;
        Some(ClassErrorRow {
            time_s: beat.time_s,
            truth: truth.name().into(),
            predicted: predicted.name().into(),
        })
    };
    pairs.iter().filter_map(row).collect()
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
    let in_samples = |episode: Episode| (episode.start_s * fs).round() as i64..=(episode.end_s * fs).round() as i64;
    bracketed_episodes(annotations, f64::INFINITY)
        .into_iter()
        .map(in_samples)
        .collect()
}

/// For each pairing, the reference's code and the detection.
fn sides<'a>(
    pairings: &'a [Pairing],
    truths: &'a [ReferenceBeat],
    beats: &'a [BeatRow],
) -> impl Iterator<Item = (Option<u8>, Option<&'a BeatRow>)> {
    pairings.iter().map(|pairing| match *pairing {
        Pairing::Matched { reference, test } => (truths[reference].annotation.code, Some(&beats[test])),
        Pairing::Missed { reference } => (truths[reference].annotation.code, None),
        Pairing::Extra { test } => (None, Some(&beats[test])),
    })
}

/// The paced beats of the reference, those found, and all that were called paced.
fn paced_counts(pairs: &[(Option<u8>, Option<&BeatRow>)]) -> [i64; 3] {
    let mut counts = [0; 3];
    for (truth, beat) in pairs {
        let is_paced = truth.is_some_and(code::is_paced);
        let is_called_so = beat.is_some_and(|beat| beat.code() == code::PACED);
        for (count, is_so) in counts
            .iter_mut()
            .zip([is_paced, is_paced && is_called_so, is_called_so])
        {
            *count += i64::from(is_so);
        }
    }
    counts
}
