//! `--executor slurm` with shell scripts in place of Slurm's commands. `tests/system` has a real cluster.

#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use crate::support::{Output, Scratch, assert_mentions};

/// Notes its arguments, and answers as a site with several clusters does. A task that `tasks` lists is run at once.
const SBATCH: &str = r#"
echo "$*" >> sbatch.calls
id=$((100 + $(wc -l < sbatch.calls)))
for word; do script=$last; last=$word; done
case "$*" in *--partition=absent*) echo "invalid partition" >&2; exit 1;; esac
if grep -qsx "$id" tasks; then SLURM_ARRAY_TASK_ID=2 sh "$script" "$last" >&2; fi
echo "$id;north"
echo "Thank you for computing with us"
"#;
/// The jobs are on `north`, until the file `queued` goes. With `end`, the last job ends after it was seen once.
const SQUEUE: &str = r#"
echo "$*" >> squeue.calls
case "$*" in *--clusters=north*) echo "CLUSTER: north";; *) exit 0;; esac
[ -e queued ] && [ -z "${SQUEUE_PARTITION:-}" ] || exit 0
echo 101_1
if [ -e end ]; then echo "all done" > out/slurm/final.txt; echo 0 > out/slurm/final.code; fi
"#;
const SCANCEL: &str = r#"echo "$* ${SCANCEL_STATE:-}" >> scancel.calls"#;

fn site(records: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/r.dat", [0_u8; 20]);
    for record in 0..records {
        scratch.write(
            &format!("in/r{record}.hea"),
            format!("r{record} 1 250 10\nr.dat 16 {}\n", 200 + record),
        );
    }
    for (name, script) in [("sbatch", SBATCH), ("squeue", SQUEUE), ("scancel", SCANCEL)] {
        let file = format!("bin/{name}");
        scratch.write(&file, format!("#!/bin/sh\n{script}"));
        std::fs::set_permissions(scratch.path(&file), PermissionsExt::from_mode(0o755)).unwrap();
    }
    scratch
}

fn submit(scratch: &Scratch, options: &str) -> Output {
    let arguments = format!("run beats --input in --executor slurm {options}");
    let mut command = scratch.command(arguments.split_whitespace());
    let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
    command.envs([
        ("PATH", &*path),
        ("SQUEUE_PARTITION", "other"),
        ("SCANCEL_STATE", "RUNNING"),
    ]);
    Output::of(command)
}

fn calls(scratch: &Scratch, command: &str) -> Vec<String> {
    let text = String::from_utf8(scratch.read(&format!("{command}.calls"))).unwrap();
    text.lines().map(|line| line.trim().into()).collect()
}

#[test]
fn the_jobs_are_followed_on_their_cluster_and_the_last_has_no_option_of_the_array() {
    let scratch = site(3);
    scratch.write("queued", "");
    scratch.write("end", "");
    let options = [
        "-Mnorth,south",
        "--array=1-9%2",
        "--dependency=afterok:7",
        "--output=%a.out",
        "--mem=2G",
    ];
    let options = options.map(|option| format!("--sbatch={option}")).join(" ");
    assert_eq!(submit(&scratch, &options).exits(0).stdout, "all done\n");

    let [array, last] = &calls(&scratch, "sbatch")[..] else {
        panic!()
    };
    assert_mentions(
        array,
        &["--array=1-3%2 --dependency=afterok:7 --output=%a.out", "--mem=2G"],
    );
    assert_mentions(
        last,
        &["--dependency=afterok:101 -Mnorth,south --mem=2G --clusters=north"],
    );
    assert!(!last.contains("--array") && !last.contains("%a"), "{last}");
}

#[test]
fn shards_beyond_the_limit_of_an_array_go_into_a_second_which_keeps_the_limit_on_running_ones() {
    let scratch = site(1003);
    scratch.write("tasks", "102\n");
    let failed = submit(&scratch, "--shards 1003 --max-running 8").exits(1);
    assert_mentions(&failed.stderr, &["shards 1-1001,1003 of 1003 did not finish"]);
    assert!(
        scratch
            .read("out/slurm/1002.txt")
            .starts_with(b"Shard 1002 of 1003: 1 record")
    );

    let [first, second, last] = &calls(&scratch, "sbatch")[..] else {
        panic!()
    };
    assert_mentions(first, &["--array=1-1000%8"]);
    assert_mentions(second, &["/1000+%a.log --array=1-3%8 --dependency=afterany:101"]);
    assert_mentions(last, &["--dependency=afterok:101:102"]);
}

#[test]
fn jobs_that_are_still_queued_are_not_submitted_twice_and_a_refusal_cancels_the_rest() {
    let scratch = site(2);
    submit(&scratch, "--sbatch-final=--partition=absent").exits(1);
    assert_eq!(calls(&scratch, "scancel"), ["--clusters=north 101"]);

    scratch.write(
        "out/slurm/submitted.json",
        r#"{"ids": ["101", "102"], "cluster": "north"}"#,
    );
    scratch.write("queued", "");
    assert_mentions(
        &submit(&scratch, "").exits(1).stderr,
        &["still in the queue", "`scancel --clusters=north 101 102`"],
    );
    assert_eq!(calls(&scratch, "sbatch").len(), 2);
}
