//! The stage `command`, with shell scripts as the user's program.
#![cfg(unix)]

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

/// Gives a beat each second. It knows a record by its length, and `TROUBLE` is what it does on the one of 7 s.
const SCRIPT: &str = r#"
echo call >> calls
echo record,time_s > "$2"
for name in $(cat "$1/RECORDS"); do
  read _ _ fs samples _ < "$1/$name.hea"
  if [ $((samples / fs)) = 7 ]; then TROUBLE; fi
  for second in 1 2 3 4; do echo "$name,$second" >> "$2"; done
done
"#;

/// Of eight records, `odd/sim001` is the one of 7 s.
fn with_program(trouble: &str, keys: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=7 duration_s=5 leads=II,V1");
    scratch.simulate("in/odd", "records=1 duration_s=7 leads=II,V1");
    scratch.write("job/detect.sh", SCRIPT.replace("TROUBLE", trouble));
    scratch.write(
        "job/night.toml",
        format!("extends = 'mit-bih'\nsource.path = '../in'\n[[stage]]\nid = 'mine'\nkind = 'command'\nrun = ['sh', 'detect.sh']\n{keys}"),
    );
    scratch
}

fn calls(scratch: &Scratch) -> usize {
    scratch.read("job/calls").len() / "call\n".len()
}

/// Waits for something that must happen soon.
#[track_caller]
fn eventually(holds: impl Fn() -> bool) {
    let holds_after_a_while = |_| {
        std::thread::sleep(Duration::from_millis(20));
        holds()
    };
    assert!((0..1500).any(holds_after_a_while));
}

/// Whether the processes whose ids the script has noted have all ended.
fn have_ended(scratch: &Scratch) -> bool {
    let is_alive = |pid: &str| {
        let state = Command::new("ps")
            .args(["-o", "stat=", "-p", pid])
            .output()
            .unwrap()
            .stdout;
        state.trim_ascii().first().is_some_and(|&letter| letter != b'Z')
    };
    !String::from_utf8(scratch.read("job/pids"))
        .unwrap()
        .split_whitespace()
        .any(is_alive)
}

#[test]
fn a_program_gets_batches_is_scored_and_runs_again_only_when_its_files_change() {
    let scratch = with_program(":", "batch = 3\nfiles = ['weights']");
    scratch.write("job/weights/a", "1");
    assert_mentions(
        &scratch.ecgflow("check job/night.toml").exits(0).stdout,
        &["runs in job: sh detect.sh {input} {output}"],
    );
    scratch.run("job/night.toml --jobs 1");
    assert_eq!(calls(&scratch), 3);
    let beats = scratch.table("out/beats");
    assert_eq!(
        beats.iter().filter(|beat| beat["stage"] == "mine-results").count(),
        8 * 4
    );
    assert_eq!(scratch.metric("out", "mine", "gross", "records"), 8.0);

    scratch.run("job/night.toml --set match.window_ms=50");
    assert_eq!(calls(&scratch), 3);
    scratch.write("job/weights/a", "2");
    scratch.run("job/night.toml");
    assert_eq!(calls(&scratch), 6);
    scratch.write("job/detect.sh", SCRIPT.replace("TROUBLE", "true"));
    scratch.run("job/night.toml");
    assert_eq!(calls(&scratch), 9);

    for shard in ["--shard 1/2", "--shard 2/2", ""] {
        scratch.run(&format!("job/night.toml --out shared --jobs 3 {shard}"));
    }
    assert_eq!(scratch.summary("shared")["counts"]["computed"], 0);
    scratch.assert_same_tables("out", "shared");
}

