//! The names of classes, as keys give them and as messages list them.

/// A message names no more, since a wrong column may give each record a class of its own.
pub(super) const MAX_NAMED_CLASSES: usize = 20;

/// A class's name matches in any letter case.
pub(super) fn is_among(class: &str, classes: &[String]) -> bool {
    classes.iter().any(|name| name.to_lowercase() == class.to_lowercase())
}
