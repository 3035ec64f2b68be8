//! All that a pipeline file can name.

use std::collections::HashSet;

use super::database::Database;
use super::kind::Kind;
use crate::tables::Table;
use crate::tables::metrics::Metric;

#[derive(Clone, Copy, Default)]
pub(crate) struct Registry {
    pub kinds: &'static [Kind],
    pub databases: &'static [&'static dyn Database],
    /// The shipped pipelines: each name with its text.
    pub pipelines: &'static [(&'static str, &'static str)],
}

impl Registry {
    pub fn kind(&self, name: &str) -> Option<&'static Kind> {
        self.kinds.iter().find(|kind| kind.name == name)
    }

    /// Every table that some stage writes, once.
    pub fn tables(&self) -> Vec<&'static Table> {
        Table::distinct(self.kinds.iter().flat_map(|kind| kind.tables))
    }

    /// Every metric that some stage writes, once.
    pub fn metrics(&self) -> Vec<&'static Metric> {
        let mut seen = HashSet::new();
        let declared = self.kinds.iter().flat_map(|kind| kind.metrics).copied();
        declared.filter(|metric| seen.insert(metric.name)).collect()
    }

    pub fn database(&self, name: &str) -> Option<&'static dyn Database> {
        self.databases.iter().copied().find(|database| database.name() == name)
    }

    pub fn pipeline(&self, name: &str) -> Option<&'static str> {
        let found = self.pipelines.iter().find(|(shipped, _)| *shipped == name);
        found.map(|(_, text)| *text)
    }

    pub fn pipeline_names(&self) -> impl Iterator<Item = &'static str> {
        self.pipelines.iter().map(|(name, _)| *name)
    }
}
