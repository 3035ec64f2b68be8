//! The rows of a table in a run's folder.

use std::path::Path;

use super::parquet::Reader;
use super::schema::{Cell, Row};
use crate::error::{Context, Result};

/// Empty where a table has no such column.
pub(crate) struct Keys {
    pub record: String,
    pub stage: String,
}

/// Shows `visit` each row of a table. A table that is not there has none.
pub(crate) fn read<R: Row>(run: &Path, mut visit: impl FnMut(Keys, R)) -> Result<()> {
    let entries = run.join(R::TABLE.name).read_dir().into_iter().flatten().flatten();
    let files = entries.map(|entry| entry.path());
    for file in files.filter(|file| file.extension().is_some_and(|extension| extension == "parquet")) {
        for batch in Reader::open(&file)?.read_all()? {
            let batch = batch?;
            for (index, row) in R::from_batches([&batch]).reading(&file)?.into_iter().enumerate() {
                let key = |name| {
                    batch
                        .column_by_name(name)
                        .and_then(|column| String::get(column, index))
                        .unwrap_or_default()
                };
                visit(
                    Keys {
                        record: key("record"),
                        stage: key("stage"),
                    },
                    row,
                );
            }
        }
    }
    Ok(())
}
