//! `run.json`: what a finished run says of itself.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::ledger::Counts;
use crate::engine::contracts::{Digest, SUMMARY_FILE, is_run_folder};
use crate::engine::plan::Verdict;
use crate::engine::source::{Listing, PassedOver};
use crate::engine::store::{FORMAT_VERSION, Kept, Published};
use crate::error::{Context, Error, Result};

/// What a finished run of ecgflow says of itself. Later releases may add keys.
#[derive(Serialize, Deserialize, JsonSchema)]
#[schemars(title = "run.json")]
pub(crate) struct Summary {
    /// The version of the run folder's layout and of this file.
    pub format_version: u32,
    /// The version of ecgflow.
    pub program_version: String,
    /// A digest of the program's build; results are reused only from the same one. The first release wrote none.
    pub build: Option<Digest>,
    /// When the run started, in seconds since 1970.
    pub started_unix_s: u64,
    /// The seed of everything that was drawn at random.
    pub seed: u64,
    /// The pipeline with every default and override filled in, and with `extends`, groups and sweeps spelt out.
    pub pipeline: Value,
    /// What was read.
    pub input: InputSummary,
    /// What became of the records.
    pub counts: Counts,
    /// The source and the stages, in the order in which they ran.
    pub stages: Vec<StageSummary>,
    /// For each stage with figures, what their reader must know.
    pub notes: BTreeMap<String, Vec<String>>,
    /// The pipeline's gates, after the count of records that it expects.
    pub gates: Vec<Verdict>,
    /// The files in the folder that somebody added or changed, or that cannot be computed again.
    #[serde(default)]
    pub kept: Vec<Kept>,
    /// How long the run took.
    pub timings: Timings,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct InputSummary {
    /// Where the records lie; empty for a run without any.
    pub path: String,
    /// Of the records' names, signals, annotations and labels.
    pub digest: Digest,
    /// Of their names and signals alone.
    pub signals_digest: Digest,
    /// The files there that were not taken for recordings.
    pub passed_over: Vec<PassedOver>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct StageSummary {
    /// The stage's id.
    pub id: String,
    /// Its kind.
    pub kind: String,
    /// How many records it finished in this run; for a cohort stage, 1 if it ran.
    pub computed: usize,
    /// How many it had finished before; for a cohort stage, 1 if it did not have to run.
    pub cached: usize,
    /// The time spent in it, over all threads.
    pub seconds: f64,
    /// What the stage itself timed, in seconds.
    pub timed_s: BTreeMap<String, f64>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct Timings {
    /// The number of threads.
    pub threads: usize,
    /// For finding the records, and holding them against the cache.
    pub prepare_s: f64,
    /// For the record stages, with the hashing of new records and the merging of small files.
    pub records_s: f64,
    /// For the cohort stages and the tables that account for the records.
    pub cohort_s: f64,
    /// For all three; the report comes on top.
    pub total_s: f64,
}

impl Summary {
    /// That of a run that has finished.
    pub fn read(run: &Path) -> Result<Self> {
        /// A later format need not parse, and its version is then the thing to say.
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }

        let file = run.join(SUMMARY_FILE);
        if !file.is_file() {
            let cause = if is_run_folder(run) {
                "is a run that did not finish, or of which only shards have run"
            } else {
                "is not the folder of a run"
            };
            return Err(Error::input(run, cause));
        }
        let bytes = std::fs::read(&file).reading(&file)?;
        let Version { format_version } = serde_json::from_slice(&bytes).reading(&file)?;
        if format_version > FORMAT_VERSION {
            let cause = format!("has format {format_version}, but this ecgflow reads up to {FORMAT_VERSION}");
            return Err(Error::input(&file, cause));
        }
        serde_json::from_slice(&bytes).reading(&file)
    }

    pub(super) fn write(&self, published: &mut Published) -> Result<()> {
        let text = serde_json::to_string_pretty(self).map_err(Error::internal)? + "\n";
        published.write(SUMMARY_FILE, text.as_bytes())
    }

    /// Those of each stage, in the order in which they ran.
    pub fn stage_keys(&self) -> &[Value] {
        self.pipeline["stage"].as_array().map_or(&[], Vec::as_slice)
    }

    pub fn pipeline_name(&self) -> &str {
        self.pipeline["name"].as_str().unwrap_or_default()
    }
}

impl InputSummary {
    pub(super) fn of(path: &Path, listing: &Listing) -> Self {
        let digest = |with_labels| {
            let records = listing
                .entries
                .iter()
                .map(|entry| (&entry.name, entry.digest(with_labels)));
            Digest::of_list(records)
        };
        Self {
            path: path.to_string_lossy().into(),
            digest: digest(true),
            signals_digest: digest(false),
            passed_over: listing.passed_over.clone(),
        }
    }
}

impl Timings {
    /// Each phase ended so long after the run's start.
    pub(super) fn from_start(prepared: Duration, processed: Duration, finished: Duration) -> Self {
        Self {
            threads: rayon::current_num_threads(),
            prepare_s: prepared.as_secs_f64(),
            records_s: (processed - prepared).as_secs_f64(),
            cohort_s: (finished - processed).as_secs_f64(),
            total_s: finished.as_secs_f64(),
        }
    }
}
