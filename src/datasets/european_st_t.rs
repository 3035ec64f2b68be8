//! The European ST-T Database, whole or as the excerpts in the QT Database.

use crate::signal::Description;

/// The records that the database's description gives one subject for.
const SHARED: [&[u32]; 7] = [
    &[118, 119, 121, 122],
    &[123, 124, 125, 126],
    &[129, 133],
    &[136, 139],
    &[147, 148],
    &[154, 155],
    &[162, 163],
];

/// The number in `e0103` or `sele0103`.
fn number(name: &str) -> Option<u32> {
    name.trim_start_matches("sel").strip_prefix('e')?.get(..4)?.parse().ok()
}

pub(super) fn subject(name: &str) -> Option<String> {
    let number = number(name)?;
    Some(format!(
        "e{:04}",
        SHARED
            .iter()
            .find(|group| group.contains(&number))
            .map_or(number, |group| group[0])
    ))
}

/// Whether a name is that of a complete record rather than an excerpt.
pub(super) fn is_record(name: &str) -> bool {
    name.len() == 5 && number(name).is_some()
}

/// How a record's episodes are annotated.
pub(crate) struct Conventions {
    /// The number that the notes give the first signal.
    pub first_signal: usize,
    pub is_excerpt: bool,
}

/// The QT Database's excerpts say in their headers which record they were cut from.
pub(crate) fn conventions(description: &Description) -> Conventions {
    let is_excerpt = description
        .comments
        .iter()
        .any(|comment| comment.starts_with("Produced by xform") && comment.contains("from record e"));
    Conventions {
        first_signal: usize::from(is_excerpt),
        is_excerpt,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_records_and_excerpts_have_their_subjects() {
        let subjects = ["e0122", "sele0121", "e0103m", "e0163", "100"].map(subject);
        assert_eq!(
            subjects.each_ref().map(Option::as_deref),
            [Some("e0118"), Some("e0118"), Some("e0103"), Some("e0162"), None]
        );
        assert!(is_record("e0103") && !is_record("e0103m") && !is_record("sele0104"));
    }
}
