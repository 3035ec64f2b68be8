//! The jobs of a run, and the files that they leave.

use std::fmt;
use std::path::{Path, PathBuf};

use super::commands::Submitted;
use crate::engine::SLURM_FOLDER;
use crate::error::{Context, Result};

/// Below the run's folder.
const FOLDER: &str = SLURM_FOLDER;
/// It is there from the submission until the jobs are seen to have ended.
const SUBMITTED_FILE: &str = "submitted.json";

pub(super) struct Shards {
    pub count: u32,
    /// The numbers of those that have work to do, in order.
    pub pending: Vec<u32>,
}

/// The jobs whose end an earlier call did not wait for, after the file that names them.
pub(super) fn unfinished(out: &Path) -> Option<(PathBuf, Submitted)> {
    let file = out.join(FOLDER).join(SUBMITTED_FILE);
    let submitted = serde_json::from_slice(&std::fs::read(&file).ok()?).ok()?;
    Some((file, submitted))
}

/// Its files are named as it is displayed.
#[derive(Clone, Copy)]
pub(super) enum Job {
    /// By its number, from 1.
    Shard(u32),
    /// The one for the cohort stages.
    Final,
}

impl fmt::Display for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Shard(number) => write!(formatter, "{number}"),
            Self::Final => write!(formatter, "final"),
        }
    }
}

/// Holds the scripts, and of each job its log, what it printed and its exit code.
pub(super) struct JobFolder(PathBuf);

impl JobFolder {
    pub fn create(out: &Path) -> Result<Self> {
        let path = std::path::absolute(out.join(FOLDER)).writing(out)?;
        std::fs::create_dir_all(&path).writing(&path)?;
        Ok(Self(path))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn remember(&self, submitted: &Submitted) -> Result<()> {
        let file = self.0.join(SUBMITTED_FILE);
        std::fs::write(&file, serde_json::to_vec(submitted).writing(&file)?).writing(&file)
    }

    pub fn forget_submission(&self) {
        let _ = std::fs::remove_file(self.0.join(SUBMITTED_FILE));
    }

    fn file(&self, job: Job, extension: &str) -> PathBuf {
        self.0.join(format!("{job}.{extension}"))
    }

    pub fn log_file(&self, job: Job) -> PathBuf {
        self.file(job, "log")
    }

    /// `None` until the job has ended, and for ever if it was killed.
    pub fn exit_code(&self, job: Job) -> Option<u8> {
        std::fs::read_to_string(self.file(job, "code"))
            .ok()?
            .trim()
            .parse()
            .ok()
    }

    pub fn forget_exit_code(&self, job: Job) {
        let _ = std::fs::remove_file(self.file(job, "code"));
    }

    /// The job's standard output, if it has any.
    pub fn printed(&self, job: Job) -> Option<String> {
        let printed = std::fs::read_to_string(self.file(job, "txt")).ok()?;
        (!printed.is_empty()).then_some(printed)
    }
}
