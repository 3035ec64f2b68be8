//! `ecgflow compare`.

use super::arguments::Compare;
use super::exit::{CHECK_FAILED, DONE, Ending};
use super::grid::grid;
use super::registry::REGISTRY;
use crate::compare::compare;
use crate::error::{Context, Result};
use crate::text::printable;

pub(super) fn run(arguments: &Compare) -> Result<Ending> {
    let comparison = compare(
        &arguments.old,
        &arguments.new,
        &arguments.tolerance,
        &arguments.accept,
        REGISTRY,
    )?;
    for warning in &comparison.warnings {
        tracing::warn!("{}", printable(warning));
    }
    if let Some(path) = &arguments.markdown {
        std::fs::write(path, comparison.markdown()).writing(path)?;
    }
    if let Some(path) = &arguments.junit {
        std::fs::write(path, comparison.junit()).writing(path)?;
    }

    let mut output = String::new();
    for listing in comparison.listings() {
        output += &format!("{}\n{}\n", listing.title, grid(&listing.rows, listing.text_columns));
    }
    output += &format!("{}\n", comparison.verdict());
    output.extend(
        comparison
            .objections()
            .iter()
            .map(|objection| printable(objection) + "\n"),
    );
    if !comparison.caveats().is_empty() {
        output += "\nCaveats\n";
        output.extend(
            comparison
                .caveats()
                .iter()
                .map(|caveat| format!("  {}\n", printable(caveat))),
        );
    }
    Ok(Ending {
        output,
        code: if comparison.fails() { CHECK_FAILED } else { DONE },
    })
}
