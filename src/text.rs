//! Wording that the messages of every layer share.

/// The Jaro-Winkler likeness above which a word is taken for a slip of another.
const MIN_LIKENESS: f64 = 0.8;

/// `; did you mean ...?` for the candidate that is spelt most like `word`, or else the list of them.
pub(crate) fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    let likeness = |candidate: &str| strsim::jaro_winkler(&word.to_lowercase(), &candidate.to_lowercase());
    match candidates.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(best) > MIN_LIKENESS => format!("; did you mean `{best}`?"),
        Some(_) => format!("; expected one of `{}`", candidates.join("`, `")),
        None => String::new(),
    }
}

/// Names and comments come from files. They must not steer a terminal, nor break an XML file.
pub(crate) fn printable(text: &str) -> String {
    let is_unsafe = |letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter);
    text.replace(is_unsafe, "\u{fffd}")
}

/// Such as `1 record` and `2 records`.
pub(crate) fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// How many of a list of names a message gives.
pub(crate) const NAMES_SHOWN: usize = 3;

/// The first few of some names.
pub(crate) fn some_of(names: &[impl AsRef<str>]) -> String {
    some_of_many(names, names.len())
}

/// The same of `count` names, of which only the first are at hand.
pub(crate) fn some_of_many(names: &[impl AsRef<str>], count: usize) -> String {
    let first: Vec<&str> = names.iter().take(NAMES_SHOWN).map(AsRef::as_ref).collect();
    match count - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// A value with its unit; `-` for none.
pub(crate) fn amount(value: Option<f64>, unit: &str) -> String {
    let Some(value) = value else { return "-".into() };
    match unit {
        "ratio" => format!("{:.2}%", 100.0 * value),
        "count" => value.to_string(),
        "r" | "tau" => format!("{value:.3}"),
        "Hz" => format!("{value:.2} Hz"),
        unit => format!("{value:.1} {unit}"),
    }
}

/// A difference with its sign; of ratios, in percentage points.
pub(crate) fn signed(difference: f64, unit: &str) -> String {
    let sign = if difference < 0.0 { "-" } else { "+" };
    format!("{sign}{}", amount(Some(difference.abs()), unit).replace('%', ""))
}

/// A table's heading is its first row. Its first columns are text, and the others numbers.
pub(crate) struct Listing {
    pub title: &'static str,
    pub rows: Vec<Vec<String>>,
    pub text_columns: usize,
}

impl Listing {
    pub fn new(title: &'static str, texts: &[&str], numbers: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Self {
        let heading = texts.iter().chain(numbers).map(|name| name.to_string()).collect();
        Self {
            title,
            rows: std::iter::once(heading).chain(rows).collect(),
            text_columns: texts.len(),
        }
    }
}

/// To two decimals.
pub(crate) fn millivolts(microvolts: f32) -> String {
    // Adding 0 takes the sign from a rounded zero.
    format!("{:.2} mV", (microvolts / 10.0).round() / 100.0 + 0.0)
}
