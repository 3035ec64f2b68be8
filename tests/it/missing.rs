//! A green night means that the records were there, and were scored by the same rules.

use crate::support::{Scratch, assert_mentions};

const GATED: &str = "extends = 'mit-bih'\ngate = [{ stage = 'score', metric = 'f1', min = 0.9 }]";

fn with_baseline() -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=4 duration_s=10 leads=II");
    scratch.write("night.toml", GATED);
    scratch.run("night.toml --input in --out old");
    scratch
}

#[test]
fn a_gate_fails_for_records_that_are_lost_fail_or_go_unscored_unless_it_allows_them() {
    let scratch = with_baseline();
    scratch.remove("in/sim001.atr");
    scratch.write("in/sim002.dat", "");
    let run = "run night.toml --input in --set source.records=sim001,sim002,sim003,sim004,sim005";
    assert_mentions(
        &scratch.ecgflow(run).exits(4).stdout,
        &[
            "1 record lost (sim005)",
            "1 record failed (sim002)",
            "1 record unscored (sim001)",
        ],
    );
    scratch.write("night.toml", GATED.replace("min", "allow_missing = 2, min"));
    scratch.ecgflow(run).exits(4);
    scratch.write("night.toml", GATED.replace("min", "allow_missing = 3, min"));
    assert_mentions(&scratch.ecgflow(run).exits(3).stdout, &["Gate passed"]);
}

#[test]
fn a_pipeline_can_state_how_many_records_it_expects() {
    let scratch = with_baseline();
    let run = "run beats --input in --set source.expect_records=4";
    scratch.ecgflow(run).exits(0);
    scratch.remove("in/sim003.hea");
    assert_mentions(&scratch.ecgflow(run).exits(4).stdout, &["3 of 4 records"]);
}

#[test]
#[cfg(unix)]
fn a_folder_that_is_a_dangling_link_is_a_failure_unless_it_is_not_wanted() {
    let scratch = with_baseline();
    for link in ["in/ward-b", "in/notes.pdf"] {
        std::os::unix::fs::symlink("nowhere", scratch.path(link)).unwrap();
    }
    for set in ["seed=1", "source.include=*01"] {
        let printed = scratch
            .ecgflow(&format!("run night.toml --input in --set {set}"))
            .exits(4)
            .stdout;
        assert_mentions(&printed, &["1 record failed (ward-b/)"]);
    }
    scratch.run("night.toml --input in --set source.exclude=ward-b/*");
    scratch.run("night.toml --input in --set source.include=sim*");
}

#[test]
fn a_missing_part_of_converted_input_fails_its_records() {
    for tables in [
        &["signals"][..],
        &["signals", "headers", "annotations"],
        &["annotations"],
    ] {
        let scratch = Scratch::new();
        // Two of these fill a part.
        scratch.simulate(
            "in",
            "records=4 duration_s=1050 fs=1000 leads=II wander_uv=0 mains_uv=0 muscle_uv=0",
        );
        scratch.write("night.toml", GATED);
        scratch.run("convert --input in --out converted");
        scratch.run("night.toml --input converted");
        for table in tables {
            let part = scratch.files(&format!("converted/{table}")).into_keys().next().unwrap();
            scratch.remove(&format!("converted/{table}/{part}"));
        }
        assert_mentions(
            &scratch.ecgflow("run night.toml --input converted").exits(4).stdout,
            &["Gate FAILED", "2 records"],
        );
        assert_eq!(scratch.table("out/records").len(), 4);
    }
}

#[test]
fn a_new_name_does_not_hide_from_compare_that_the_others_failed() {
    let scratch = with_baseline();
    scratch.simulate("in/new", "records=1 duration_s=11 leads=II");
    scratch.run("night.toml --input in --out more");
    assert_mentions(
        &scratch.ecgflow("compare old more").exits(0).stderr,
        &["only in the new run"],
    );

    for record in 1..=2 {
        scratch.write(&format!("in/sim00{record}.dat"), "");
    }
    scratch.remove("in/sim003.atr");
    scratch.ecgflow("run night.toml --input in --out new").exits(4);
    let printed = scratch
        .ecgflow("compare old new --junit a.xml --markdown a.md")
        .exits(4)
        .stdout;
    for text in [printed, String::from_utf8(scratch.read("a.xml")).unwrap()] {
        assert_mentions(
            &text,
            &[
                "2 records newly failed: sim001, sim002",
                "1 record no longer scored: sim003",
            ],
        );
    }
    assert_mentions(&String::from_utf8(scratch.read("a.md")).unwrap(), &["newly failed"]);
    scratch.ecgflow("compare old new --accept scoring").exits(4);
    assert_mentions(
        &scratch.ecgflow("compare old new --accept records").exits(0).stderr,
        &["accepted"],
    );
}

#[test]
fn compare_fails_when_the_scoring_changed_but_not_when_the_method_did() {
    let scratch = with_baseline();
    for record in 1..=4 {
        scratch.write(
            &format!("in/sim00{record}.nk"),
            scratch.read(&format!("in/sim00{record}.atr")),
        );
    }
    for (set, change) in [
        ("*.window_ms=300", "match.window_ms went from 150.0 to 300.0"),
        ("*.annotator=nk", "match.annotator"),
    ] {
        scratch.run(&format!("night.toml --input in --out new --set {set}"));
        assert_mentions(
            &scratch.ecgflow("compare old new").exits(4).stdout,
            &[change, "--accept scoring"],
        );
        scratch.ecgflow("compare old new --accept records").exits(4);
        scratch.ecgflow("compare old new --accept scoring").exits(0);
    }
    scratch.run("night.toml --input in --out new --set beats.leads=II --set score.resamples=50 --set seed=2");
    scratch.ecgflow("compare old new").exits(0);

    scratch.simulate("short", "records=1 duration_s=5 leads=II");
    scratch.write("in/sim001.atr", scratch.read("short/sim001.atr"));
    scratch.run("mit-bih --input in --out new");
    let printed = scratch.ecgflow("compare old new --tolerance 1").exits(4).stdout;
    assert_mentions(&printed, &["the reference is another in 1 record: sim001"]);
}

#[test]
fn a_gate_counts_a_lost_header_a_lead_without_its_reference_and_what_an_entry_leaves_out() {
    let scratch = with_baseline();
    scratch.run("beats --input in --out ours --set source.exclude=sim004");
    scratch.write("right.toml", GATED.replace("'f1'", "'positive_predictivity'"));
    let of_entry = scratch
        .ecgflow("run right.toml --input in --entry mine=ours/beats")
        .exits(4);
    assert_mentions(&of_entry.stdout, &["1 record unscored (sim004)"]);

    scratch.remove("in/sim002.hea");
    assert_mentions(
        &scratch.ecgflow("run night.toml --input in").exits(4).stdout,
        &["1 record lost (sim002)"],
    );
    scratch.run("night.toml --input in --set source.exclude=sim002");

    scratch.simulate("leads", "records=1 duration_s=10 leads=II,V5");
    scratch.write("leads/sim001.ii", scratch.read("leads/sim001.atr"));
    scratch.write(
        "waves.toml",
        "extends = 'ludb'\ngate = [{ stage = 'score', metric = 'recall', min = 0.1 }]",
    );
    assert_mentions(
        &scratch.ecgflow("run waves.toml --input leads").exits(4).stdout,
        &["1 record unscored (sim001)"],
    );
}
