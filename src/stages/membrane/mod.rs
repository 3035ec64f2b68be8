//! The membrane models. They read no record, so a pipeline of them needs no input.

pub(super) mod action;
pub(super) mod resting;
pub(super) mod ring;
