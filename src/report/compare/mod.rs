//! Compares the figures of two runs.

pub(crate) mod formats;
mod stored;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::str::FromStr;

use self::stored::{Key, Run};
use crate::score::summary::{Bootstrap, Ratio};
use crate::tables::evaluation::{MetricRow, RECORD_SCOPE};
use crate::{Error, Result};

/// By default a ratio may worsen by a tenth of a point, a count not at all, and anything else by a hundredth of itself.
const RATIO_TOLERANCE: f64 = 0.001;
const RELATIVE_TOLERANCE: f64 = 0.01;
const RESAMPLES: u32 = 2000;
const CHANGED_RECORDS: usize = 10;
/// A metric with one of these words in its name is better when it is nearer to 0.
const ERROR_WORDS: [&str; 9] = [
    "error",
    "sd",
    "mean",
    "bias",
    "false",
    "noise",
    "noisy",
    "skipped",
    "difference",
];

/// `VALUE` for every ratio, or `METRIC=VALUE`.
#[derive(Clone)]
pub(crate) struct Tolerance(Option<String>, f64);

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (metric, value) = text
            .split_once('=')
            .map_or((None, text), |(metric, value)| (Some(metric.into()), value));
        let value = value.parse().ok().filter(|value: &f64| *value >= 0.0);
        value
            .map(|value| Self(metric, value))
            .ok_or_else(|| "expected VALUE or METRIC=VALUE, with a value of at least 0".into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Same,
    /// It differs, but within its tolerance, or it has no better and worse.
    Changed,
    Better,
    Worse,
    Missing,
    New,
}

pub(crate) struct Change {
    pub stage: String,
    /// The old run's row, or else the new one's.
    pub row: MetricRow,
    pub values: [Option<f64>; 2],
    /// The 95% interval of the difference, drawn by subject, if both runs have the same records.
    pub interval: Option<(f64, f64)>,
    pub tolerance: f64,
    pub status: Status,
}

pub(crate) struct ChangedRecord {
    pub record: String,
    pub stage: String,
    pub metric: String,
    pub unit: String,
    pub values: [f64; 2],
}

pub(crate) struct Comparison {
    pub warnings: Vec<String>,
    pub changes: Vec<Change>,
    pub records: Vec<ChangedRecord>,
}

impl Change {
    pub fn fails(&self) -> bool {
        [Status::Worse, Status::Missing].contains(&self.status)
    }
}

/// How far a figure is from the best it could be; `None` for one that describes the data and not the method.
fn shortfall(row: &MetricRow, value: f64, same_inputs: bool) -> Option<f64> {
    match row.metric.as_str() {
        "majority_baseline" | "subjects" => None,
        "records" => same_inputs.then_some(-value),
        "measured_share" => Some((value - 1.0).abs()),
        name if name.split('_').any(|word| ERROR_WORDS.contains(&word)) => {
            (same_inputs || row.unit != "count").then_some(value.abs())
        }
        _ => (row.unit != "count").then_some(-value),
    }
}

fn tolerance(row: &MetricRow, given: &[Tolerance]) -> f64 {
    let is_ratio = super::text::is_ratio(row);
    let chosen = given
        .iter()
        .rfind(|own| own.0.as_ref() == Some(&row.metric))
        .or(given.iter().rfind(|own| own.0.is_none() && is_ratio));
    chosen.map_or_else(
        || {
            if is_ratio {
                RATIO_TOLERANCE
            } else {
                RELATIVE_TOLERANCE * row.value.unwrap_or(0.0).abs() * f64::from(row.unit != "count")
            }
        },
        |own| own.1,
    )
}

