//! A run's results for a manuscript: a paragraph on the methods, and the tables, as Markdown or LaTeX.

mod document;
mod latex;
mod markdown;
mod methods;
mod notes;
mod tables;

pub(crate) use self::document::Document;
pub(crate) use self::latex::latex;
pub(crate) use self::markdown::markdown;
