//! The words of a test that may be too noisy to tell.

/// The word for an answer that may be "too noisy to tell".
pub(crate) fn verdict(positive: Option<bool>) -> &'static str {
    positive.map_or("too noisy", |positive| if positive { "positive" } else { "negative" })
}
