//! A floor or a ceiling on a figure.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::validate::closest;
use crate::engine::Evaluation;

/// A run in which the figure is beyond a bound, or missing, ends with the exit code 4.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Gate {
    /// The id of a stage that writes `metrics`.
    pub stage: String,
    /// The figure's `scope`.
    #[serde(default = "gross")]
    pub scope: String,
    /// Its `metric`.
    pub metric: String,
    /// The least value that passes, in the metric's unit; a ratio is from 0 to 1.
    pub min: Option<f64>,
    /// The largest.
    pub max: Option<f64>,
}

fn gross() -> String {
    "gross".into()
}

#[derive(Serialize)]
pub(crate) struct Verdict {
    #[serde(flatten)]
    pub gate: Gate,
    pub value: Option<f64>,
    pub passed: bool,
    pub message: String,
}

impl Gate {
    /// `stages` are those that write figures.
    pub(super) fn fault(&self, stages: &[&str]) -> Option<(&'static str, String)> {
        match (self.min, self.max) {
            _ if !stages.contains(&&*self.stage) => Some((
                "stage",
                format!(
                    "no stage called `{}` writes `metrics`{}",
                    self.stage,
                    closest(&self.stage, stages.iter().copied())
                ),
            )),
            (None, None) => Some(("metric", "a gate needs `min`, `max` or both".into())),
            (Some(min), Some(max)) if min > max => Some(("min", "`min` is above `max`".into())),
            _ => None,
        }
    }

    pub(in crate::engine) fn judge(&self, evaluations: &[Evaluation]) -> Verdict {
        let rows = evaluations
            .iter()
            .filter(|own| own.stage == self.stage)
            .flat_map(|own| &own.metrics)
            .filter(|row| row.scope == self.scope);
        let row = rows.clone().find(|row| row.metric == self.metric);
        let value = row.and_then(|row| row.value);
        let (passed, finding) = match (value, self.min, self.max) {
            (None, ..) if row.is_some() => (false, "has no value".into()),
            (None, ..) => (
                false,
                format!(
                    "was not measured{}",
                    closest(&self.metric, rows.map(|row| row.metric.as_str()))
                ),
            ),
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
}
