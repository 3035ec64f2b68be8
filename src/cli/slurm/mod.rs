//! Runs a pipeline on a Slurm cluster: a job array of shards, and a job for the cohort stages that
//! waits for all of them.
//!
//! Each job leaves its exit code in a file, so that no accounting database is needed.

mod commands;
mod jobs;
mod script;
mod waiting;

use std::ffi::OsString;
use std::path::Path;

use self::commands::{option, ranges};
use self::jobs::{Job, JobFolder};
use super::arguments::Run;
use super::exit::{DONE, Ending, RECORDS_FAILED};
use super::progress::Display;
use crate::engine::pending_shards;
use crate::engine::plan::Plan;
use crate::error::{Context, Error, Result};

struct Shards {
    count: u32,
    /// The numbers of those that have work to do.
    pending: Vec<u32>,
}

/// Returns what the last job printed, and its exit code.
pub(super) fn run(run: &Run, plan: &mut Plan, display: &Display) -> Result<Ending> {
    let (count, pending) = pending_shards(plan, &run.out, run.shards)?;
    let shards = Shards { count, pending };
    let folder = JobFolder::create(&run.out)?;
    let jobs: Vec<Job> = shards
        .pending
        .iter()
        .copied()
        .map(Job::Shard)
        .chain([Job::Final])
        .collect();
    for &job in &jobs {
        folder.forget_exit_code(job);
    }

    let ids = submit_all(run, folder.path(), &shards)?;
    tracing::info!(
        "submitted {} of {count} shards and the last job as {}; the logs are in {}",
        shards.pending.len(),
        ids.join(" and "),
        folder.path().display()
    );
    waiting::wait(&jobs, &ids, &folder, &run.out, display)?;
    outcome(&folder, &shards, &run.out)
}

/// Returns the id of the array, if any shard is pending, and that of the last job.
fn submit_all(run: &Run, folder: &Path, shards: &Shards) -> Result<Vec<String>> {
    let mut ids = Vec::new();
    if !shards.pending.is_empty() {
        ids.push(submit_array(run, folder, shards)?);
    }
    let array_id = ids.first().map(String::as_str);
    let final_id = submit_final_job(run, folder, array_id).inspect_err(|_| commands::cancel(&ids))?;
    ids.push(final_id);
    Ok(ids)
}

fn submit_array(run: &Run, folder: &Path, shards: &Shards) -> Result<String> {
    let file = folder.join("shard.sh");
    std::fs::write(&file, script::for_shards(run, folder, shards.count)?).writing(&file)?;

    let mut options = common_options(run, folder, "%a.log");
    options.push(option("array", ranges(&shards.pending)));
    // The user's options come last, so that they win.
    options.extend(run.sbatch.iter().map(OsString::from));
    commands::submit(&file, &options)
}

fn submit_final_job(run: &Run, folder: &Path, array_id: Option<&str>) -> Result<String> {
    let file = folder.join("final.sh");
    std::fs::write(&file, script::for_final_job(run, folder)?).writing(&file)?;

    let mut options = common_options(run, folder, "final.log");
    if let Some(array_id) = array_id {
        options.push(option("dependency", format!("afterok:{array_id}")));
        options.push(option("kill-on-invalid-dep", "yes"));
    }
    options.extend(run.sbatch.iter().chain(&run.sbatch_final).map(OsString::from));
    commands::submit(&file, &options)
}

/// Slurm fills in the `%` fields of `log_name`, but none in the folder's name.
fn common_options(run: &Run, folder: &Path, log_name: &str) -> Vec<OsString> {
    let log = format!("{}/{log_name}", folder.to_string_lossy().replace('%', "%%"));
    let mut options = vec![option("job-name", "ecgflow"), option("output", log)];
    if let Some(jobs) = run.jobs {
        options.push(option("cpus-per-task", jobs.to_string()));
    }
    options
}

/// What the last job printed and its exit code, or why it did not finish.
fn outcome(folder: &JobFolder, shards: &Shards, out: &Path) -> Result<Ending> {
    let is_broken = |&number: &u32| !matches!(folder.exit_code(Job::Shard(number)), Some(DONE | RECORDS_FAILED));
    let broken: Vec<u32> = shards.pending.iter().copied().filter(is_broken).collect();
    match (folder.exit_code(Job::Final), folder.printed(Job::Final)) {
        (Some(code), Some(output)) => Ok(Ending { output, code }),
        (None, _) if !broken.is_empty() => {
            let cause = format!(
                "shards {} of {} did not finish, so no metrics were computed; see {}. \
                 The same command does what is missing",
                ranges(&broken),
                shards.count,
                folder.path().display()
            );
            Err(Error::output(out, cause))
        }
        _ => {
            let log_file = folder.log_file(Job::Final);
            let log = std::fs::read_to_string(&log_file).unwrap_or_default();
            let last_words = log.lines().last().unwrap_or("it never ran");
            Err(Error::output(
                &log_file,
                format!("the last job did not finish: {last_words}"),
            ))
        }
    }
}
