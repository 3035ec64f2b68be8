//! A figure of two runs, record by record.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::change::Both;
use super::stored::{Figure, Run};
use crate::score::bootstrap::Bootstrap;
use crate::score::summary::Ratio;
use crate::tables::evaluation::{AVERAGE, GROSS};

const RESAMPLES: u32 = 2000;
const SEED: u64 = 1;
const CHANGED_RECORDS: usize = 10;

pub(super) struct ChangedRecord {
    pub record: String,
    pub stage: String,
    pub metric: String,
    pub unit: String,
    pub values: Both<f64>,
}

/// What each record of both runs adds to a figure in each.
pub(super) struct Pairs<'a>(BTreeMap<&'a str, Both<Ratio>>);

impl<'a> Pairs<'a> {
    /// None, unless the figure is a sum over records.
    pub fn of(runs: &'a Both<Run>, figure: &Figure) -> Self {
        let mut pairs = BTreeMap::new();
        let key = (figure.stage.clone(), figure.row.metric.clone());
        let (Some(old), Some(new)) = (runs.old.contributions.get(&key), runs.new.contributions.get(&key)) else {
            return Self(pairs);
        };
        let in_scope = match figure.row.scope.as_str() {
            GROSS => std::convert::identity,
            AVERAGE => Ratio::as_average,
            _ => return Self(pairs),
        };
        for record in old.keys().chain(new.keys()) {
            if runs.old.records.contains_key(record) && runs.new.records.contains_key(record) {
                let share =
                    |by_record: &&HashMap<String, Ratio>| in_scope(by_record.get(record).copied().unwrap_or_default());
                pairs.insert(record.as_str(), Both { old, new }.map(share));
            }
        }
        Self(pairs)
    }

    /// The 95% interval of the figure's change, with the subjects of `run` drawn for both at once.
    pub fn interval(&self, run: &Run) -> Option<(f64, f64)> {
        let scored = || {
            self.0
                .iter()
                .filter(|(_, pair)| pair.old.denominator > 0.0 || pair.new.denominator > 0.0)
        };
        let bootstrap = Bootstrap::new(
            scored().map(|(&record, _)| run.records[record].subject.as_str()),
            RESAMPLES,
            SEED,
        );
        let sums: Vec<_> = scored()
            .map(|(_, Both { old, new })| [old.numerator, old.denominator, new.numerator, new.denominator])
            .collect();
        let draws = bootstrap.of_sums(&sums, |[old_above, old_below, new_above, new_below]| {
            Some(Ratio::new(new_above, new_below).value()? - Ratio::new(old_above, old_below).value()?)
        });
        draws.interval(bootstrap.subjects())
    }

    pub fn changed_records(&self, figure: &Figure) -> impl Iterator<Item = ChangedRecord> {
        self.0.iter().filter_map(|(&record, pair)| {
            let values = Both {
                old: pair.old.value()?,
                new: pair.new.value()?,
            };
            (values.old != values.new).then(|| ChangedRecord {
                record: record.into(),
                stage: figure.stage.clone(),
                metric: figure.row.metric.clone(),
                unit: figure.row.unit.clone(),
                values,
            })
        })
    }
}

/// Each record once for each stage, with its figure that changed most. What is no ratio counts relative to its size.
pub(super) fn most_changed(mut records: Vec<ChangedRecord>) -> Vec<ChangedRecord> {
    let size = |record: &ChangedRecord| {
        let Both { old, new } = record.values;
        (new - old).abs() / old.abs().max(new.abs()).max(1.0)
    };
    records.sort_by(|first, second| size(second).total_cmp(&size(first)));
    let mut seen = HashSet::new();
    records.retain(|changed| seen.insert((changed.record.clone(), changed.stage.clone())));
    records.truncate(CHANGED_RECORDS);
    records
}
