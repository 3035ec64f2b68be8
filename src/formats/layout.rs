//! Where the samples and annotations of a recording are, in terms that every format shares.

use std::path::PathBuf;

use super::store::{Piece, Store, Track};
use crate::Result;
use crate::signal::{AnnotationSet, Description, Lead};

/// What a format's reader makes of a recording's headers.
#[derive(Default)]
pub(crate) struct Layout {
    pub leads: Vec<Lead>,
    /// For each lead, in order of position.
    pub pieces: Vec<Vec<Piece>>,
    pub tracks: Vec<Track>,
    pub description: Description,
    /// The clock of annotation files that state none; by default, that of the fastest lead.
    pub annotation_fs: Option<f64>,
    pub annotators: Vec<(String, AnnotationSource)>,
    pub checksums: Vec<Box<dyn Checksums>>,
    pub warnings: Vec<String>,
}

/// Where the annotations of one annotator are.
#[derive(Clone, Debug)]
pub(crate) enum AnnotationSource {
    WfdbFile(PathBuf),
    Loaded(AnnotationSet),
}

/// Sums that a header states for its samples. They are verified when the recording is opened.
pub(crate) trait Checksums: Send {
    /// Decodes the samples and returns a warning for each sum that differs.
    fn verify(&self, store: &mut Store) -> Result<Vec<String>>;
}
