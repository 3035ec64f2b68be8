//! What the evaluating stages share.

mod confusion;
mod decisions;
mod figures;
mod frames;
mod reference;
mod rules;
mod training;

pub(super) use self::confusion::confusion_matrix;
pub(super) use self::decisions::{Answer, DetectionMetrics, Verdict};
pub(super) use self::figures::{Figures, Reporting};
pub(super) use self::frames::{number_rows, texts};
pub(super) use self::reference::Reference;
pub(super) use self::rules::{STANDARD_START_S, STANDARD_WINDOW_MS, minutes, scoring_start};
