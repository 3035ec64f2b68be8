//! The stages that change a signal, and what is measured after them.

use serde_json::{Value, json};

use crate::files::{ecg, words};
use crate::support::{Scratch, assert_mentions};

/// The first lead that a stage wrote to `signals`, in microvolts.
fn microvolts(scratch: &Scratch, out: &str, stage: &str) -> Vec<f64> {
    let rows = scratch
        .table(&format!("{out}/signals"))
        .into_iter()
        .filter(|row| row["stage"] == stage && row["lead_index"] == 0);
    let values = |row: Value| {
        let gain = row["gain"].as_f64().unwrap();
        row["samples"]
            .as_array()
            .unwrap()
            .iter()
            .map(|sample| sample.as_f64().map_or(f64::NAN, |sample| 1e3 * sample / gain))
            .collect::<Vec<_>>()
    };
    rows.flat_map(values).collect()
}

/// The first lead of a record, in microvolts.
struct Filtered {
    before: Vec<f64>,
    after: Vec<f64>,
}

/// Runs a pipeline on `input`, and reads what its `stage` wrote.
fn filtered(scratch: &Scratch, input: &str, pipeline: &str, stage: &str) -> Filtered {
    scratch.run(&format!("convert --input {input} --out raw"));
    scratch.run(&format!("{pipeline} --input {input}"));
    Filtered {
        before: microvolts(scratch, "raw", "signals"),
        after: microvolts(scratch, "out", stage),
    }
}

fn energy(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// How far the energy fell, in decibels.
fn fall_db(before: &[f64], after: &[f64]) -> f64 {
    10.0 * (energy(before) / energy(after)).log10()
}

/// A pipeline that passes the recording through one stage and writes it as `after`.
fn through(scratch: &Scratch, stage: &str) {
    let rest = "[[stage]]\nid = 'beats'\nkind = 'detect-beats'\n[[stage]]\nid = 'after'\nkind = 'write-signals'\ninputs.signal = 'x'";
    scratch.write(
        "p.toml",
        format!("[[stage]]\nid = 'x'\n{}\n{rest}", stage.replace("; ", "\n")),
    );
}

#[test]
fn uhr_takes_the_comb_down_and_keeps_a_burst_in_the_qrs_of_a_rat() {
    let scratch = Scratch::new();
    let rat = "records=1 species=rat fs=10000 duration_s=30 leads=II muscle_uv=5 mains_uv=200 ventricular=0 supraventricular=0";
    let [plain, burst, comb, both] =
        [("plain", 0, 0), ("burst", 60, 0), ("comb", 0, 200), ("both", 60, 200)].map(|(name, burst, comb)| {
            scratch.simulate(name, &format!("{rat} burst_uv={burst} comb_uv={comb}"));
            filtered(&scratch, name, "uhr", "high")
        });
    let found = scratch.table("out/interference");
    assert!(
        (found[0]["fundamental_hz"].as_f64().unwrap() - 156.0).abs() < 0.01
            && (found[1]["fundamental_hz"].as_f64().unwrap() - 50.0).abs() < 0.1,
        "{found:?}"
    );
    // Whatever else changes in the high channel counts against the comb's fall.
    let fall_db = fall_db(
        &difference(&comb.before, &plain.before),
        &difference(&comb.after, &plain.after),
    );
    let kept = energy(&difference(&both.after, &comb.after)) / energy(&difference(&burst.before, &plain.before));
    println!(
        "the comb falls by {fall_db:.1} dB and the burst keeps {:.1}% of its energy",
        100.0 * kept
    );
    assert!(fall_db > 40.0 && (0.95..1.02).contains(&kept), "{fall_db} dB, {kept}");

    let beats = scratch.table("raw/annotations").len();
    let complete = scratch
        .table("out/waves")
        .iter()
        .filter(|row| ["p_on", "r_peak", "t_off"].iter().all(|mark| row[mark].is_i64()))
        .count();
    assert!(
        scratch.table("out/beats").len() == beats && complete + 2 >= beats,
        "{complete} of {beats}"
    );
}

#[test]
fn a_cut_off_above_half_the_rate_is_a_clear_message() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=1 duration_s=10 fs=500 leads=II");
    let output = scratch.run("uhr --input in --set *.species=human");
    assert_mentions(
        &output.stdout,
        &[
            "`high-band` was skipped",
            "high_hz = 2000 is not below half the sampling rate of 500 Hz",
        ],
    );
    assert!(!scratch.table("out/waves").is_empty() && microvolts(&scratch, "out", "high").is_empty());
    assert_mentions(
        &scratch.ecgflow("check uhr --set low-band.low_hz=200").exits(2).stderr,
        &["must be below `high_hz`"],
    );
}

