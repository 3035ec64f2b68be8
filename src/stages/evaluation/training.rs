//! Marks the figures that a model earned on its own training data.

use crate::engine::{CohortContext, Training};
use crate::tables::evaluation::MetricRow;
use crate::tables::metrics::Unit;

/// `records` are the scored ones, in order.
pub(super) fn mark_training_figures(context: &mut CohortContext, records: &[&str], rows: &mut [MetricRow]) {
    for Training { model, marks, metrics } in context.trainings() {
        let rests_on_model = |row: &MetricRow| match metrics {
            Some(metrics) => metrics.iter().any(|metric| metric.name == row.metric),
            None => row.unit != Unit::Count.name(),
        };
        if !rows.iter().any(rests_on_model) {
            continue;
        }
        if marks.is_empty() {
            context.note(format!(
                "The file of {model} does not say what it was trained on, so these may be training figures."
            ));
        }
        let is_seen = |record: &&str| context.marks(record).iter().any(|mark| marks.contains(mark));
        let seen: Vec<&str> = records.iter().copied().filter(is_seen).collect();
        if seen.is_empty() {
            continue;
        }

        let count = format!("{} of these {} records", seen.len(), records.len());
        let caveat = format!("a training figure: {model} was trained on {count}, or on their subjects");
        for row in rows.iter_mut().filter(|row| rests_on_model(row)) {
            if row.record().is_none_or(|record| seen.binary_search(&record).is_ok()) {
                row.add_caveat(&caveat);
            }
        }
        context.note(format!(
            "Figures that rest on {model} are too good: it was trained on {count}, or on their subjects."
        ));
    }
}
