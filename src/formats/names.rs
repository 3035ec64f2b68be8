//! The names of records, which are their paths below the input.

/// The name without its folders.
pub(crate) fn base_name(record: &str) -> &str {
    record.rsplit('/').next().unwrap_or(record)
}

/// The letter of a name that is one letter and two digits, such as `a07`.
pub(crate) fn initial(name: &str) -> Option<char> {
    let mut letters = name.chars();
    let first = letters.next()?;
    let number = letters.as_str();
    (number.len() == 2 && number.parse::<u8>().is_ok()).then_some(first)
}
