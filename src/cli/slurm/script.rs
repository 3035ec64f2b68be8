//! The shell scripts that the jobs run.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::commands::option;
use super::jobs::Job;
use crate::cli::arguments::Run;
use crate::cli::exit::{DONE, RECORDS_FAILED};
use crate::engine::program_words;
use crate::{Error, Result};

/// The script's argument is what its array adds to each index.
const SHARD_NUMBER: &str = "$((${1:-0} + SLURM_ARRAY_TASK_ID))";

/// For each job of an array, which does one of `count` shards.
pub(super) fn for_shards(run: &Run, folder: &Path, count: u32) -> Result<Vec<u8>> {
    let shard_option = format!("--shard \"{SHARD_NUMBER}/{count}\" ");
    script(run, folder, SHARD_NUMBER, &shard_option)
}

pub(super) fn for_final_job(run: &Run, folder: &Path) -> Result<Vec<u8>> {
    script(run, folder, &Job::Final.to_string(), "")
}

/// The shell expands `job_name` and `shard_option`; all else is quoted.
///
/// Slurm stops reading options at the first command, so no word below it can be taken for one.
fn script(run: &Run, folder: &Path, job_name: &str, shard_option: &str) -> Result<Vec<u8>> {
    let mut script = b"#!/bin/sh\nset -u\nfile=".to_vec();
    script.extend(quoted(folder));
    script.extend(format!("/{job_name}\n").bytes());

    for word in command_words(run)? {
        script.extend(quoted(word));
        script.push(b' ');
    }
    script.extend(shard_option.bytes());
    script.extend(b"-- ");
    script.extend(quoted(&run.pipeline.name));
    script.extend(b" > \"$file.txt\"\n");

    script.extend(b"code=$?\n");
    script.extend(b"echo $code > \"$file.tmp\" && mv \"$file.tmp\" \"$file.code\"\n");
    // Failed records do not fail a shard: the last job accounts for them.
    script.extend(format!("[ $code = {DONE} ] || [ $code = {RECORDS_FAILED} ]\n").bytes());
    Ok(script)
}

/// This program, with the options that every job passes on.
fn command_words(run: &Run) -> Result<Vec<OsString>> {
    let mut words = program_words().map_err(Error::internal)?;
    words.extend(["run".into(), option("out", &run.out)]);
    if let Some(input) = &run.input {
        words.push(option("input", input));
    }
    if let Some(jobs) = run.jobs {
        words.push(option("jobs", jobs.to_string()));
    }
    words.extend(run.pipeline.set.iter().map(|set| option("set", set)));
    words.extend(run.pipeline.entry.iter().map(|entry| option("entry", entry)));
    Ok(words)
}

/// One word of a shell script, whatever it holds.
fn quoted(word: impl AsRef<OsStr>) -> Vec<u8> {
    let parts: Vec<&[u8]> = word.as_ref().as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &parts.join(&b"'\\''"[..])[..], b"'"].concat()
}

#[cfg(unix)]
#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::cli::slurm::commands::call;

    #[test]
    fn a_quoted_word_reaches_the_program_as_it_is() {
        let word = "it's $(echo no) `echo no` \"; \\\n#SBATCH --x *";
        let script = String::from_utf8([b"printf %s ", &quoted(word)[..]].concat()).unwrap();
        let answer = call(Command::new("sh").args(["-c", &script])).unwrap();
        assert!(answer.status.success(), "{}", answer.stderr);
        assert_eq!(answer.stdout, word);
    }
}