#[test]
fn a_program_sees_signals_and_nothing_else() {
    let scratch = with_program(r#"cp -r "$1" seen"#, "leads = ['V1']");
    scratch.run("job/night.toml --set source.include=odd/*");
    assert_eq!(
        Vec::from_iter(scratch.files("job/seen").into_keys()),
        ["RECORDS", "r000001.dat", "r000001.hea"]
    );
    let header = String::from_utf8(scratch.read("job/seen/r000001.hea")).unwrap();
    assert!(
        header.lines().count() == 2 && header.ends_with("V1\n") && !header.contains("sim"),
        "{header}"
    );

    scratch.write(
        "job/detect.sh",
        r#"cp "$2/r000001.csv" seen.csv; echo record,sample > "${1#--to=}"; echo "$3" > word"#,
    );
    let words = "mine.run=['sh','detect.sh','--to={output}','{input}','$HOME;*']";
    scratch.run(&format!(
        "job/night.toml --set source.include=odd/* --set mine.format=csv --set {words}"
    ));
    assert_mentions(&scratch.ecgflow("inspect job/seen.csv").exits(0).stdout, &["7 s", "V1"]);
    assert_eq!(scratch.read("job/word"), b"$HOME;*\n");
}

#[test]
fn a_crash_costs_its_record_which_counts_against_the_program_and_is_tried_again() {
    for (trouble, message) in [
        (
            "yes noise | head -c 300000 >&2; echo out of memory >&2; exit 9",
            "out of memory",
        ),
        ("kill -KILL $$", "signal: 9"),
        (r#"echo "$name,soon" >> "$2""#, "`soon` is not a number"),
        (r#"echo "nobody,1" >> "$2""#, "names `nobody`"),
        (r#"rm "$2"; exit 0"#, "wrote nothing"),
    ] {
        let scratch = with_program(&format!("if [ ! -e mended ]; then {trouble}; fi"), "");
        assert_mentions(
            &scratch.ecgflow("run job/night.toml").exits(3).stdout,
            &["failed on 1 record (odd/sim001)"],
        );
        assert_eq!(scratch.column("out/failures", "record"), json!(["odd/sim001"]));
        let failure = scratch.messages("out/failures");
        assert!(failure.contains(message) && failure.len() < 1200, "{failure}");
        assert_eq!(scratch.metric("out", "mine", "record:odd/sim001", "sensitivity"), 0.0);

        scratch.write("job/mended", "");
        scratch.run("job/night.toml");
        scratch.run("job/night.toml --out fresh");
        scratch.assert_same_tables("out", "fresh");
    }
}

#[test]
fn a_hang_costs_its_record_and_no_process_is_left() {
    let escape = if cfg!(target_os = "linux") { "setsid" } else { "" };
    let trouble = format!("echo stuck >&2; sleep 600 & first=$!; {escape} sleep 600 & echo $$ $first $! >> pids; wait");
    let scratch = with_program(&trouble, "timeout_s = 3");
    scratch.ecgflow("run job/night.toml").exits(3);
    assert_eq!(scratch.column("out/failures", "record"), json!(["odd/sim001"]));
    assert_mentions(&scratch.messages("out/failures"), &["timed out", "stuck"]);
    eventually(|| have_ended(&scratch));
}

#[test]
fn no_process_outlives_a_program_that_ends_well_or_a_run_that_is_stopped_or_killed() {
    let scratch = with_program("sleep 600 & echo $! >> pids", "");
    scratch.run("job/night.toml");
    eventually(|| have_ended(&scratch));

    for signal in ["-TERM", "-KILL"] {
        let scratch = with_program("sleep 600 & echo $$ $! > new; mv new pids; wait", "");
        let mut run = scratch
            .command(["run", "job/night.toml"])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        eventually(|| scratch.path("job/pids").exists());
        assert!(!have_ended(&scratch));
        Command::new("kill")
            .args([signal, &run.id().to_string()])
            .status()
            .unwrap();
        assert!(!run.wait().unwrap().success());
        eventually(|| have_ended(&scratch));
    }
}

#[test]
fn check_finds_a_program_or_a_file_that_is_not_there() {
    let scratch = with_program(":", "");
    for (set, message) in [
        ("mine.run=sh detect.sh", "give each argument by itself"),
        ("mine.files=gone.py", "gone.py"),
    ] {
        assert_mentions(
            &scratch.call(["check", "job/night.toml", "--set", set]).exits(2).stderr,
            &[message],
        );
    }
}

#[test]
fn the_order_of_a_batch_is_not_that_of_the_names() {
    let scratch = with_program(":", "");
    scratch.write(
        "job/detect.sh",
        r#"echo record,sample > "$2"; awk '{ print $1 "," NR }' "$1/RECORDS" >> "$2""#,
    );
    scratch.run("job/night.toml");
    let beats = scratch
        .table("out/beats")
        .into_iter()
        .filter(|beat| beat["stage"] == "mine-results");
    let places: Vec<i64> = beats.map(|beat| beat["sample"].as_i64().unwrap()).collect();
    assert!(places.len() == 8 && !places.is_sorted());
}
