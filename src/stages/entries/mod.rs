//! The stages that bring in the results of someone else's method, from a file or from their program.

pub(super) mod command;
pub(super) mod difference;
pub(super) mod file;

mod annotations;
mod answer;
mod gives;
mod results;
mod source;
mod table;
