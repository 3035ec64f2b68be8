//! Submits the arrays of shards, and the last job after them.

use std::ffi::OsString;
use std::path::Path;

use super::commands::{Submitted, option, ranges};
use super::jobs::Shards;
use super::options::UserOptions;
use super::script;
use crate::cli::arguments::Run;
use crate::error::{Context, Result};

/// The highest index that Slurm's default `MaxArraySize` allows. Higher shards go into further arrays.
const MAX_INDEX: u32 = 1000;

/// If any job is refused, those before it are cancelled.
pub(super) fn submit_all(run: &Run, folder: &Path, shards: &Shards) -> Result<Submitted> {
    let mut submission = Submission {
        run,
        folder,
        for_all: UserOptions::sort(&run.sbatch),
        submitted: Submitted::default(),
    };
    let outcome = submission.arrays(shards).and_then(|()| submission.final_job());
    outcome.inspect_err(|_| submission.submitted.cancel())?;
    Ok(submission.submitted)
}

struct Submission<'a> {
    run: &'a Run,
    folder: &'a Path,
    for_all: UserOptions,
    submitted: Submitted,
}

impl Submission<'_> {
    fn arrays(&mut self, shards: &Shards) -> Result<()> {
        let file = self.folder.join("shard.sh");
        std::fs::write(&file, script::for_shards(self.run, self.folder, shards.count)?).writing(&file)?;

        let offset_of = |shard: u32| (shard - 1) / MAX_INDEX * MAX_INDEX;
        for array in shards
            .pending
            .chunk_by(|&shard, &next| offset_of(shard) == offset_of(next))
        {
            let offset = offset_of(array[0]);
            let indices = Vec::from_iter(array.iter().map(|shard| shard - offset));
            let options = self.array_options(offset, &indices);
            self.submitted.submit(&options, &file, &[offset.to_string()])?;
        }
        Ok(())
    }

    fn array_options(&self, offset: u32, indices: &[u32]) -> Vec<OsString> {
        let mut options = match offset {
            0 => self.common_options("%a.log"),
            _ => self.common_options(&format!("{offset}+%a.log")),
        };
        let max_running = self.run.max_running.map(u32::from).or(self.for_all.max_running);
        let limit = max_running.map(|limit| format!("%{limit}")).unwrap_or_default();
        options.push(option("array", ranges(indices) + &limit));

        // A limit holds for one array, so with a limit each waits for the one before it.
        let earlier = self.submitted.ids.last().filter(|_| max_running.is_some());
        options.extend(dependency([
            earlier.map(|id| format!("afterany:{id}")),
            self.for_all.dependency.clone(),
        ]));
        // The user's options come last, so that they win.
        options.extend(self.for_all.logs.iter().chain(&self.for_all.others).cloned());
        options
    }

    fn final_job(&mut self) -> Result<()> {
        let file = self.folder.join("final.sh");
        std::fs::write(&file, script::for_final_job(self.run, self.folder)?).writing(&file)?;

        let mut options = self.common_options("final.log");
        let for_final = UserOptions::sort(&self.run.sbatch_final);
        let after = if self.submitted.ids.is_empty() {
            self.for_all.dependency.clone()
        } else {
            options.push(option("kill-on-invalid-dep", "yes"));
            Some(format!("afterok:{}", self.submitted.ids.join(":")))
        };
        options.extend(dependency([after, for_final.dependency]));
        options.extend([self.for_all.others.clone(), for_final.logs, for_final.others].concat());
        self.submitted.submit(&options, &file, &[])
    }

    /// Slurm fills in the `%` fields of `log_name`, but none in the folder's name.
    fn common_options(&self, log_name: &str) -> Vec<OsString> {
        let log = format!("{}/{log_name}", self.folder.to_string_lossy().replace('%', "%%"));
        let mut options = vec![option("job-name", "ecgflow"), option("output", log)];
        if let Some(jobs) = self.run.jobs {
            options.push(option("cpus-per-task", jobs.to_string()));
        }
        options
    }
}

/// The option by which all of these conditions must hold.
fn dependency(conditions: [Option<String>; 2]) -> Option<OsString> {
    let conditions: Vec<String> = conditions.into_iter().flatten().collect();
    (!conditions.is_empty()).then(|| option("dependency", conditions.join(",")))
}
