//! Runs that are killed, stopped, or short of disk and memory.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::files::{Channel, ecg, edf, words};
use crate::support::{Output, Scratch, assert_mentions};

const RUN: &str = "run holter --input in --jobs 1";

/// Six batches, and in `whole` their undisturbed run with the time that it took.
fn cohort() -> (Scratch, Duration) {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=6 duration_s=4500 fs=250 leads=II,V5 wander_uv=0 mains_uv=0 muscle_uv=0",
    );
    let started = Instant::now();
    scratch.ecgflow(&format!("{RUN} --out whole")).exits(0);
    (scratch, started.elapsed())
}

fn start(scratch: &Scratch) -> Child {
    scratch
        .command(RUN.split(' '))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Runs ecgflow after some commands of the shell.
fn limited(scratch: &Scratch, limits: &str, arguments: &str) -> Output {
    let mut shell = Command::new("sh");
    shell.args([
        "-c",
        &format!("{limits} && exec \"$0\" {arguments}"),
        env!("CARGO_BIN_EXE_ecgflow"),
    ]);
    shell.current_dir(scratch.path(""));
    Output::of(shell)
}

#[test]
fn a_run_killed_at_random_moments_shows_no_partial_file_and_resumes_to_the_same_tables() {
    let (scratch, whole_run) = cohort();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for _ in 0..12 {
        let mut run = start(&scratch);
        std::thread::sleep(whole_run.mul_f64(random.random_range(0.0..0.35)));
        run.kill().and_then(|()| run.wait()).unwrap();
        if !scratch.path("out").exists() {
            continue;
        }
        for file in scratch
            .files("out")
            .into_keys()
            .filter(|file| file.ends_with(".parquet"))
        {
            assert!(scratch.read(&format!("out/{file}")).ends_with(b"PAR1"), "{file}");
        }
    }
    scratch.ecgflow(RUN).exits(0);
    scratch.assert_same_tables("out", "whole");
}

#[test]
fn ctrl_c_and_sigterm_stop_a_run_and_keep_what_is_finished() {
    let (scratch, _) = cohort();
    for signal in ["INT", "TERM"] {
        let _ = std::fs::remove_dir_all(scratch.path("out"));
        let mut run = start(&scratch);
        while !scratch.path("out/hrv").exists() {
            assert!(run.try_wait().unwrap().is_none(), "the run ended before it had a part");
            std::thread::sleep(Duration::from_millis(1));
        }
        let kill = format!("kill -{signal} {}", run.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let ended = run.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(1));
        assert_mentions(
            &String::from_utf8_lossy(&ended.stderr),
            &["stopped; what was finished is kept"],
        );
        assert!(!scratch.path("out/run.json").exists());

        scratch.ecgflow(RUN).exits(0);
        assert!(scratch.summary("out")["counts"]["cached"].as_u64() >= Some(1));
        scratch.assert_same_tables("out", "whole");
    }
}

#[test]
fn a_write_that_fails_ends_the_run_with_its_cause_and_costs_nothing_finished() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 duration_s=5 leads=II");
    scratch.run("convert --input in");
    scratch.simulate("in/long", "records=1 duration_s=2000 leads=II");
    let output = limited(&scratch, "trap '' XFSZ && ulimit -f 100", "run convert --input in").exits(1);
    assert_mentions(&output.stderr, &["out/", "too large"]);
    assert_eq!(scratch.column("out/signals", "record"), json!(["sim001", "sim002"]));
    scratch.run("convert --input in");
    assert_eq!(scratch.summary("out")["counts"]["cached"], 2);
}

#[test]
fn a_file_that_cannot_be_read_fails_its_record_alone() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=4 duration_s=5 leads=II");
    for file in ["in/sim001.dat", "in/sim002.hea", "in/sim003.dat"] {
        scratch.remove(file);
    }
    std::fs::create_dir(scratch.path("in/sim001.dat")).unwrap();
    std::os::unix::fs::symlink("gone", scratch.path("in/sim002.hea")).unwrap();
    // Opening a pipe would wait for ever.
    let mkfifo = Command::new("mkfifo").arg(scratch.path("in/sim003.dat")).status();
    assert!(mkfifo.unwrap().success());

    scratch.ecgflow("run beats --input in").exits(3);
    assert_eq!(
        scratch.column("out/records", "status"),
        json!(["failed", "failed", "failed", "ok"])
    );
    assert_mentions(
        &scratch.messages("out/failures"),
        &["sim001.dat", "sim002.hea", "sim003.dat"],
    );
}

#[test]
#[cfg(target_os = "linux")]
fn claims_beyond_the_limits_are_refused_within_600_mb_of_address_space() {
    let scratch = Scratch::new();
    scratch.write("in/a.dat", words(ecg(250.0, 10.0)));
    scratch.write("in/samples.hea", "samples 1 250 1000000000000\na.dat 16");
    scratch.write("in/leads.hea", "leads 1000000 250 2500\na.dat 16");
    scratch.write("in/frames.hea", "frames 1 250 1\na.dat 16x2000000000");
    scratch.write("in/segments.hea", "segments/2000000000 1 250 2500\n~ 2500");
    let mut file = edf("", 99_999_999, 1.0, &[Channel::new("II", 250, ecg(250.0, 10.0))]);
    let samples_per_record = 472..480;
    file[samples_per_record].copy_from_slice(b"99999999");
    scratch.write("in/records.edf", file);
    // These have their size without taking room on the disk.
    for (file, bytes) in [
        ("in/header.hea", 2_u64 << 30),
        ("in/text.csv", 2 << 30),
        ("in/good.atr", 1 << 30),
    ] {
        scratch.write(file, "time,II\n0,0\n0.004,0\n".repeat(9000));
        let sparse = std::fs::File::options().write(true).open(scratch.path(file));
        sparse.unwrap().set_len(bytes).unwrap();
    }
    scratch.write("in/good.hea", "good 1 250\na.dat 16");

    limited(&scratch, "ulimit -v 600000", "run convert --input in --jobs 1").exits(3);
    let failures = scratch.messages("out/failures");
    assert_mentions(
        &failures,
        &[
            "samples:",
            "leads:",
            "frames:",
            "segments:",
            "records:",
            "header:",
            "text:",
        ],
    );
    assert_mentions(&scratch.messages("out/warnings"), &["good.atr", "more than the limit"]);
    assert!(!failures.contains("internal"), "{failures}");
}
