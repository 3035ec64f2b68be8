//! Time and peak memory of whole runs on simulated long recordings: `cargo bench --bench long_records`.
//!
//! It writes about 0.8 GB to a temporary folder. Peak memory is read from `/proc`, so only Linux shows it.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Runs ecgflow to its end, and returns the seconds and the peak resident megabytes.
fn run(folder: &Path, arguments: &str) -> (f64, Option<u64>) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ecgflow"));
    command.args(["run", "--quiet"]).args(arguments.split(' ')).current_dir(folder).stdout(Stdio::null());
    let (started, mut child, mut peak_kb) = (Instant::now(), command.spawn().expect("ecgflow starts"), None);
    loop {
        // The kernel keeps the high-water mark, so only a peak in the last moment could be missed.
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let high_water = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<u64>().ok());
        peak_kb = peak_kb.max(high_water);
        if let Some(status) = child.try_wait().expect("ecgflow can be waited for") {
            assert!(status.success(), "{arguments}: {status}");
            return (started.elapsed().as_secs_f64(), peak_kb.map(|kb| kb / 1024));
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn main() {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let cases = [("holter", "one 24-hour record", 1, 86_400), ("european-st-t", "90 two-hour records", 90, 7200)];
    for (pipeline, data, records, duration_s) in cases {
        let source = format!(
            "records = {records}\nduration_s = {duration_s}\nfs = 250\nleads = ['V4', 'III']\nst.every_s = 1800"
        );
        let text = format!("[source.simulate]\n{source}\n[[stage]]\nid = 'a'\nkind = 'write-annotations'");
        std::fs::write(scratch.path().join("simulate.toml"), text).expect("the pipeline is written");
        run(scratch.path(), "simulate.toml --out made");
        let (seconds, megabytes) = run(scratch.path(), &format!("{pipeline} --input made/simulated --out {pipeline}"));
        let memory = megabytes.map_or("unknown".into(), |megabytes| format!("{megabytes} MB"));
        println!("{pipeline} on {data} (two leads, 250 Hz, simulated): {seconds:.1} s, peak memory {memory}");
        let metrics = std::fs::read_to_string(scratch.path().join(pipeline).join("metrics.csv")).unwrap_or_default();
        metrics.lines().filter(|line| line.starts_with("score,gross,episode")).for_each(|line| println!("  {line}"));
    }
}
