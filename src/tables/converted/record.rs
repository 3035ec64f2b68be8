//! One record of a `convert` run.

use std::path::Path;

use super::layout::{add_annotations, add_signals};
use super::span::Span;
use crate::Result;
use crate::formats::Layout;
use crate::tables::Row;
use crate::tables::recordings::{HeaderRow, SignalRow};

/// Where the rows of one converted record are.
#[derive(Clone, Default)]
pub(crate) struct Converted {
    pub(super) signals: Vec<Span>,
    pub(super) annotations: Vec<Span>,
    pub(super) headers: Vec<Span>,
    pub samples: u64,
    /// Its name in the tables, which may lack the stage that its name as an input starts with.
    pub stored_name: String,
}

impl Converted {
    /// The files with its samples and header.
    pub fn signal_files(&self) -> Vec<&Path> {
        self.signals
            .iter()
            .chain(&self.headers)
            .map(|span| span.file.path.as_path())
            .collect()
    }

    pub fn has_signals(&self) -> bool {
        !self.signals.is_empty()
    }

    /// The file that messages about it name.
    pub fn path(&self) -> &Path {
        self.signal_files()
            .first()
            .copied()
            .unwrap_or(Path::new(SignalRow::TABLE.name))
    }

    pub fn annotation_files(&self) -> Vec<&Path> {
        self.annotations.iter().map(|span| span.file.path.as_path()).collect()
    }

    pub fn layout(&self) -> Result<Layout> {
        let mut layout = Layout::default();
        add_signals(&mut layout, &self.signals)?;
        for span in &self.headers {
            layout.description = span.read::<HeaderRow>()?.pop().unwrap_or_default().into();
        }
        add_annotations(&mut layout, &self.annotations)?;
        Ok(layout)
    }
}
