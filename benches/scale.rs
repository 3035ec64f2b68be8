//! Time and peak memory of whole runs: `cargo bench --bench scale [-- NAME]`.
//!
//! It needs 4 GB in the temporary folder. Peak memory is read from `/proc`, so only Linux shows it. `ECGFLOW` names
//! another build of the program to time. The case `million` needs 15 GB and an hour, and runs only by that name.

#[path = "scale/million.rs"]
mod million;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const POLL_EVERY: Duration = Duration::from_millis(2);
/// A long run is looked at less often, which leaves it the cores.
const POLLS_IN_A_RUN: u32 = 1000;
const MAX_POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A file that has just been written is hashed again by every run.
const SETTLING_TIME: Duration = Duration::from_millis(2100);

/// What a run took.
struct Cost {
    seconds: f64,
    peak_mb: Option<u64>,
}

/// The most memory that a running process has had resident.
fn high_water_kb(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let amount = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    amount.trim_end_matches("kB").trim().parse().ok()
}

impl std::fmt::Display for Cost {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let peak = self
            .peak_mb
            .map_or("unknown".into(), |megabytes| format!("{megabytes} MB"));
        write!(formatter, "{:.1} s, peak memory {peak}", self.seconds)
    }
}

fn run(folder: &Path, arguments: &str) -> Cost {
    call(folder, &Vec::from_iter(["run"].into_iter().chain(arguments.split(' '))))
}

/// Runs ecgflow to its end.
fn call(folder: &Path, arguments: &[&str]) -> Cost {
    let program = std::env::var_os("ECGFLOW").unwrap_or(env!("CARGO_BIN_EXE_ecgflow").into());
    let mut command = Command::new(std::path::absolute(program).expect("the program has a path"));
    command
        .arg("--quiet")
        .args(arguments)
        .current_dir(folder)
        .stdout(Stdio::null());

    let started = Instant::now();
    let mut child = command.spawn().expect("ecgflow starts");
    let mut peak_kb = None;
    loop {
        // The kernel keeps the high-water mark, so only a peak in the last moment could be missed.
        peak_kb = peak_kb.max(high_water_kb(child.id()));
        if let Some(status) = child.try_wait().expect("ecgflow can be waited for") {
            assert!(status.success(), "{arguments:?}: {status}");
            return Cost {
                seconds: started.elapsed().as_secs_f64(),
                peak_mb: peak_kb.map(|kb| kb / 1024),
            };
        }
        std::thread::sleep((started.elapsed() / POLLS_IN_A_RUN).clamp(POLL_EVERY, MAX_POLL_INTERVAL));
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
    if wanted == "million" {
        return million::measure();
    }
    for (name, pipeline, source) in cases {
        if name.contains(&wanted) {
            measure(name, pipeline, &source);
        }
    }
    if JOIN.contains(&wanted) {
        measure_join();
    }
}

const JOIN: &str = "a grouped join over a million ECGs";
/// Makes each row of `ecgs` many, with other names and measurements.
const MANY_ECGS: &str = "
SELECT ecgs.* REPLACE (
    record || '-' || CAST(copy AS TEXT) AS record,
    heart_rate_bpm + 9 * sin(copy * qt_ms) AS heart_rate_bpm,
    qtc_fridericia_ms + 20 * cos(copy * heart_rate_bpm) AS qtc_fridericia_ms
) FROM ecgs CROSS JOIN copies";
const GROUPED_JOIN: &str = "
SELECT site, sex, count(*) AS ecgs, count(qtc_fridericia_ms) AS measured, avg(qtc_fridericia_ms) AS qtc,
    stddev(qtc_fridericia_ms) AS qtc_sd, median(heart_rate_bpm) AS rate, max(age) AS oldest
FROM ecgs JOIN covariates USING (record)
WHERE status = 'ok' AND age >= 18
GROUP BY site, sex ORDER BY site, sex";

/// Imports a million rows of covariates, and joins them to as many of `ecgs`, which are in another order.
fn measure_join() {
    const RECORDS: usize = 100;
    const COPIES: usize = 10_000;
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let folder = scratch.path();
    let write = |file: &str, text: &str| std::fs::write(folder.join(file), text).expect("the file is written");
    let import = |id: &str| format!("[[stage]]\nid = '{id}'\nkind = 'import-table'\npath = '{id}.csv'\n");

    write(
        "copies.csv",
        &(0..COPIES).fold("copy".to_owned(), |text, copy| text + &format!("\n{copy}")),
    );
    let source = format!("[source.simulate]\n{SHORT}\nrecords = {RECORDS}");
    write(
        "few.toml",
        &format!("extends = 'resting'\n{source}\n{}", import("copies")),
    );
    run(folder, "few.toml --out few");

    let mut covariates = "record,age,sex,site\n".to_owned();
    for row in (0..RECORDS * COPIES).map(|place| place * 7919 % (RECORDS * COPIES)) {
        let (record, copy, sex) = (1 + row / COPIES, row % COPIES, ["female", "male"][row / 20 % 2]);
        covariates += &format!("sim{record:03}-{copy},{},{sex},site {}\n", row % 97, row % 20);
    }
    write("covariates.csv", &covariates);
    write("import.toml", &import("covariates"));
    let imported = run(folder, "import.toml");

    std::fs::create_dir(folder.join("out/ecgs")).expect("the table's folder is made");
    call(folder, &["query", "few", MANY_ECGS, "--out", "out/ecgs/many.parquet"]);
    let joined = call(folder, &["query", "out", GROUPED_JOIN, "--out", "groups.csv"]);
    let groups = std::fs::read_to_string(folder.join("groups.csv")).expect("the query has a result");
    println!(
        "{JOIN}: {joined}, {} groups; the import of the CSV: {imported}",
        groups.lines().count() - 1
    );
}

/// Simulates the records of `source`, runs `pipeline` on them twice, and prints the cost.
fn measure(name: &str, pipeline: &str, source: &str) {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let folder = scratch.path();
    write_pipelines(folder, source);
    run(folder, "simulate.toml --out made");
    std::thread::sleep(SETTLING_TIME);

    let arguments = format!("{pipeline} --input made/simulated");
    let first = run(folder, &arguments);
    let again = run(folder, &arguments);

    let out = folder.join("out");
    let sizes = file_sizes(&out);
    println!(
        "{name}: {first}, {} files of {} MB, a report of {} kB, again in {:.2} s",
        sizes.len(),
        sizes.iter().sum::<u64>() >> 20,
        out.join("report.html").metadata().expect("a run has a report").len() >> 10,
        again.seconds,
    );
    print_scores(&out);
}

fn write_pipelines(folder: &Path, source: &str) {
    let simulate = format!("[source.simulate]\n{source}\n[[stage]]\nid = 'a'\nkind = 'write-annotations'");
    let scored = format!("{}{EVALUATION}", include_str!("../pipelines/resting.toml"));
    for (file, text) in [("simulate.toml", simulate), ("scored.toml", scored)] {
        std::fs::write(folder.join(file), text).expect("the pipeline is written");
    }
}

/// In bytes, of every file below `folder`.
fn file_sizes(folder: &Path) -> Vec<u64> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    let files = entries.filter_map(|entry| entry.metadata().ok());
    files.filter(|file| file.is_file()).map(|file| file.len()).collect()
}

fn print_scores(out: &Path) {
    let metrics = std::fs::read_to_string(out.join("metrics.csv")).unwrap_or_default();
    for line in metrics.lines() {
        if line.starts_with("score,gross,episode") || line.starts_with("score,gross,records") {
            println!("  {line}");
        }
    }
}
