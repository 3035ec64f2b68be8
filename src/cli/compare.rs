//! `ecgflow compare`.

use super::arguments::Compare;
use super::grid::grid;
use super::{CHECK_FAILED, DONE};
use crate::error::{Context, Result};
use crate::report::compare::compare;
use crate::report::text::printable;

pub(super) fn run(arguments: &Compare) -> Result<(String, u8)> {
    let comparison = compare(&arguments.old, &arguments.new, &arguments.tolerance)?;
    comparison
        .warnings
        .iter()
        .for_each(|warning| tracing::warn!("{}", printable(warning)));
    arguments
        .markdown
        .iter()
        .try_for_each(|path| std::fs::write(path, comparison.markdown()).writing(path))?;
    arguments
        .junit
        .iter()
        .try_for_each(|path| std::fs::write(path, comparison.junit()).writing(path))?;
    let listings: String = comparison
        .listings()
        .iter()
        .map(|own| format!("{}\n{}\n", own.title, grid(&own.rows, own.text_columns)))
        .collect();
    Ok((
        format!("{listings}{}\n", comparison.verdict()),
        if comparison.fails() { CHECK_FAILED } else { DONE },
    ))
}
