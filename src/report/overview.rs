//! Groups of figures side by side: a line for each group, and a column for each metric.

use std::collections::BTreeSet;

use crate::engine::Evaluation;
use crate::tables::evaluation::{GROSS, MetricRow};
use crate::tables::metrics::Metric;

#[derive(Default)]
pub(crate) struct Overview<'a> {
    /// In order of first appearance.
    pub columns: Vec<&'static Metric>,
    pub lines: Vec<Line<'a>>,
}

pub(crate) struct Line<'a> {
    pub name: &'a str,
    rows: Vec<&'a MetricRow>,
}

impl<'a> Overview<'a> {
    /// The gross headline figures, a line for each stage.
    pub fn of_stages(evaluations: impl IntoIterator<Item = &'a Evaluation>) -> Self {
        let mut overview = Self::default();
        for evaluation in evaluations {
            let is_headline = |row: &&MetricRow| {
                evaluation
                    .metric_of(row)
                    .is_some_and(|metric| metric.headline.is_some())
            };
            let gross = evaluation.metrics.iter().filter(|row| row.scope == GROSS);
            overview.add_line(&evaluation.title, evaluation, gross.filter(is_headline).collect());
        }
        overview
    }

    /// All figures of some of a stage's scopes, a line for each.
    pub(super) fn of_scopes(evaluation: &'a Evaluation, scopes: &[&'a str]) -> Self {
        let mut overview = Self::default();
        for scope in scopes {
            overview.add_line(
                scope,
                evaluation,
                evaluation.overall().filter(|row| row.scope == *scope).collect(),
            );
        }
        overview
    }

    fn add_line(&mut self, name: &'a str, evaluation: &Evaluation, rows: Vec<&'a MetricRow>) {
        for metric in rows.iter().filter_map(|row| evaluation.metric_of(row)) {
            if !self.columns.iter().any(|column| column.name == metric.name) {
                self.columns.push(metric);
            }
        }
        self.lines.push(Line { name, rows });
    }

    /// Spells out the headings that are short for something. `None` if none is.
    pub fn key(&self) -> Option<String> {
        let spelt_out = |metric: &&Metric| {
            let (heading, name) = (metric.heading(), metric.name.replace('_', " "));
            (heading != name).then(|| format!("{heading}: {name}"))
        };
        let entries: Vec<String> = self.columns.iter().filter_map(spelt_out).collect();
        (!entries.is_empty()).then(|| entries.join("; ") + ".")
    }

    /// Each once.
    pub fn caveats(&self) -> Vec<&'a str> {
        let caveats: BTreeSet<&str> = self
            .lines
            .iter()
            .flat_map(|line| &line.rows)
            .filter_map(|row| row.caveat.as_deref())
            .collect();
        caveats.into_iter().collect()
    }
}

impl<'a> Line<'a> {
    pub fn cell(&self, metric: &Metric) -> Option<&'a MetricRow> {
        self.rows.iter().copied().find(|row| row.metric == metric.name)
    }

    pub fn caveat(&self) -> Option<&'a str> {
        self.rows.iter().find_map(|row| row.caveat.as_deref())
    }
}
