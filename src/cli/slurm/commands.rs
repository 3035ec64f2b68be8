//! Slurm's commands: `sbatch`, `squeue` and `scancel`.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, ExitStatus};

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

/// Returns the job's id. Of options that contradict each other, the last wins.
pub(super) fn submit(script: &Path, options: &[OsString]) -> Result<String> {
    let answer = call(Command::new("sbatch").arg("--parsable").args(options).arg(script))?;
    if !answer.status.success() {
        return Err(Error::input(Path::new("sbatch"), answer.stderr));
    }
    let last_line = answer.stdout.lines().last().unwrap_or_default();
    let id = last_line.split_once(';').map_or(last_line, |(id, _cluster)| id);
    Ok(id.into())
}

/// As far as that can be done.
pub(super) fn cancel(ids: &[String]) {
    let _ = call(Command::new("scancel").args(ids));
}

/// Whether none of these jobs waits or runs any longer.
pub(super) fn have_left_queue(ids: &[String]) -> bool {
    // A controller that does not answer may be restarting; one that has forgotten the jobs says so.
    match call(Command::new("squeue").args(["--noheader", "--format=%i", "--jobs", &ids.join(",")])) {
        Ok(answer) if answer.status.success() => answer.stdout.is_empty(),
        Ok(answer) => answer.stderr.contains(FORGOTTEN),
        Err(_) => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consecutive_numbers_become_a_range() {
        assert_eq!(ranges(&[1, 2, 3, 7, 9, 10]), "1-3,7,9-10");
    }
}
