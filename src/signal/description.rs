//! The date, the time and the comments of a recording.

/// What a recording says of itself besides its leads.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Description {
    /// As `YYYY-MM-DD`.
    pub date: Option<String>,
    /// As `HH:MM:SS`, with a fraction where the file has one.
    pub time: Option<String>,
    pub comments: Vec<String>,
}
