//! Confusion matrices.

use std::collections::BTreeMap;

use crate::tables::evaluation::ConfusionRow;

/// Counts pairs of a truth and a prediction. Every cell has a row.
pub(in crate::stages) fn confusion_matrix<'c>(
    scope: &str,
    truths: &[&str],
    predictions: &[&str],
    pairs: impl Iterator<Item = (&'c str, &'c str)>,
) -> Vec<ConfusionRow> {
    let mut counts: BTreeMap<(&str, &str), i64> = BTreeMap::new();
    for pair in pairs {
        *counts.entry(pair).or_default() += 1;
    }
    let mut cells = Vec::new();
    for &truth in truths {
        for &predicted in predictions {
            let count = counts.get(&(truth, predicted)).copied().unwrap_or(0);
            cells.push(ConfusionRow::new(scope, truth, predicted, count));
        }
    }
    cells
}
