//! A run deletes only what it wrote, what is unchanged, and what it can write again.

use std::collections::BTreeSet;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Scratch, assert_mentions};

const LIKE_A_PART: &str = "beats/beats-0123456789abcdef0123456789abcdef.parquet";
const MODEL: &str = "out/files/train/model.json";
const TRAIN: &str = "train-infarction --input labelled --set source.labels.file=labelled/labels.csv \
                     --set train.method=logistic --set train.calibration_folds=2";

fn started() -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=3 duration_s=5 leads=II");
    scratch.simulate("labelled", "records=10 duration_s=5 fs=100 infarction=0.5");
    scratch.write(
        "simulated.toml",
        "extends = 'mit-bih'\nsource.simulate = { records = 2, duration_s = 5, leads = ['II'] }",
    );
    scratch
}

fn contents(scratch: &Scratch) -> BTreeSet<Vec<u8>> {
    scratch
        .files("out")
        .keys()
        .map(|file| scratch.read(&format!("out/{file}")))
        .collect()
}

#[test]
fn another_pipeline_leaves_a_model_a_corrected_export_and_the_users_files_where_they_are() {
    let scratch = started();
    scratch.run(TRAIN);
    let model = scratch.read(MODEL);
    let export = "beats --input in --set export.enabled=true";
    scratch.run(export);
    let mine = [
        "files/export/sim001.qrs",
        LIKE_A_PART,
        "simulated/mine.dat",
        "metrics.csv",
    ];
    for file in mine {
        scratch.write(&format!("out/{file}"), "stage,scope,by hand");
    }
    for run in [export, "convert --input in", "membrane"] {
        assert_mentions(&scratch.run(run).stdout, &["Kept 5 files"]);
        assert!(
            mine.iter()
                .all(|file| scratch.read(&format!("out/{file}")) == b"stage,scope,by hand")
        );
        assert_eq!(scratch.read(MODEL), model);
    }
    assert!(!scratch.path("out/files/export/sim002.qrs").exists());

    let retrained = scratch.run(&format!("{TRAIN} --set train.cost=0.001"));
    assert_mentions(&retrained.stderr, &["is now out/kept/1/files/train/model.json"]);
    assert!(scratch.read("out/kept/1/files/train/model.json") == model && scratch.read(MODEL) != model);
}

#[test]
fn recordings_beside_the_simulated_ones_stay_and_are_not_taken_for_them() {
    let scratch = started();
    scratch.run("simulated.toml");
    std::fs::rename(scratch.path("in"), scratch.path("out/simulated/mine")).unwrap();
    let mine = scratch.files("out/simulated/mine");
    scratch.run("simulated.toml --set source.simulate.records=1");
    assert_eq!(scratch.table("out/records").len(), 1);
    assert!(scratch.files("out/simulated/mine") == mine && !scratch.path("out/simulated/sim002.dat").exists());
}

#[test]
fn the_only_copy_of_a_recording_stays() {
    let scratch = started();
    scratch.run("convert --input in");
    let signals = scratch.table("out/signals");
    scratch.run("beats --input labelled");
    assert!(!scratch.path("out/signals").exists());

    scratch.run("convert --input in");
    scratch.write("in/sim002.dat", "");
    scratch.run("beats --input labelled");
    assert!(scratch.table("out/signals") == signals);
    scratch.run("convert --input labelled");
    assert!(scratch.table("out/kept/1/signals") == signals);
}

#[test]
fn a_part_whose_manifest_is_lost_does_not_double_the_rows() {
    let scratch = started();
    scratch.run("beats --input in");
    std::fs::remove_dir_all(scratch.path("out/.ecgflow/parts")).unwrap();
    for out in ["out", "fresh"] {
        scratch.run(&format!("beats --input in --out {out} --set beats.leads=II"));
    }
    scratch.assert_same_tables("out", "fresh");
}

#[test]
fn no_sequence_of_runs_and_edits_loses_what_a_person_wrote_or_a_trained_model() {
    let retrain = format!("{TRAIN} --set train.cost=0.001");
    let runs = [
        "beats --input in --set export.enabled=true",
        "beats --input in --set export.enabled=true --set beats.species=rat",
        "beats --input in --set export.enabled=true --set source.exclude=*2",
        "beats --input in --set export.enabled=true --shard 1/2",
        "mit-bih --input in",
        "convert --input in",
        "simulated.toml",
        "simulated.toml --set seed=2 --set source.simulate.records=1",
        TRAIN,
        &retrain,
    ];
    let new_files = [
        LIKE_A_PART,
        "simulated/sim002.dat",
        "files/export/sim003.qrs",
        "metrics.csv",
        "files/train/model.json",
        "run.json",
    ];
    let scratch = started();
    for seed in 0..6 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let _ = std::fs::remove_dir_all(scratch.path("out"));
        let mut precious = BTreeSet::new();
        let mut history = Vec::new();
        for step in 0..12 {
            let run = runs.choose(&mut random).unwrap();
            history.push(run.to_string());
            scratch.run(run);
            assert!(precious.is_subset(&contents(&scratch)), "{history:#?}");
            if scratch.path(MODEL).exists() {
                precious.insert(scratch.read(MODEL));
            }

            for edit in 0..random.random_range(0..3) {
                let mut files: Vec<String> = scratch.files("out").into_keys().collect();
                files.retain(|file| !file.starts_with(".ecgflow") && !file.starts_with("kept"));
                files.extend(new_files.map(String::from));
                let file = format!("out/{}", files.choose(&mut random).unwrap());
                // What a person overwrites is no loss of ours. The edit keeps the file's size where it can.
                let mut bytes = std::fs::read(scratch.path(&file)).unwrap_or_default();
                precious.remove(&bytes);
                let stamp = format!("edit {step} {edit}").into_bytes();
                bytes.splice(..stamp.len().min(bytes.len()), stamp);
                scratch.write(&file, &bytes);
                precious.insert(bytes);
                history.push(format!("edit {file}"));
            }
        }

        // And the run's own tables are right after all that.
        scratch.run("mit-bih --input in");
        scratch.run("mit-bih --input in --out fresh");
        assert!(precious.is_subset(&contents(&scratch)), "{history:#?}");
        assert_eq!(
            scratch.read("out/metrics.csv"),
            scratch.read("fresh/metrics.csv"),
            "{history:#?}"
        );
    }
}

#[test]
fn a_corrected_header_keeps_its_samples() {
    let scratch = started();
    scratch.run("convert --input in --set export.enabled=true");
    scratch.write("out/files/export/sim001.hea", "corrected");
    scratch.run("beats --input in");
    assert_eq!(
        Vec::from_iter(scratch.files("out/files/export").into_keys()),
        ["sim001.atr", "sim001.dat", "sim001.hea"]
    );
}
