//! Gathers what is wrong with a pipeline, each fault with its place.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use super::file::{PipelineFile, Position};
use crate::{Error, Result};

/// Where something was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// Some bytes of the file of this index.
    File { file: usize, bytes: Range<usize> },
    /// An argument of the command, with its flag.
    Argument(String),
}

#[derive(Default)]
pub(super) struct Faults {
    /// The pipeline, then the one that it extends, and so on.
    pub files: Vec<PipelineFile>,
    found: Vec<(Place, String)>,
}

impl Faults {
    pub fn add(&mut self, place: &Place, message: impl Into<String>) {
        self.found.push((place.clone(), message.into()));
    }

    /// For a value that serde refuses. Validation has nearly always said why already, and better.
    pub fn add_unless_explained(&mut self, place: &Place, cause: &serde_json::Error) {
        if self.found.is_empty() {
            self.add(place, cause.to_string());
        }
    }

    /// Where a relative path starts: beside its file, or where the command was typed.
    pub fn folder_of(&self, place: &Place) -> &Path {
        match place {
            Place::File { file, .. } => &self.files[*file].folder,
            Place::Argument(_) => Path::new(""),
        }
    }

    /// All faults so far as one error, in the order of the files.
    pub fn check(&mut self) -> Result<()> {
        self.found.sort_by_key(|(place, _)| match place {
            Place::File { file, bytes } => (*file, bytes.start),
            Place::Argument(_) => (usize::MAX, 0),
        });
        // A fault in a swept stage or in a group is found once for each use.
        let mut seen = HashSet::new();
        self.found.retain(|fault| seen.insert(fault.clone()));

        let mut paragraphs = vec![match self.found.len() {
            0 => return Ok(()),
            1 => "the pipeline has a fault".to_owned(),
            count => format!("the pipeline has {count} faults"),
        }];
        paragraphs.extend(self.found.iter().map(|(place, message)| self.show(place, message)));
        Err(Error::Usage(paragraphs.join("\n\n")))
    }

    fn show(&self, place: &Place, message: &str) -> String {
        let (file, bytes) = match place {
            Place::Argument(argument) => return format!("{argument}: {message}"),
            Place::File { file, bytes } => (&self.files[*file], bytes),
        };
        let Position {
            line,
            column,
            line_text,
        } = file.locate(bytes.start);
        let marked = file.text.get(bytes.clone()).and_then(|marked| marked.lines().next());
        let width = marked.map_or(1, |marked| marked.chars().count().max(1));
        let marks = " ".repeat(column - 1) + &"^".repeat(width);
        let line_text = line_text.replace(char::is_control, " ");
        format!(
            "{}:{line}:{column}: {message}\n{line:>5} | {line_text}\n      | {marks}",
            file.origin
        )
    }
}
