//! Runs a pipeline on a Slurm cluster: a job array of shards, and a job for the cohort stages that
//! waits for all of them.
//!
//! Each job leaves its exit code in a file, so that no accounting database is needed.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::arguments::Run;
use super::progress::Display;
use super::{DONE, RECORDS_FAILED};
use crate::engine::pipeline::Plan;
use crate::engine::{Progress, pending_shards};
use crate::error::{Context, Error, Result};

/// Below the run's folder: scripts, logs and exit codes.
const FOLDER: &str = "slurm";
const FINAL_JOB: &str = "final";
/// How often the files are looked at; and the queue at first and at last, since that costs the whole cluster.
const GLANCE: Duration = Duration::from_millis(200);
const QUEUE_INTERVALS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// A file that a node has written may take this long to show here.
const FILE_DELAY: Duration = Duration::from_secs(3);

/// One word of a shell script, whatever it holds.
fn quoted(word: impl AsRef<OsStr>) -> Vec<u8> {
    let parts: Vec<&[u8]> = word.as_ref().as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &parts.join(&b"'\\''"[..])[..], b"'"].concat()
}

fn option(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut option = OsString::from(format!("--{name}="));
    option.push(value);
    option
}

/// Slurm stops reading options at the first command, so no word below it can be taken for one.
fn script(run: &Run, folder: &Path, shards: Option<u32>) -> Result<Vec<u8>> {
    let mut words = vec![
        std::env::current_exe().map_err(Error::internal)?.into(),
        "run".into(),
        option("out", &run.out),
    ];
    words.extend(
        run.input
            .iter()
            .map(|input| option("input", input))
            .chain(run.jobs.map(|jobs| option("jobs", jobs.to_string()))),
    );
    words.extend(run.pipeline.set.iter().map(|set| option("set", set)));
    let (name, shard) = shards.map_or((FINAL_JOB, String::new()), |count| {
        (
            "$SLURM_ARRAY_TASK_ID",
            format!("--shard \"$SLURM_ARRAY_TASK_ID/{count}\" "),
        )
    });
    let command = words.iter().map(quoted).collect::<Vec<_>>().join(&b' ');
    // Failed records do not fail a shard: the last job accounts for them.
    let ending = format!(
        " > \"$file.txt\"\ncode=$?\necho $code > \"$file.tmp\" && mv \"$file.tmp\" \"$file.code\"\n[ $code = {DONE} ] || [ $code = {RECORDS_FAILED} ]\n"
    );
    Ok([
        &b"#!/bin/sh\nset -u\nfile="[..],
        &quoted(folder),
        format!("/{name}\n").as_bytes(),
        &command,
        b" ",
        shard.as_bytes(),
        b"-- ",
        &quoted(&run.pipeline.name),
        ending.as_bytes(),
    ]
    .concat())
}

fn call(command: &mut Command) -> Result<String> {
    let program = PathBuf::from(command.get_program());
    let output = command.output().map_err(|cause| {
        Error::input(
            &program,
            format!("cannot be run ({cause}); --executor slurm needs Slurm's commands"),
        )
    })?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().into()),
        false => Err(Error::input(&program, String::from_utf8_lossy(&output.stderr).trim())),
    }
}

/// Returns the job's id. The user's options come last, so that they win.
fn submit(run: &Run, folder: &Path, shards: Option<u32>, options: &[String]) -> Result<String> {
    let (file, log) = if shards.is_some() {
        ("shard.sh", "%a.log")
    } else {
        ("final.sh", "final.log")
    };
    std::fs::write(folder.join(file), script(run, folder, shards)?).writing(&folder.join(file))?;
    let log = format!("{}/{log}", folder.to_string_lossy().replace('%', "%%"));
    let mut sbatch = Command::new("sbatch");
    sbatch
        .args(["--parsable", "--job-name=ecgflow"])
        .arg(option("output", log))
        .args(run.jobs.map(|jobs| option("cpus-per-task", jobs.to_string())));
    let answer = call(
        sbatch
            .args(options)
            .args(&run.sbatch)
            .args(run.sbatch_final.iter().filter(|_| shards.is_none()))
            .arg(folder.join(file)),
    )?;
    Ok(answer
        .lines()
        .last()
        .and_then(|line| line.split(';').next())
        .unwrap_or_default()
        .into())
}

/// Such as `1-3,7`, since Slurm limits the length of the list.
fn ranges(numbers: &[u32]) -> String {
    let range = |own: &[u32]| {
        if let [first, .., last] = own {
            format!("{first}-{last}")
        } else {
            own[0].to_string()
        }
    };
    numbers
        .chunk_by(|a, b| a + 1 == *b)
        .map(range)
        .collect::<Vec<_>>()
        .join(",")
}

