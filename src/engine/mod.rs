//! Checks a pipeline and runs it. The engine knows the traits of stages and databases, but no stage or database.

// Imports point down this list only.
mod run;

mod schedule;

mod store;

pub(crate) mod source;

pub(crate) mod plan;

mod contracts;

pub(crate) use contracts::program_words;
pub use contracts::set_host;
pub(crate) use contracts::{
    Answer, Binding, Case, CohortContext, CohortStage, DEFAULT_PORT, DIFFERENCE_KIND, Database, Download, ENTRY_KIND,
    ENTRY_PORT, Extent, Fate, Group, KeyFault, Kind, Mark, OutsideStage, Parameters, Port, Progress, Project,
    REPORT_FILE, RecordContext, RecordFormat, RecordStage, Reference, Registry, SLURM_FOLDER, STOPPED, Training,
    Workshop,
};
pub(crate) use run::{
    CohortTables, Counts, Evaluation, Options, Outcome, Results, Summary, Tally, View, pending_shards, run, run_shard,
};
pub(crate) use schedule::{MAX_SHARDS, Shard};
