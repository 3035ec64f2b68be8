//! What the run that converted some records says of them.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use crate::error::{Context, Result};
use crate::tables::Row;
use crate::tables::parquet::Reader;
use crate::tables::run::{RecordRow, SkippedRow, only_file};

pub(crate) struct Roll {
    /// By name.
    pub records: BTreeMap<String, RecordRow>,
    /// Those that some stage did not apply to, and that may rightly have no signals.
    pub skipped: HashSet<String>,
}

impl Roll {
    /// That of the run which a file of `signals` belongs to. It is empty for a table that was moved out of its run.
    pub fn beside(signal_file: &Path) -> Result<Self> {
        let run = signal_file.with_file_name("..");
        Ok(Self {
            records: rows::<RecordRow>(&run)?
                .into_iter()
                .map(|row| (row.record.clone(), row))
                .collect(),
            skipped: rows::<SkippedRow>(&run)?
                .into_iter()
                .filter_map(|row| row.record)
                .collect(),
        })
    }
}

fn rows<R: Row>(run: &Path) -> Result<Vec<R>> {
    let file = run.join(only_file(R::TABLE));
    if !file.is_file() {
        return Ok(Vec::new());
    }
    let batches = Reader::open(&file)?.read_all()?.collect::<Result<Vec<_>>>()?;
    R::from_batches(&batches).reading(&file)
}