#[test]
fn each_stage_removes_its_kind_of_noise_and_keeps_the_gaps() {
    let scratch = Scratch::new();
    let quiet = "records=1 duration_s=40 leads=II wander_uv=0 mains_uv=0 muscle_uv=0 ventricular=0 supraventricular=0";
    scratch.simulate("clean", quiet);
    let cases = [
        ("mains_uv=200 mains_hz=60", "kind = 'notch'", 30.0),
        ("comb_uv=100 comb_hz=70", "kind = 'comb'; hz = 70", 30.0),
        ("mains_uv=200", "kind = 'fir'; high_hz = 45", 30.0),
        ("wander_uv=500", "kind = 'butterworth'; low_hz = 0.7", 20.0),
        ("wander_uv=500", "kind = 'wavelet-detrend'; below_hz = 1", 15.0),
        (
            "wander_uv=500",
            "kind = 'remove-baseline'; inputs.beats = 'beats'",
            15.0,
        ),
        ("muscle_uv=50", "kind = 'wavelet-denoise'", 5.0),
    ];
    for (index, (noise, stage, needed_db)) in cases.into_iter().enumerate() {
        let name = format!("in{index}");
        scratch.simulate(&name, &format!("{quiet} {noise}"));
        let mut samples = scratch.read(&format!("{name}/sim001.dat"));
        samples.splice(..2, words([-32768]));
        scratch.write(&format!("{name}/sim001.dat"), samples);
        through(&scratch, stage);

        let clean = filtered(&scratch, "clean", "p.toml", "after");
        let noisy = filtered(&scratch, &name, "p.toml", "after");
        let noise_before = difference(&noisy.before, &clean.before);
        let noise_after = difference(&noisy.after, &clean.after);
        let fall_db = fall_db(&noise_before[1000..19_000], &noise_after[1000..19_000]);
        assert!(fall_db > needed_db, "{stage}: {fall_db} dB");
        assert!(
            noisy.after[0].is_nan() && energy(&clean.after) > 0.6 * energy(&clean.before),
            "{stage}"
        );
    }
}

#[test]
fn resampling_keeps_times_and_leaves_other_channels_alone() {
    let scratch = Scratch::new();
    scratch.write(
        "in/r.hea",
        "r 2 360\nr.dat 16 1000/mV 16 0 0 0 0 II\nr.dat 16 7/mmHg 16 0 0 0 0 ABP",
    );
    scratch.write(
        "in/r.dat",
        words(ecg(360.0, 8.0).into_iter().flat_map(|sample| [sample, 5])),
    );
    through(&scratch, "kind = 'resample'; fs = 1000");
    scratch.run("p.toml --input in --set beats.inputs.signal=x");
    assert!(
        microvolts(&scratch, "out", "after")
            .iter()
            .zip(ecg(1000.0, 8.0))
            .all(|(found, expected)| (found - f64::from(expected)).abs() < 3.0)
    );
    assert_eq!(
        scratch.column("out/beats", "sample"),
        (400..8000).step_by(800).collect::<Value>()
    );
    let pressure = &scratch.leads("out", "r")[1];
    assert_eq!(
        json!([pressure["fs"], pressure["gain"], pressure["samples"][9]]),
        json!([360.0, 7.0, 5])
    );
}