pub(crate) fn compare(old: &Path, new: &Path, tolerances: &[Tolerance]) -> Result<Comparison> {
    let runs = [Run::open(old)?, Run::open(new)?];
    if runs[0].metrics.is_empty() {
        return Err(Error::Usage(format!(
            "{} has no metrics to compare; only a benchmark pipeline writes them",
            old.display()
        )));
    }
    let all = || {
        runs.iter()
            .flat_map(|run| &run.metrics)
            .filter(|own| !own.1.scope.starts_with(RECORD_SCOPE))
    };
    if let Some(name) = tolerances
        .iter()
        .filter_map(|own| own.0.as_ref())
        .find(|&name| all().all(|own| own.1.metric != *name))
    {
        return Err(Error::Usage(format!(
            "--tolerance names the metric `{name}`, which neither run has"
        )));
    }
    let (warnings, key) = (stored::differences(&runs), |(stage, row): &(String, MetricRow)| {
        (stage.clone(), row.scope.clone(), row.metric.clone())
    });
    // A record that is still there but no longer scored is a loss, whatever became of its files.
    let same_inputs = runs[0].records.keys().eq(runs[1].records.keys());
    let values: [HashMap<Key, f64>; 2] = runs.each_ref().map(|run| {
        run.metrics
            .iter()
            .filter_map(|own| Some((key(own), own.1.value?)))
            .collect()
    });
    let (mut seen, mut changes, mut records) = (std::collections::HashSet::new(), Vec::new(), Vec::new());
    for own @ (stage, row) in all().filter(|own| seen.insert(key(own))) {
        let (values, tolerance) = (
            values.each_ref().map(|run| run.get(&key(own)).copied()),
            tolerance(row, tolerances),
        );
        let status = match values {
            [old, new] if old == new => Status::Same,
            [Some(old), Some(new)] => {
                match shortfall(row, new, same_inputs)
                    .zip(shortfall(row, old, same_inputs))
                    .map(|(new, old)| new - old)
                {
                    Some(loss) if loss > tolerance => Status::Worse,
                    Some(loss) if -loss > tolerance => Status::Better,
                    _ => Status::Changed,
                }
            }
            [Some(_), _] => Status::Missing,
            _ => Status::New,
        };
        let pairs = paired(&runs, stage, row);
        let interval = (status != Status::Same && same_inputs)
            .then(|| interval(&runs[1], &pairs))
            .flatten();
        let changed = pairs
            .iter()
            .filter(|_| row.scope == "gross" && shortfall(row, 0.0, true).is_some());
        records.extend(changed.filter_map(|(record, [old, new])| {
            let values = Some([old.value()?, new.value()?]).filter(|[old, new]| old != new)?;
            Some(ChangedRecord {
                record: record.to_string(),
                stage: stage.clone(),
                metric: row.metric.clone(),
                unit: row.unit.clone(),
                values,
            })
        }));
        changes.push(Change {
            stage: stage.clone(),
            row: row.clone(),
            values,
            interval,
            tolerance,
            status,
        });
    }
    Ok(Comparison {
        warnings,
        changes,
        records: most_changed(records),
    })
}

/// What each record of both runs adds to a figure in each.
fn paired<'a>(runs: &'a [Run; 2], stage: &str, row: &MetricRow) -> BTreeMap<&'a str, [Ratio; 2]> {
    let [Some(old), Some(new)] = runs
        .each_ref()
        .map(|run| run.contributions.get(&(stage.into(), row.metric.clone())))
    else {
        return BTreeMap::new();
    };
    let shape = |ratios: [Ratio; 2]| match row.scope.as_str() {
        "gross" => Some(ratios),
        "average" => Some(ratios.map(Ratio::as_average)),
        _ => None,
    };
    let in_both = old
        .keys()
        .chain(new.keys())
        .filter(|record| runs.iter().all(|run| run.records.contains_key(*record)));
    in_both
        .filter_map(|record| {
            Some((
                record.as_str(),
                shape([old, new].map(|own| own.get(record).copied().unwrap_or_default()))?,
            ))
        })
        .collect()
}

fn interval(run: &Run, pairs: &BTreeMap<&str, [Ratio; 2]>) -> Option<(f64, f64)> {
    let scored = || {
        pairs
            .iter()
            .filter(|own| own.1.iter().any(|ratio| ratio.denominator > 0.0))
    };
    let bootstrap = Bootstrap::new(
        scored().map(|(&record, _)| run.records[record].0.as_str()),
        RESAMPLES,
        1,
    );
    let sums: Vec<_> = scored()
        .map(|(_, [old, new])| [old.numerator, old.denominator, new.numerator, new.denominator])
        .collect();
    bootstrap.sums_interval(&sums, |[a, b, c, d]| {
        Some(Ratio::new(c, d).value()? - Ratio::new(a, b).value()?)
    })
}

/// Each record once for each stage, with its figure that changed most. What is no ratio counts relative to its size.
fn most_changed(mut records: Vec<ChangedRecord>) -> Vec<ChangedRecord> {
    let size = |own: &ChangedRecord| {
        (own.values[1] - own.values[0]).abs() / own.values[0].abs().max(own.values[1].abs()).max(1.0)
    };
    records.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let mut seen = std::collections::HashSet::new();
    records
        .into_iter()
        .filter(|own| seen.insert((own.record.clone(), own.stage.clone())))
        .take(CHANGED_RECORDS)
        .collect()
}
