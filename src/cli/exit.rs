//! How a command ends.

use crate::Error;

pub(super) const DONE: u8 = 0;
pub(super) const COULD_NOT_FINISH: u8 = 1;
pub(super) const WRONG_CALL: u8 = 2;
pub(super) const RECORDS_FAILED: u8 = 3;
pub(super) const CHECK_FAILED: u8 = 4;

/// The end of a command that did its work.
pub(super) struct Ending {
    /// What goes to standard output.
    pub output: String,
    pub code: u8,
}

impl Ending {
    pub fn done(output: String) -> Self {
        Self { output, code: DONE }
    }
}

/// The end of one that could not.
pub(super) struct Fatal {
    pub error: Error,
    /// What the user can do about it, beyond what the error says.
    pub advice: Option<String>,
}

impl From<Error> for Fatal {
    fn from(error: Error) -> Self {
        Self { error, advice: None }
    }
}

impl Fatal {
    pub fn code(&self) -> u8 {
        if self.error.is_wrong_call() {
            WRONG_CALL
        } else {
            COULD_NOT_FINISH
        }
    }
}

impl std::fmt::Display for Fatal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.advice {
            Some(advice) => write!(formatter, "{}\n{advice}", self.error),
            None => self.error.fmt(formatter),
        }
    }
}
