//! The commands and their flags.

use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::compare::{Acceptable, Tolerance};
use crate::engine::{MAX_SHARDS, Shard};

const EXIT_CODES: &str = "Exit codes: 0 done; 1 could not run or finish; 2 wrong call or pipeline; 3 done, but some records failed; 4 a gate or a comparison failed.";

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
    Run(Run),
    /// Check a pipeline and show its plan, without running it
    Check {
        #[command(flatten)]
        pipeline: Pipeline,
    },
    /// List the shipped pipelines and the kinds of stage, or explain one
    List {
        /// A kind of stage, a table, a metric, or `source`
        name: Option<String>,
    },
    /// Write a shipped pipeline to a file, for editing
    Init {
        /// The shipped pipeline
        name: String,
        /// The file to create [default: NAME.toml]
        file: Option<PathBuf>,
    },
    /// Show a record's leads, rate, length, annotations and warnings, and what was inferred
    Inspect(Record),
    /// Draw a record on ECG paper, with a run's marks: a stretch as SVG, or its whole page
    Plot(Plot),
    /// Download a database from PhysioNet; a rerun fetches only what is missing
    Fetch(Fetch),
    /// Compare two runs' metrics, and fail if the new ones are worse
    #[command(after_help = EXIT_CODES)]
    Compare(Compare),
    /// Run SQL on the tables of a finished run
    Query(Query),
    /// Give a finished run's results as Markdown or LaTeX, with a paragraph on the methods
    Tables(Tables),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    pub pipeline: Pipeline,
    /// A folder (searched recursively), a ZIP archive, a list of records, one record, or the output of `convert`
    #[arg(long, short, value_name = "PATH")]
    pub input: Option<PathBuf>,
    /// The folder for the tables and the report: new, empty, or from an earlier run
    #[arg(long, short, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    /// The number of threads, and on a cluster the cores of each job [default: one for each core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroU16>,
    /// Do only share I (from 1) of N of the records; a plain run afterwards finishes
    #[arg(long, value_name = "I/N", conflicts_with = "executor", help_heading = "Clusters")]
    pub shard: Option<Shard>,
    /// Where the work is done
    #[arg(long, default_value = "local", help_heading = "Clusters")]
    pub executor: Executor,
    /// The number of shards in Slurm's job array [default: 16, or one for each of fewer records]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_SHARDS)), help_heading = "Clusters")]
    pub shards: Option<u32>,
    /// How many of them may run at once [default: all]
    #[arg(long, value_name = "N", help_heading = "Clusters")]
    pub max_running: Option<NonZeroU32>,
    /// An option for every `sbatch`, such as --sbatch=--mem=2G
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, help_heading = "Clusters")]
    pub sbatch: Vec<String>,
    /// One more for the job of the cohort stages
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, help_heading = "Clusters")]
    pub sbatch_final: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Executor {
    Local,
    Slurm,
}

