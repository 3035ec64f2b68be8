use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::score::marks::{POINTS, QRS_PEAK, nearest, reference_points};
use crate::signal::{LeadSet, same_lead};
use crate::tables::Row;
use crate::tables::waves::{WaveRow, WaveScoreRow};
use crate::{Error, Result};

const WAVES: Port = Port {
    name: "waves",
    tables: &[WaveRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::record::<MatchWaves>("match-waves", 1)
    .takes(&[WAVES])
    .writes(&[WaveScoreRow::TABLE])
    .seeing_labels();

/// Compares each lead's wave marks with reference annotations.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MatchWaves {
    /// The one annotator for all leads. By default each lead has its own, named after it, as in LUDB.
    annotator: Option<String>,
    /// The nearest mark within this distance is a match.
    #[schemars(range(min = 0, max = 1000))]
    window_ms: f64,
    /// Where a mark of ours can be a false one: in the `span` from the reference's first mark to its
    /// last, or only in the `beats` that it marks.
    annotated: Annotated,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Annotated {
    Span,
    Beats,
}

impl Default for MatchWaves {
    fn default() -> Self {
        Self {
            annotator: None,
            window_ms: 150.0,
            annotated: Annotated::Span,
        }
    }
}

impl Parameters for MatchWaves {
    fn faults(&self) -> Vec<(&'static str, String)> {
        self.annotator
            .as_deref()
            .map(crate::stages::shared::annotator_fault)
            .unwrap_or_default()
    }
}

/// The recorded leads that were delineated.
pub(in crate::stages) fn marked_leads(recording: &crate::Recording, waves: &[WaveRow]) -> Result<Vec<usize>> {
    let marked = waves
        .iter()
        .map(|row| row.lead_index as usize)
        .filter(|&lead| lead < recording.leads().len());
    let leads: std::collections::BTreeSet<usize> = marked.collect();
    // Without a single beat, every reference mark is a missed one.
    Ok(if leads.is_empty() {
        LeadSet::select(recording, &[])?.indices
    } else {
        leads.into_iter().collect()
    })
}

impl RecordStage for MatchWaves {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (recording, waves) = (context.recording()?, context.rows::<WaveRow>(&WAVES)?);
        let mut scores = Vec::new();
        for lead in marked_leads(recording, &waves)? {
            // LUDB's first release calls them `atr_ii` and so on.
            let own = || {
                recording
                    .annotators()
                    .find(|name| same_lead(name.trim_start_matches("atr_"), &recording.leads()[lead].name))
            };
            let Some(annotator) = self.annotator.as_deref().or_else(own) else {
                continue;
            };
            let set = recording.annotation_set(annotator)?;
            context.warn(set.warnings);
            let rows: Vec<&WaveRow> = waves.iter().filter(|row| row.lead_index == lead as i32).collect();
            scores.extend(
                self.score(&rows, &reference_points(&set.items))
                    .map(|score| WaveScoreRow {
                        lead_index: lead as i32,
                        ..score
                    }),
            );
        }
        if scores.is_empty() {
            return Err(Error::NotApplicable(
                "no annotator is named after a lead; set `annotator` to use one for all".into(),
            ));
        }
        context.write(&scores)
    }
}

impl MatchWaves {
    fn score(&self, rows: &[&WaveRow], reference: &[Vec<f64>; 9]) -> impl Iterator<Item = WaveScoreRow> {
        let window = self.window_ms / 1e3;
        let span = reference.iter().flatten().fold(f64::MAX..=f64::MIN, |span, &time| {
            span.start().min(time)..=span.end().max(time)
        });
        POINTS
            .iter()
            .zip(reference)
            .enumerate()
            .map(move |(point, (name, truth))| {
                let marks = rows
                    .iter()
                    .filter_map(|row| Some((row.points()[point]? as f64 / row.fs, row.sample as f64 / row.fs)));
                let mut times: Vec<f64> = marks.clone().map(|(time, _)| time).collect();
                times.sort_by(f64::total_cmp);
                let errors: Vec<f64> = truth
                    .iter()
                    .filter_map(|&time| Some(nearest(&times, time, window)? * 1e3))
                    .collect();
                let is_annotated = |&(time, beat): &(f64, f64)| match self.annotated {
                    Annotated::Span => span.contains(&time),
                    Annotated::Beats => nearest(&reference[QRS_PEAK], beat, window).is_some(),
                };
                WaveScoreRow {
                    point: (*name).into(),
                    found: errors.len() as i64,
                    missed: (truth.len() - errors.len()) as i64,
                    extra: marks
                        .filter(is_annotated)
                        .filter(|&(time, _)| nearest(truth, time, window).is_none())
                        .count() as i64,
                    error_sum_ms: errors.iter().sum(),
                    error_square_sum_ms2: errors.iter().map(|error| error * error).sum(),
                    ..WaveScoreRow::default()
                }
            })
    }
}
