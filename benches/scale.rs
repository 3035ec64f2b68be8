//! Time and peak memory of whole runs on simulated data: `cargo bench --bench scale [-- NAME]`.
//!
//! It needs 4 GB in the temporary folder. Peak memory is read from `/proc`, so only Linux shows it.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Runs ecgflow to its end, and returns the seconds and the peak resident megabytes.
fn run(folder: &Path, arguments: &str) -> (f64, Option<u64>) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ecgflow"));
    command
        .args(["run", "--quiet"])
        .args(arguments.split(' '))
        .current_dir(folder)
        .stdout(Stdio::null());
    let (started, mut child, mut peak_kb) = (Instant::now(), command.spawn().expect("ecgflow starts"), None);
    loop {
        // The kernel keeps the high-water mark, so only a peak in the last moment could be missed.
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let high_water = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?
                .trim_end_matches("kB")
                .trim()
                .parse::<u64>()
                .ok()
        });
        peak_kb = peak_kb.max(high_water);
        if let Some(status) = child.try_wait().expect("ecgflow can be waited for") {
            assert!(status.success(), "{arguments}: {status}");
            return (started.elapsed().as_secs_f64(), peak_kb.map(|kb| kb / 1024));
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

const SHORT: &str = "duration_s = 10\nfs = 100\ninfarction = 0.5";
const LONG: &str = "fs = 250\nleads = ['V4', 'III']\nst.every_s = 1800";
/// What `resting` needs in order to score its decisions.
const EVALUATION: &str = "
[[stage]]
id = 'labels'
kind = 'labels'
[[stage]]
id = 'all'
kind = 'split'
inputs.labels = 'labels'
by = 'all-test'
[[stage]]
id = 'tests'
kind = 'examples'
inputs = { splits = 'all', labels = 'labels' }
[[stage]]
id = 'score'
kind = 'evaluate'
inputs = { predictions = 'infarction', examples = 'tests' }";

fn main() {
    let scored = "scored.toml --set source.labels.file=made/simulated/labels.csv";
    let cases = [
        ("10,000 resting records", scored, format!("{SHORT}\nrecords = 10_000")),
        ("100,000 resting records", scored, format!("{SHORT}\nrecords = 100_000")),
        (
            "24 hours through holter",
            "holter",
            format!("{LONG}\nrecords = 1\nduration_s = 86_400"),
        ),
        (
            "10 days through holter",
            "holter",
            format!("{LONG}\nrecords = 1\nduration_s = 864_000"),
        ),
        (
            "90 two-hour records through european-st-t",
            "european-st-t",
            format!("{LONG}\nrecords = 90\nduration_s = 7200"),
        ),
    ];
    let wanted = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
        .unwrap_or_default();
    for (name, pipeline, source) in cases.iter().filter(|case| case.0.contains(&wanted)) {
        let scratch = tempfile::tempdir().expect("a temporary folder");
        let (folder, out) = (scratch.path(), scratch.path().join("out"));
        let write =
            |file: &str, text: String| std::fs::write(folder.join(file), text).expect("the pipeline is written");
        write(
            "simulate.toml",
            format!("[source.simulate]\n{source}\n[[stage]]\nid = 'a'\nkind = 'write-annotations'"),
        );
        write(
            "scored.toml",
            format!("{}{EVALUATION}", include_str!("../pipelines/resting.toml")),
        );
        run(folder, "simulate.toml --out made");
        // A file that has just been written is hashed again by every run.
        std::thread::sleep(Duration::from_secs(2));
        let [(seconds, megabytes), (again, _)] =
            [(); 2].map(|()| run(folder, &format!("{pipeline} --input made/simulated")));
        let files = walkdir::WalkDir::new(&out)
            .into_iter()
            .flatten()
            .filter_map(|entry| entry.metadata().ok());
        let sizes: Vec<u64> = files.filter(|file| file.is_file()).map(|file| file.len()).collect();
        println!(
            "{name}: {seconds:.1} s, peak memory {}, {} files of {} MB, a report of {} kB, again in {again:.2} s",
            megabytes.map_or("unknown".into(), |megabytes| format!("{megabytes} MB")),
            sizes.len(),
            sizes.iter().sum::<u64>() >> 20,
            out.join("report.html").metadata().expect("a run has a report").len() >> 10,
        );
        let metrics = std::fs::read_to_string(out.join("metrics.csv")).unwrap_or_default();
        let is_shown = |line: &&str| {
            ["episode", "records"]
                .iter()
                .any(|metric| line.starts_with(&format!("score,gross,{metric}")))
        };
        metrics.lines().filter(is_shown).for_each(|line| println!("  {line}"));
    }
}
