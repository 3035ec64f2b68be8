//! The names by which the engine enters someone else's results into a benchmark.

/// The kind that `--entry` adds.
pub(crate) const ENTRY_KIND: &str = "entry";
/// The kind that sets an entry's figures against the default's, which it takes at these two ports.
pub(crate) const DIFFERENCE_KIND: &str = "difference";
pub(crate) const ENTRY_PORT: &str = "entry";
/// An entry's scorer may have a port of this name too, for the results of the default method.
pub(crate) const DEFAULT_PORT: &str = "default";

/// The key that names the table of an outside stage. Without it, the stage is an entry.
pub(in crate::engine) const GIVES_KEY: &str = "gives";
/// The key with which a scorer keeps what a paired difference needs.
pub(in crate::engine) const DRAWS_KEY: &str = "keep_draws";
/// The key by which any stage gets a name for readers.
pub(in crate::engine) const TITLE_KEY: &str = "title";
/// The keys of a scorer that speak of its own method, and so are not for an entry.
pub(in crate::engine) const CAPTION_KEYS: [&str; 3] = ["published", "note", TITLE_KEY];
/// Those that change no figure's value.
pub(in crate::engine) const INTERVAL_KEYS: [&str; 2] = ["resamples", DRAWS_KEY];
