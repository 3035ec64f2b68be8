//! `ecgflow tables`.

use super::arguments::{Markup, Tables};
use super::registry::REGISTRY;
use crate::engine::Results;
use crate::error::{Context, Result};
use crate::formats::extension;
use crate::report::paper::{Document, latex, markdown};
use crate::stages::references::REFERENCES;

pub(super) fn run(
    Tables {
        run,
        format,
        stage,
        out,
    }: &Tables,
) -> Result<String> {
    let results = Results::read(run, REGISTRY).map_err(|error| error.of_argument("run"))?;
    let document = Document::new(&results, stage, REFERENCES)?;
    let is_tex_file = out.as_ref().is_some_and(|file| extension(file) == "tex");
    let text = match format {
        Some(Markup::Latex) => latex(&document),
        None if is_tex_file => latex(&document),
        Some(Markup::Markdown) | None => markdown(&document),
    };

    let Some(file) = out else { return Ok(text) };
    std::fs::write(file, text).writing(file)?;
    Ok(format!("wrote {}\n", file.display()))
}