#[test]
fn a_changed_filter_recomputes_what_reads_it_and_reuses_the_beats_before_it() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 duration_s=10 leads=II");
    through(&scratch, "kind = 'remove-baseline'; inputs.beats = 'beats'");
    scratch.run("p.toml --input in");
    for change in ["after.block_samples=999", "x.leads=II"] {
        scratch.run(&format!("p.toml --input in --set {change}"));
        assert_eq!(
            scratch.summary("out")["stages"][1],
            json!({"id": "beats", "kind": "detect-beats", "computed": 0, "cached": 2, "seconds": 0.0, "timed_s": {}})
        );
        scratch.run(&format!("p.toml --input in --set {change} --out fresh-{change}"));
        scratch.assert_same_tables("out", &format!("fresh-{change}"));
    }
}

#[test]
fn resting_excludes_a_bad_lead_and_skips_a_bad_record() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=3 duration_s=10 leads=V1,II,I heart_rate_bpm=75 ventricular=0 supraventricular=0",
    );
    let mut samples = scratch.read("in/sim002.dat");
    for frame in samples.chunks_mut(6) {
        frame[..2].fill(0);
    }
    scratch.write("in/sim002.dat", &samples);
    scratch.write("in/sim003.dat", vec![0; samples.len()]);
    scratch.run("resting --input in");
    assert_eq!(
        scratch.column("out/quality", "reason"),
        json!([null, null, null, "flat", null, null, "flat", "flat", "flat"])
    );
    assert_mentions(&scratch.messages("out/warnings"), &["sim002: left out as unusable: V1"]);
    assert_mentions(&scratch.messages("out/skipped"), &["sim003: 0 leads are usable"]);
    let rows = scratch.table("out/features");
    assert_eq!(
        rows.iter().map(|row| row["v1_s_uv"].is_f64()).collect::<Vec<_>>(),
        [true, false]
    );
    for row in &rows {
        let value = |column: &str| row[column].as_f64().unwrap();
        assert!(
            (value("heart_rate_bpm") - 75.0).abs() < 2.0
                && (value("qtc_bazett_ms") / value("qt_ms") - 1.25_f64.sqrt()).abs() < 0.02
        );
        assert!((value("i_st_uv") + value("iii_st_uv") - value("ii_st_uv")).abs() < 15.0 && row["v2_r_uv"].is_null());
    }
    assert_eq!(scratch.table("out/lead_features").len(), 14);
    assert_eq!(scratch.table("out/median_beats").len(), 13);
}

#[test]
fn wave_marks_are_scored_against_each_leads_own_annotator() {
    let scratch = Scratch::new();
    scratch.write("in/r.hea", "r 1 250\nr.dat 16 1/uV 16 0 0 0 0 ii");
    scratch.write("in/r.dat", words(ecg(250.0, 8.0)));
    // Beats 2 to 4 are annotated, each 8 ms late. The second has no T wave, and a P wave that is not there follows.
    let marks = [(1, 302), (27, 62), (24, 100), (1, 38), (24, 162), (1, 38), (24, 90)];
    scratch.write(
        "in/r.ii",
        words(marks.iter().map(|(code, step)| code << 10 | step).chain([0])),
    );
    scratch.run("ludb --input in");
    let metric = |scope, metric| scratch.metric("out", "score", scope, metric);
    assert_eq!(
        [
            metric("qrs_peak", "sensitivity"),
            metric("qrs_peak", "bias_ms").round(),
            metric("qrs_peak", "sd_ms").round()
        ],
        [1.0, -8.0, 0.0]
    );
    assert_eq!(
        [metric("p_peak", "sensitivity"), metric("t_peak", "precision")],
        [2.0 / 3.0, 1.0 / 3.0]
    );
    assert_eq!(
        [metric("gross", "recall"), metric("gross", "precision")],
        [6.0 / 7.0, 6.0 / 8.0]
    );
    assert_eq!(scratch.metric("out", "zaichenko-score", "gross", "recall"), 6.0 / 7.0);
}
