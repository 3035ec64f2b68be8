//! 10,000, 100,000 and a million ECGs of twelve leads, 10 s and 500 Hz through `resting`.
//!
//! They are hard links to 250 originals: Chapman-Shaoxing records if `ECGFLOW_DATA` has the folder `chapman`, and else
//! simulated ones. Each is hashed and analysed, since the cache goes by name; but they are read from the page cache and
//! not from the disk, and all but 250 get a warning as duplicates.
//!
//! `ECGFLOW_SCRATCH` names a folder in which the links stay for the next time. `ECGFLOW_RECORDS` leaves out larger sizes.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Cost, SETTLING_TIME, file_sizes, run, write_pipelines};

const ORIGINALS: usize = 250;
/// Each with its input, which holds the smaller ones.
const SIZES: [(usize, &str); 3] = [(10_000, "links/0/0"), (100_000, "links/0"), (1_000_000, "links")];
const ADDED: usize = 1000;
/// Where those wait. They are linked beforehand, since a new link changes the times of all others to the same file.
const WAITING: &str = "added";

pub fn measure() {
    let temporary = tempfile::tempdir().expect("a temporary folder");
    let folder = std::env::var_os("ECGFLOW_SCRATCH").map_or(temporary.path().into(), PathBuf::from);
    let most = std::env::var("ECGFLOW_RECORDS").map_or(usize::MAX, |most| most.parse().expect("a number of records"));
    let sizes = Vec::from_iter(SIZES.into_iter().filter(|&(records, _)| records <= most));
    let kind = prepare(&folder, sizes.last().map_or(0, |&(records, _)| records));
    println!("resting on hard links to {ORIGINALS} {kind} records:");

    let mut smaller: Option<Cost> = None;
    for (records, input) in sizes {
        let cost = measure_size(&folder, records, input);
        if let Some(smaller) = smaller {
            let memory = cost.peak_mb.zip(smaller.peak_mb);
            let memory = memory.map_or(f64::NAN, |(larger, smaller)| larger as f64 / smaller as f64);
            let time = cost.seconds / smaller.seconds;
            println!("  ten times the records: {time:.1} times the time, and {memory:.2} times the memory");
        }
        smaller = Some(cost);
    }
}

/// Returns the cost of the first run.
fn measure_size(folder: &Path, records: usize, input: &str) -> Cost {
    let out = folder.join("out");
    let timed = |what: &str, to_compute: usize| {
        let cost = run(folder, &format!("resting --input {input}"));
        let summary = fs::read(out.join("run.json")).expect("the run has finished");
        let summary: Value = serde_json::from_slice(&summary).expect("run.json is JSON");
        assert_eq!(summary["counts"]["computed"], to_compute, "{what}");

        let seconds = |phase: &str| summary["timings"][phase].as_f64().unwrap_or(f64::NAN);
        let sizes = file_sizes(&out);
        println!(
            "{what}: {cost}, {} files of {} MB (listing and cache {:.1} s, records {:.1} s, cohort {:.1} s)",
            sizes.len(),
            sizes.iter().sum::<u64>() >> 20,
            seconds("prepare_s"),
            seconds("records_s"),
            seconds("cohort_s"),
        );
        cost
    };

    let _ = fs::remove_dir_all(&out);
    let first = timed(&format!("{records} records"), records);
    timed("  unchanged", 0);
    fs::rename(folder.join(WAITING), folder.join(input).join(WAITING)).expect("the records are added");
    timed(&format!("  with {ADDED} more"), ADDED);
    take_back_added(folder);
    fs::remove_dir_all(&out).expect("the run is removed");
    first
}

fn take_back_added(folder: &Path) {
    for (_, input) in SIZES {
        let _ = fs::rename(folder.join(input).join(WAITING), folder.join(WAITING));
    }
}

/// Makes the links that are not there yet, and says what the originals are.
fn prepare(folder: &Path, records: usize) -> &'static str {
    fs::create_dir_all(folder).expect("the folder is made");
    take_back_added(folder);
    let originals = folder.join("originals");
    if !originals.exists() {
        gather_originals(folder, &originals);
    }
    let files = files_in(&originals);

    let of_cohort =
        (0..records / ORIGINALS).map(|copy| format!("links/{}/{}/{:02}", copy / 400, copy / 40 % 10, copy % 40));
    let to_add = (0..ADDED / ORIGINALS).map(|copy| format!("{WAITING}/{copy}"));
    for copy in of_cohort.chain(to_add).map(|copy| folder.join(copy)) {
        fs::create_dir_all(&copy).expect("the folder is made");
        let link_to = |file: &PathBuf| copy.join(file.file_name().expect("a file has a name"));
        if !files.last().is_some_and(|last| link_to(last).exists()) {
            for file in files.iter().filter(|file| !link_to(file).exists()) {
                fs::hard_link(file, link_to(file)).expect("the link is made");
            }
        }
    }
    std::thread::sleep(SETTLING_TIME);
    let is_real = files
        .iter()
        .any(|file| file.extension().is_some_and(|ending| ending == "mat"));
    if is_real { "Chapman-Shaoxing" } else { "simulated" }
}

/// They are copied, since a link changes its file's times.
fn gather_originals(folder: &Path, originals: &Path) {
    let chapman = std::env::var_os("ECGFLOW_DATA").map(|data| Path::new(&data).join("chapman"));
    let (source, signal_ending) = match chapman.filter(|chapman| chapman.is_dir()) {
        Some(chapman) => (chapman, "mat"),
        None => {
            write_pipelines(
                folder,
                &format!("records = {ORIGINALS}\nduration_s = 10\nfs = 500\ninfarction = 0.5"),
            );
            run(folder, "simulate.toml --out made");
            (folder.join("made/simulated"), "dat")
        }
    };
    // One of the published headers is damaged.
    let is_sound = |file: &PathBuf| {
        file.extension().is_some_and(|ending| ending == "hea")
            && fs::read_to_string(file)
                .is_ok_and(|text| text.split_whitespace().skip(1).take(3).eq(["12", "500", "5000"]))
    };
    let headers = Vec::from_iter(files_in(&source).into_iter().filter(is_sound).take(ORIGINALS));
    assert_eq!(headers.len(), ORIGINALS, "{} has too few records", source.display());

    let draft = originals.with_extension("new");
    fs::create_dir_all(&draft).expect("the folder is made");
    for file in headers
        .into_iter()
        .flat_map(|header| [header.with_extension(signal_ending), header])
    {
        fs::copy(&file, draft.join(file.file_name().expect("a file has a name"))).expect("the record is copied");
    }
    fs::rename(draft, originals).expect("the originals are put in place");
}

/// At any depth, in order.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    entries
        .map(walkdir::DirEntry::into_path)
        .filter(|path| path.is_file())
        .collect()
}
