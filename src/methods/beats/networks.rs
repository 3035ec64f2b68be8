//! The networks that the detector uses. models/README.md has their cards.

use std::sync::LazyLock;

use crate::learn::{Network, NetworkFile};

pub(crate) const CLASSES_FILE: &str = include_str!("../../../models/beat-classes.json");
pub(crate) const PACING_FILE: &str = include_str!("../../../models/pacing.json");
pub(crate) const FLUTTER_FILE: &str = include_str!("../../../models/ventricular-fibrillation.json");

#[derive(Clone, Copy)]
pub(crate) struct Networks<'a> {
    /// Without them, all beats are normal.
    pub classifiers: Option<Classifiers<'a>>,
    pub flutter: &'a Network,
}

#[derive(Clone, Copy)]
pub(crate) struct Classifiers<'a> {
    pub classes: &'a Network,
    pub pacing: &'a Network,
}

impl Networks<'static> {
    pub fn built_in() -> Self {
        static BUILT_IN: LazyLock<[Network; 3]> =
            LazyLock::new(|| [CLASSES_FILE, PACING_FILE, FLUTTER_FILE].map(NetworkFile::built_in));
        let [classes, pacing, flutter] = &*BUILT_IN;
        Self {
            classifiers: Some(Classifiers { classes, pacing }),
            flutter,
        }
    }
}
