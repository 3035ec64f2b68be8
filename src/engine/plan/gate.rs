//! A floor or a ceiling on a figure.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::contracts::Kind;
use crate::tables::evaluation::{AVERAGE, GROSS, MetricRow};
use crate::tables::metrics::{Metric, Unit};
use crate::text::closest;

pub(super) const DEFAULT_SCOPE: &str = GROSS;

/// A run in which the figure is beyond a bound, or missing, ends with the exit code 4. So does one in which
/// records were lost, failed or went unscored, since the figure is then of the others.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Gate {
    /// The id of a stage that writes `metrics`.
    pub stage: String,
    /// The figure's `scope`.
    #[serde(default = "default_scope")]
    pub scope: String,
    /// Its `metric`.
    pub metric: String,
    /// The least value that passes, in the metric's unit; a ratio is from 0 to 1.
    pub min: Option<f64>,
    /// The largest.
    pub max: Option<f64>,
    /// How many records may be lost, fail or go unscored.
    #[serde(default)]
    pub allow_missing: usize,
}

fn default_scope() -> String {
    DEFAULT_SCOPE.into()
}

/// A gate, and how the run fared at it.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Verdict {
    #[serde(flatten)]
    pub gate: Gate,
    /// The figure; null if the run has none.
    pub value: Option<f64>,
    /// Whether it is there and within the bounds.
    pub passed: bool,
    /// The same in words.
    pub message: String,
}

impl Gate {
    /// The key at fault, and why. `scorers` are the stages that write figures, each after its id.
    pub(super) fn fault(&self, scorers: &[(&str, &Kind)]) -> Option<(&'static str, String)> {
        let Self {
            stage, metric: name, ..
        } = self;
        let Some((_, kind)) = scorers.iter().find(|(id, _)| id == stage) else {
            let advice = closest(stage, scorers.iter().map(|(id, _)| *id));
            return Some(("stage", format!("no stage called `{stage}` writes `metrics`{advice}")));
        };
        let Some(metric) = kind.metrics.iter().find(|metric| metric.name == name) else {
            let advice = closest(name, kind.metrics.iter().map(|metric| metric.name));
            return Some(("metric", format!("`{stage}` measures no `{name}`{advice}")));
        };
        let scope = self.scope.to_lowercase();
        if scope != self.scope && [GROSS, AVERAGE].contains(&scope.as_str()) {
            return Some((
                "scope",
                format!("no scope is called `{}`; did you mean `{scope}`?", self.scope),
            ));
        }
        match (self.min, self.max) {
            (None, None) => Some(("metric", "a gate needs `min`, `max` or both".into())),
            (Some(min), Some(max)) if min > max => Some(("min", "`min` is above `max`".into())),
            _ => self.range_fault(metric),
        }
    }

    /// Gives an entry the default's gates, but for those on a figure that it has a gate of its own on.
    pub(super) fn hand_on(gates: &mut Vec<Self>, default: &str, entry: &str) {
        let is_set = |gate: &Self| {
            gates
                .iter()
                .any(|other| other.stage == entry && other.scope == gate.scope && other.metric == gate.metric)
        };
        let copies: Vec<Self> = gates
            .iter()
            .filter(|gate| gate.stage == default && !is_set(gate))
            .map(|gate| Self {
                stage: entry.into(),
                ..gate.clone()
            })
            .collect();
        gates.extend(copies);
    }

    /// A bound beyond the metric's range settles the verdict before the run, unless the other bound is a real one.
    fn range_fault(&self, metric: &Metric) -> Option<(&'static str, String)> {
        let (lowest, highest) = (*metric.range.start(), *metric.range.end());
        let (key, bound, outcome) = match (self.min, self.max) {
            (Some(min), _) if min > highest => ("min", min, "pass"),
            (_, Some(max)) if max < lowest => ("max", max, "pass"),
            (min, Some(max)) if max > highest && min.is_none_or(|min| min < lowest) => ("max", max, "fail"),
            (Some(min), None) if min < lowest => ("min", min, "fail"),
            _ => return None,
        };
        let is_percent = metric.unit == Unit::Ratio && metric.range.contains(&(bound / 100.0));
        // In single precision, so that 99.8 becomes 0.998 and not its neighbour.
        let advice = if is_percent {
            format!("; did you mean {}?", (bound / 100.0) as f32)
        } else {
            String::new()
        };
        let range = metric.range_in_words();
        Some((
            key,
            format!(
                "`{}` is {range}, so this gate could never {outcome}{advice}",
                metric.name
            ),
        ))
    }

    /// `figures` are those of the gate's stage.
    pub(in crate::engine) fn judge(&self, figures: &[MetricRow]) -> Verdict {
        let row = figures
            .iter()
            .find(|row| row.scope == self.scope && row.metric == self.metric);
        let value = row.and_then(|row| row.value);
        let (passed, finding) = match (value, self.min, self.max) {
            (None, ..) if row.is_some() => (false, "has no value".into()),
            (None, ..) => (false, format!("was not measured{}", self.other_scopes(figures))),
            (Some(value), Some(min), _) if value < min => (false, format!("is {value:.6}, below {min}")),
            (Some(value), _, Some(max)) if value > max => (false, format!("is {value:.6}, above {max}")),
            (Some(value), ..) => (true, format!("is {value:.6}")),
        };
        Verdict {
            message: format!("{} {} of `{}` {finding}", self.scope, self.metric, self.stage),
            gate: self.clone(),
            value,
            passed,
        }
    }

    /// The metric is known to be the stage's, so it may be the scope that is misspelt.
    fn other_scopes(&self, figures: &[MetricRow]) -> String {
        const MAX_NAMED: usize = 20;
        let of_metric = figures.iter().filter(|row| row.metric == self.metric);
        let advice = closest(&self.scope, of_metric.map(|row| row.scope.as_str()).take(MAX_NAMED));
        if advice.is_empty() {
            advice
        } else {
            format!(" in that scope{advice}")
        }
    }
}
