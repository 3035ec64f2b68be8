//! What is said, whatever the markup.

use super::methods::Methods;
use super::tables::{Table, tables};
use crate::Result;
use crate::engine::{Reference, Results};

pub(crate) struct Document {
    pub(super) methods: Methods,
    pub(super) tables: Vec<Table>,
}

impl Document {
    /// `in_full` has the ids of the stages whose every figure is wanted; without any, the usual ones.
    pub fn new(results: &Results, in_full: &[String], references: &[Reference]) -> Result<Self> {
        Ok(Self {
            methods: Methods::of(results, references),
            tables: tables(results, in_full)?,
        })
    }
}
