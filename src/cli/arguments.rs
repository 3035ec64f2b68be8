//! The commands and their flags.

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

const EXIT_CODES: &str =
    "Exit codes: 0 done; 1 could not run or finish; 2 wrong call or pipeline; 3 done, but some records failed.";

/// Batch pipelines for ECG databases. Research software, not a medical device.
#[derive(Parser)]
#[command(name = "ecgflow", version, after_help = EXIT_CODES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub logging: Logging,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run a pipeline; a rerun computes only what changed
    #[command(after_help = EXIT_CODES)]
    Run {
        #[command(flatten)]
        pipeline: Pipeline,
        /// A folder (searched recursively), one record, or the output of `convert`
        #[arg(long, short, value_name = "PATH")]
        input: Option<PathBuf>,
        /// The folder for the tables: new, empty, or from an earlier run
        #[arg(long, short, value_name = "DIR", default_value = "out")]
        out: PathBuf,
        /// The number of threads [default: one for each core]
        #[arg(long, short, value_name = "N")]
        jobs: Option<NonZeroU16>,
    },
    /// Check a pipeline and show its plan, without running it
    Check {
        #[command(flatten)]
        pipeline: Pipeline,
    },
    /// List the shipped pipelines and the kinds of stage, or explain one
    List {
        /// A kind of stage, a table, or `source`
        name: Option<String>,
    },
    /// Write a shipped pipeline to a file, for editing
    Init {
        /// The shipped pipeline
        name: String,
        /// The file to create [default: NAME.toml]
        file: Option<PathBuf>,
    },
    /// Show a record's leads, rate, length, annotations and warnings
    Inspect {
        /// A .hea, .edf, .bdf or text file, a WFDB record without its extension, or OUT/NAME for a converted one
        record: PathBuf,
        /// The sampling rate of a text file without a time column
        #[arg(long, value_name = "HZ")]
        fs: Option<f64>,
    },
}

#[derive(Args)]
pub(super) struct Pipeline {
    /// A pipeline file, or the name of a shipped pipeline
    #[arg(value_name = "PIPELINE")]
    pub name: String,
    /// Override a key; STAGE is an id, `source`, or `*` for every stage that has the key
    #[arg(long, value_name = "STAGE.KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Logging")]
pub(super) struct Logging {
    /// Show only errors on standard error
    #[arg(long, short, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Log every record and stage
    #[arg(long, short, global = true)]
    pub verbose: bool,
    /// How standard error is written; `json` gives one object on each line
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text")]
    pub log_format: LogFormat,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}
