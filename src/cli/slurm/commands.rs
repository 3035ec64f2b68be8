//! Slurm's commands: `sbatch`, `squeue` and `scancel`.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, ExitStatus};

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// What `squeue` says of jobs that the controller has forgotten.
const FORGOTTEN: &str = "Invalid job id";

/// How a command ended, and what it wrote, trimmed.
pub(super) struct Answer {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

/// Fails only if the command cannot be started.
pub(super) fn call(command: &mut Command) -> Result<Answer> {
    let output = command.output().map_err(|cause| {
        Error::input(
            command.get_program().as_ref(),
            format!("cannot be run ({cause}); --executor slurm needs Slurm's commands"),
        )
    })?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    Ok(Answer {
        status: output.status,
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    })
}

/// `--NAME=VALUE`.
pub(super) fn option(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut option = OsString::from(format!("--{name}="));
    option.push(value);
    option
}

/// Such as `1-3,7`, since Slurm limits the length of the list.
pub(super) fn ranges(numbers: &[u32]) -> String {
    let range = |consecutive: &[u32]| match consecutive {
        [first, .., last] => format!("{first}-{last}"),
        _ => consecutive[0].to_string(),
    };
    let ranges: Vec<String> = numbers
        .chunk_by(|number, next| number + 1 == *next)
        .map(range)
        .collect();
    ranges.join(",")
}

/// The jobs of one run, as Slurm knows them.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Submitted {
    pub ids: Vec<String>,
    /// Where the first one went, if `sbatch` named a cluster. An id means nothing on another.
    cluster: Option<String>,
}

impl Submitted {
    /// Of options that contradict each other, the last wins. `arguments` are the script's.
    pub fn submit(&mut self, options: &[OsString], script: &Path, arguments: &[String]) -> Result<()> {
        let mut sbatch = Command::new("sbatch");
        sbatch.env_remove("SBATCH_ARRAY_INX").arg("--parsable").args(options);
        let answer = call(sbatch.args(self.cluster_option()).arg(script).args(arguments))?;
        if !answer.status.success() {
            return Err(Error::input(Path::new("sbatch"), answer.stderr));
        }
        let Some((id, cluster)) = answer.stdout.lines().rev().find_map(id_and_cluster) else {
            let cause = format!("named no job, but said `{} {}`", answer.stdout, answer.stderr);
            return Err(Error::input(Path::new("sbatch"), cause));
        };
        self.ids.push(id.into());
        self.cluster = cluster.map(String::from).or(self.cluster.take());
        Ok(())
    }

    fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|name| format!("--clusters={name}"))
    }

    /// Without the variables that the user has set for it, since they filter the jobs.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let prefix = format!("{}_", program.to_uppercase());
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(prefix.as_bytes()) {
                command.env_remove(name);
            }
        }
        command.args(self.cluster_option());
        command
    }

    /// As far as that can be done.
    pub fn cancel(&self) {
        if !self.ids.is_empty() {
            let _ = call(self.command("scancel").args(&self.ids));
        }
    }

    /// What the user would type for that.
    pub fn cancel_line(&self) -> String {
        let arguments = Vec::from_iter(self.cluster_option().into_iter().chain(self.ids.clone()));
        format!("scancel {}", arguments.join(" "))
    }

    /// Whether any of them waits or runs. It fails while the controller does not answer, as during a restart.
    pub fn are_queued(&self) -> Result<bool> {
        // Without `--all`, jobs in hidden partitions do not show.
        let arguments = ["--all", "--noheader", "--format=%i", "--jobs", &self.ids.join(",")];
        let answer = call(self.command("squeue").args(arguments))?;
        if answer.status.success() {
            // With `--clusters` there may be a line that names the cluster.
            let is_job = |line: &str| line.trim_start().starts_with(|first: char| first.is_ascii_digit());
            Ok(answer.stdout.lines().any(is_job))
        } else if answer.stderr.contains(FORGOTTEN) {
            Ok(false)
        } else {
            Err(Error::input(Path::new("squeue"), answer.stderr))
        }
    }
}

/// From `ID` or `ID;CLUSTER`. A site's wrapper may print other lines around it.
fn id_and_cluster(line: &str) -> Option<(&str, Option<&str>)> {
    let mut fields = line.trim().split(';');
    let id = fields.next().filter(|id| id.parse::<u64>().is_ok())?;
    Some((id, fields.next().filter(|cluster| !cluster.is_empty())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consecutive_numbers_become_a_range() {
        assert_eq!(ranges(&[1, 2, 3, 7, 9, 10]), "1-3,7,9-10");
    }
}
