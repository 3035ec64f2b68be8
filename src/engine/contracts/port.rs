//! How stages connect.

use crate::tables::Table;
use crate::tables::metrics::Metric;
use crate::{Error, Result};

/// The id by which `inputs` and `--set` name the recordings themselves.
pub(in crate::engine) const SOURCE_ID: &str = "source";

/// A named input of a stage.
pub(crate) struct Port {
    pub name: &'static str,
    /// What the stage at its other end must write. With no tables, it must give a signal.
    pub tables: &'static [&'static Table],
}

impl Port {
    /// The signal to work on: the recording itself, unless the pipeline names a stage.
    pub const SIGNAL: Self = Self {
        name: "signal",
        tables: &[],
    };

    pub fn takes_signal(&self) -> bool {
        self.tables.is_empty()
    }
}

/// What a kind of stage has declared that it takes and writes. A stage that goes beyond it is a fault of ours.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Outline {
    pub kind: &'static str,
    pub inputs: &'static [Port],
    pub tables: &'static [&'static Table],
    pub metrics: &'static [&'static Metric],
}

impl Outline {
    pub fn port_index(&self, port: &Port) -> Result<usize> {
        let index = self.inputs.iter().position(|input| input.name == port.name);
        index.ok_or_else(|| self.undeclared(port.name))
    }

    pub fn table_index(&self, table: &Table) -> Result<usize> {
        let index = self.tables.iter().position(|written| written.name == table.name);
        index.ok_or_else(|| self.undeclared(table.name))
    }

    pub fn undeclared(&self, what: &str) -> Error {
        Error::internal(format!("`{}` uses `{what}` without declaring it", self.kind))
    }
}
