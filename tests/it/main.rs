//! Tests of the `ecgflow` command. They are one binary, since each would link all dependencies.

mod cache;
mod commands;
mod edf;
mod files;
mod infarction;
mod ischemia;
mod pipeline_file;
mod preprocessing;
mod real_data;
mod round_trip;
mod runs;
mod support;
mod text;
mod wfdb;