/// Returns what the last job printed, and its exit code.
pub(super) fn run(run: &Run, plan: &Plan, display: &Display) -> Result<(String, u8)> {
    let (count, pending) = pending_shards(plan, &run.out, run.shards)?;
    let folder = std::path::absolute(run.out.join(FOLDER)).writing(&run.out)?;
    std::fs::create_dir_all(&folder).writing(&folder)?;
    let names: Vec<String> = pending.iter().map(u32::to_string).chain([FINAL_JOB.into()]).collect();
    let file = |name: &str, extension: &str| folder.join(format!("{name}.{extension}"));
    let code = |name: &str| {
        std::fs::read_to_string(file(name, "code"))
            .ok()?
            .trim()
            .parse::<u8>()
            .ok()
    };
    names
        .iter()
        .for_each(|name| _ = std::fs::remove_file(file(name, "code")));

    let array = (!pending.is_empty())
        .then(|| submit(run, &folder, Some(count), &[format!("--array={}", ranges(&pending))]))
        .transpose()?;
    let after = array.iter().flat_map(|array| {
        [
            format!("--dependency=afterok:{array}"),
            "--kill-on-invalid-dep=yes".into(),
        ]
    });
    let last = submit(run, &folder, None, &after.collect::<Vec<_>>())
        .inspect_err(|_| _ = call(Command::new("scancel").args(&array)))?;
    let jobs: Vec<String> = array.into_iter().chain([last]).collect();
    tracing::info!(
        "submitted {} of {count} shards and the last job as {}; the logs are in {}",
        pending.len(),
        jobs.join(" and "),
        folder.display()
    );

    display.start_counting("jobs", names.len(), names.len() as u64);
    let (mut waiting, mut asked, mut gone) = (names.clone(), (Instant::now(), QUEUE_INTERVALS[0]), None);
    while code(FINAL_JOB).is_none() && gone.is_none_or(|since: Instant| since.elapsed() < FILE_DELAY) {
        if display.stop().load(Ordering::Relaxed) {
            return Err(Error::output(
                &run.out,
                format!(
                    "the jobs go on without this command; `scancel {}` stops them",
                    jobs.join(" ")
                ),
            ));
        }
        std::thread::sleep(GLANCE);
        waiting
            .extract_if(.., |name| code(name).is_some())
            .for_each(|_| display.advance(1));
        if gone.is_none() && asked.0.elapsed() > asked.1 {
            asked = (Instant::now(), asked.1.mul_f32(1.1).min(QUEUE_INTERVALS[1]));
            // A controller that does not answer may be restarting; one that has forgotten the jobs says so.
            let queued = call(Command::new("squeue").args(["--noheader", "--format=%i", "--jobs", &jobs.join(",")]));
            gone = queued
                .map_or_else(
                    |cause| cause.to_string().contains("Invalid job id"),
                    |own| own.is_empty(),
                )
                .then(Instant::now);
        }
    }
    let unfinished = |name: &&String| code(name).is_none_or(|code| ![DONE, RECORDS_FAILED].contains(&code));
    let broken: Vec<u32> = names
        .iter()
        .filter(unfinished)
        .filter_map(|name| name.parse().ok())
        .collect();
    match (code(FINAL_JOB), std::fs::read_to_string(file(FINAL_JOB, "txt"))) {
        (Some(code), Ok(printed)) if !printed.is_empty() => Ok((printed, code)),
        (None, _) if !broken.is_empty() => Err(Error::output(
            &run.out,
            format!(
                "shards {} of {count} did not finish, so no metrics were computed; see {}. The same command does what is missing",
                ranges(&broken),
                folder.display()
            ),
        )),
        _ => {
            let log = std::fs::read_to_string(file(FINAL_JOB, "log")).unwrap_or_default();
            Err(Error::output(
                &file(FINAL_JOB, "log"),
                format!(
                    "the last job did not finish: {}",
                    log.lines().last().unwrap_or("it never ran")
                ),
            ))
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_quoted_word_reaches_the_program_as_it_is() {
        let word = "it's $(echo no) `echo no` \"; \\\n#SBATCH --x *";
        let script = String::from_utf8([b"printf %s ", &quoted(word)[..]].concat()).unwrap();
        assert_eq!(call(Command::new("sh").args(["-c", &script])).unwrap(), word);
        assert_eq!(ranges(&[1, 2, 3, 7, 9, 10]), "1-3,7,9-10");
    }
}
