//! What users wrote or stored with a release keeps working. `tests/released` has a folder for each release, which its
//! `make.py` filled from that release's program.

mod api_d9925d6;
mod names;
mod stored;

use std::path::{Path, PathBuf};

use crate::support::Scratch;

fn release_folders() -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/released")
        .read_dir()
        .unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let folders: Vec<_> = paths.filter(|path| path.join("runs").is_dir()).collect();
    assert!(!folders.is_empty());
    folders
}

/// A copy of each release's folder, to work in.
fn releases() -> Vec<Scratch> {
    let copy = |folder: PathBuf| {
        let scratch = Scratch::new();
        copy_folder(&folder, &scratch, "");
        scratch
    };
    release_folders().into_iter().map(copy).collect()
}

/// `run.json` is the last file of its folder to be written, as in a run.
fn copy_folder(from: &Path, scratch: &Scratch, to: &str) {
    for entry in walkdir::WalkDir::new(from).sort_by_key(|entry| entry.file_name() == "run.json") {
        let path = entry.unwrap().into_path();
        if path.is_file() {
            let target = Path::new(to).join(path.strip_prefix(from).unwrap());
            scratch.write(target.to_str().unwrap(), std::fs::read(&path).unwrap());
        }
    }
}

/// The first word of each line of a list, and its other words.
fn listed(release: &Scratch, file: &str) -> Vec<(String, Vec<String>)> {
    let text = String::from_utf8(release.read(file)).unwrap();
    let split = |line: &str| {
        let mut words = line.split(' ').map(String::from);
        (words.next().unwrap(), words.collect())
    };
    text.lines().map(split).collect()
}

fn project_json(file: &str) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap()).unwrap()
}