#[derive(Args)]
pub(super) struct Record {
    /// A file of any format, perhaps inside a ZIP archive; a WFDB record without its extension; FILE/ID for one of an
    /// array; or OUT/NAME for a converted one
    #[arg(value_name = "RECORD")]
    pub path: PathBuf,
    /// The sampling rate of a file that tells none
    #[arg(long, value_name = "HZ")]
    pub fs: Option<f64>,
    /// Set a key of `[source]`, such as source.text.units=uV
    #[arg(long, value_name = "source.KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub(super) struct Plot {
    #[command(flatten)]
    pub record: Record,
    /// The run whose marks are drawn; RECORD may then be a record's name in it
    #[arg(long, value_name = "DIR")]
    pub run: Option<PathBuf>,
    /// Its stages to draw beside the defaults and the entries, with commas between them
    #[arg(long, value_name = "IDS", value_delimiter = ',', requires = "run")]
    pub stages: Vec<String>,
    /// The start, in seconds
    #[arg(long, value_name = "S", default_value_t = 0.0)]
    pub start: f64,
    /// The length, in seconds. More than six lines of paper are drawn in outline
    #[arg(long, value_name = "S", default_value_t = 10.0)]
    pub duration: f64,
    /// The leads, with commas between them [default: the first 32]
    #[arg(long, value_delimiter = ',')]
    pub leads: Vec<String>,
    /// The annotations to show, likewise [default: atr, fqrs, an EDF file's own, and the run's reference]
    #[arg(long, value_delimiter = ',')]
    pub annotators: Vec<String>,
    /// Give each of twelve leads a row, in place of three rows of four
    #[arg(long)]
    pub rows: bool,
    /// Millimetres a second
    #[arg(long, value_name = "MM", default_value_t = 25.0)]
    pub speed: f64,
    /// Millimetres a millivolt [default: 10; less if a trace would not fit, and more for a fetal ECG]
    #[arg(long, value_name = "MM")]
    pub gain: Option<f64>,
    /// The file to write: FILE.svg, or FILE.html for the record's page [default: SVG on standard output]
    #[arg(long, short, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Fetch {
    /// The name of its benchmark pipeline, such as `mit-bih`, or PhysioNet's, such as `mitdb`
    pub database: String,
    /// The folder to fill [default: PhysioNet's name]
    #[arg(long, short, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Only these records, with commas between them; `*` stands for anything
    #[arg(long, value_name = "PATTERNS", value_delimiter = ',')]
    pub records: Vec<String>,
    /// How many files are fetched at once
    #[arg(long, short, value_name = "N", default_value = "4")]
    pub jobs: NonZeroU16,
    /// How often in a row a file is tried again without a new byte; 16 times take five minutes
    #[arg(long, value_name = "N", default_value_t = 16)]
    pub retries: u32,
    /// After so many seconds of silence a transfer is resumed on a new connection
    #[arg(long, value_name = "S", default_value = "60")]
    pub timeout: NonZeroU16,
    /// Where PROJECT/VERSION/SHA256SUMS.txt lies below, such as https://physionet-open.s3.amazonaws.com
    #[arg(long, value_name = "URL", default_value = "https://physionet.org/files")]
    pub base_url: String,
    /// An HTTP proxy [default: from ALL_PROXY, HTTPS_PROXY, HTTP_PROXY and NO_PROXY]
    #[arg(long, value_name = "URL")]
    pub proxy: Option<String>,
}

#[derive(Args)]
pub(super) struct Compare {
    /// The folder of the earlier run
    pub old: PathBuf,
    /// The folder of the later one
    pub new: PathBuf,
    /// How much worse every ratio, or one metric, may get; 0.01 is one point [default: 0.001 for a ratio, 1% otherwise]
    #[arg(long, value_name = "[METRIC=]VALUE")]
    pub tolerance: Vec<Tolerance>,
    /// Let such a change pass; the figures are still compared
    #[arg(long, value_name = "CHANGE", value_delimiter = ',')]
    pub accept: Vec<Acceptable>,
    /// Also write the comparison to this file as Markdown
    #[arg(long, value_name = "FILE")]
    pub markdown: Option<PathBuf>,
    /// Also write it to this file as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Query {
    /// The folder of the run
    pub run: PathBuf,
    /// One query in polars SQL, such as "SELECT status, count(*) FROM records GROUP BY status"
    #[arg(allow_hyphen_values = true)]
    pub sql: String,
    /// The file to write: Parquet if it ends in .parquet, else CSV [default: a table on a terminal, CSV in a pipe]
    #[arg(long, short, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Tables {
    /// The folder of the run
    pub run: PathBuf,
    /// The markup [default: LaTeX for a file that ends in .tex, else Markdown]
    #[arg(long)]
    pub format: Option<Markup>,
    /// The stages to give in full, with commas between them [default: the entries and the last of each kind]
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    pub stage: Vec<String>,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Markup {
    Markdown,
    Latex,
}

#[derive(Args)]
pub(super) struct Pipeline {
    /// A pipeline file, or the name of a shipped pipeline
    #[arg(value_name = "PIPELINE")]
    pub name: String,
    /// Override a key; STAGE is an id, `source`, or `*` for every stage that has the key
    #[arg(long, value_name = "STAGE.KEY=VALUE")]
    pub set: Vec<String>,
    /// Score your own results beside ours: a CSV or Parquet table, or a folder of WFDB annotation files
    #[arg(long, value_name = "NAME=PATH")]
    pub entry: Vec<String>,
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
