//! ST and T episodes, from simulated recordings whose truth is known.

use serde_json::{Value, json};

use crate::files::words;
use crate::support::{Scratch, assert_mentions};

const HOLTER: &str = "fs=250 leads=II,V5 ventricular=0.08 wander_uv=200";

/// Writes twenty minutes of one lead at 75 beats a minute. `beat` gives for each beat's time the
/// size of its QRS complex, and the microvolts added to its ST segment and its T wave.
fn record(scratch: &Scratch, name: &str, beat: impl Fn(f64) -> [f64; 3]) {
    let wave = |time: f64, centre: f64, width: f64| (-0.5 * ((time - centre) / width).powi(2)).exp();
    let value = |i: u32| {
        let (time, [qrs, st, t]) = (f64::from(i % 200) / 250.0, beat(f64::from(i / 200) * 0.8));
        let plateau = ((time - 0.31) / 0.02).min((0.62 - time) / 0.12).clamp(0.0, 1.0);
        let hiss = 10.0 * (0.37 * f64::from(i).powi(2)).sin();
        (100.0 * wave(time, 0.15, 0.02)
            + 1000.0 * qrs * wave(time, 0.3, 0.01)
            + st * plateau
            + (250.0 + t) * wave(time, 0.57, 0.03)
            + hiss) as i32
    };
    scratch.write(
        &format!("in/{name}.hea"),
        format!("r 1 250\n{name}.dat 16 1/uV 16 0 0 0 0 V5"),
    );
    scratch.write(&format!("in/{name}.dat"), words((0..300_000).map(value)));
}

/// 0 outside `from..to`, and 1 inside after ramps of 40 s.
fn during(time: f64, from: f64, to: f64) -> f64 {
    ((time - from).min(to - time) / 40.0).clamp(0.0, 1.0)
}

#[track_caller]
fn assert_episodes(rows: &[Value], record: &str, expected: &[[f64; 3]]) {
    let own = rows.iter().filter(|row| row["record"] == record);
    let found: Vec<[f64; 3]> = own
        .map(|row| ["start_s", "end_s", "peak_uv"].map(|key| row[key].as_f64().unwrap()))
        .collect();
    let near = |(a, b): (&[f64; 3], &[f64; 3])| {
        (a[0] - b[0]).abs() < 8.0 && (a[1] - b[1]).abs() < 8.0 && (a[2] / b[2] - 1.0).abs() < 0.15
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(near),
        "{record}: {found:?}"
    );
}

#[test]
fn the_default_detector_tells_episodes_from_drift_and_axis_shifts() {
    let scratch = Scratch::new();
    record(&scratch, "plain", |time| {
        [
            1.0,
            -200.0 * during(time, 400.0, 600.0),
            400.0 * during(time, 800.0, 1000.0),
        ]
    });
    record(&scratch, "inside", |time| {
        [1.0, -200.0 * during(time, -99.0, 650.0), 0.0]
    });
    record(&scratch, "recovery", |time| {
        [1.0, -300.0 + (time - 800.0).max(0.0) / 2.0, 0.0]
    });
    record(&scratch, "drift", |time| [1.0, time / 9.0, 0.0]);
    record(&scratch, "posture", |time| {
        if (300.0..800.0).contains(&time) {
            [0.7, 150.0, 0.0]
        } else {
            [1.0, 0.0, 0.0]
        }
    });
    scratch.run("holter --input in --set export.enabled=true");
    let episodes = scratch.table("out/st_episodes");
    assert_episodes(&episodes, "plain", &[[410.0, 590.0, -200.0]]);
    assert_episodes(&episodes, "inside", &[[0.0, 642.0, -200.0]]);
    assert_episodes(&episodes, "recovery", &[[0.0, 1090.0, -185.0]]);
    assert_episodes(&episodes, "drift", &[]);
    assert_episodes(&episodes, "posture", &[]);
    assert_episodes(&scratch.table("out/t_episodes"), "plain", &[[810.0, 990.0, 380.0]]);

    // The exported notes are a reference that the detector meets exactly.
    scratch.write("in/plain.atr", scratch.read("out/files/export/plain.st"));
    scratch.run("european-st-t --input in/plain --out scored");
    assert_eq!(
        ["score", "t-score"].map(|stage| scratch.metric("scored", stage, "gross", "duration_positive_predictivity")),
        [1.0; 2]
    );
    assert!(scratch.metric("scored", "score", "gross", "peak_error_uv") <= 0.5);

    scratch.run("holter --input in --set trend.axis_shifts=false");
    assert_episodes(&scratch.table("out/st_episodes"), "posture", &[[300.0, 800.0, 150.0]]);
}

#[test]
fn the_benchmark_runs_on_the_layout_of_the_complete_database() {
    let scratch = Scratch::new();
    scratch.simulate(
        "simulated",
        &format!("records=3 duration_s=1800 st.every_s=600 {HOLTER}"),
    );
    for (from, to) in [("sim001", "e0118"), ("sim002", "e0119"), ("sim003", "e1304")] {
        scratch.write(
            &format!("edb/1.0.0/{to}.hea"),
            String::from_utf8(scratch.read(&format!("simulated/{from}.hea")))
                .unwrap()
                .replace(from, to),
        );
        for extension in ["dat", "atr"] {
            scratch.write(
                &format!("edb/1.0.0/{to}.{extension}"),
                scratch.read(&format!("simulated/{from}.{extension}")),
            );
        }
    }
    scratch.write("edb/1.0.0/RECORDS", "e0118\ne0119\ne1304\n");
    let printed = scratch.run("european-st-t --input edb").stdout;
    assert_mentions(
        &printed,
        &[
            "A subset: 3 of the 90",
            "from 5:00.",
            "91.50%",
            "92.90%",
            "sheptunov-score",
            "rms-score",
        ],
    );
    let metric = |stage, metric| scratch.metric("out", stage, "gross", metric);
    assert_eq!(metric("score", "subjects"), 2.0);
    for name in [
        "episode_sensitivity",
        "episode_positive_predictivity",
        "segment_specificity",
        "segment_auc",
    ] {
        assert!(metric("score", name) > 0.99, "{name}");
    }
    assert!(metric("score", "duration_sensitivity") > 0.9 && metric("score", "peak_error_uv") < 25.0);
    assert!(
        metric("sheptunov-tracked-score", "episode_sensitivity") > 0.8
            && metric("sheptunov-score", "episode_sensitivity") > 0.8
    );
    assert!(
        scratch
            .table("out/roc")
            .iter()
            .any(|row| row["stage"] == "score" && row["sensitivity"] == 1.0)
    );
}

#[test]
fn the_papers_tables_show_the_noise_that_was_added() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=120 fs=250 leads=I,II,III muscle_uv=80 mains_uv=0 ventricular=0",
    );
    scratch.run("european-st-t --input in");
    let rows = scratch.table("out/muscle_noise");
    let mean = |a: i32, b: i32, column: &str| {
        let own: Vec<f64> = rows
            .iter()
            .filter(|row| row["lead_index"] == a && row["other_index"] == b)
            .filter_map(|row| row[column].as_f64())
            .collect();
        own.iter().sum::<f64>() / own.len() as f64
    };
    assert!((mean(0, 0, "covariance_uv2").sqrt() - 80.0).abs() < 5.0 && mean(0, 1, "correlation").abs() < 0.03);
    // III is II less I, so K is singular.
    assert!(mean(0, 2, "correlation") < -0.5 && mean(1, 2, "correlation") > 0.5);
    let windows = scratch.table("out/st_statistic");
    assert!(windows.len() > 100 && windows.iter().all(|row| row["z"].as_f64() < Some(20.0)));
}

#[test]
fn the_stress_test_sweeps_the_ratio_and_follows_its_noise_file() {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("records=2 duration_s=900 {HOLTER}"));
    scratch.write("noise.hea", "noise 1 100\nnoise.dat 16");
    scratch.write(
        "noise.dat",
        words((0..9000).map(|i| (100.0 * (0.37 * f64::from(i).powi(2)).sin()) as i32)),
    );
    let arguments = "st-noise-stress --input in --set noisy.noise=noise --set noisy.sweep.snr_db=30,7.5";
    scratch.run(arguments);
    assert_eq!(
        ["episode_sensitivity", "episode_positive_predictivity"]
            .map(|name| scratch.metric("out", "score_30", "gross", name)),
        [1.0; 2]
    );
    assert!(scratch.metric("out", "score_30", "gross", "peak_error_uv") < 20.0);
    let noise = |stage: &str| {
        let rows = scratch
            .table("out/muscle_noise")
            .into_iter()
            .filter(|row| row["stage"] == stage);
        rows.map(|row| row["noise_uv"].as_f64().unwrap()).sum::<f64>()
    };
    assert!(noise("noise_7p5") > 3.0 * noise("noise_30"));

    scratch.write("noise.dat", &scratch.read("noise.dat")[2..]);
    scratch.run(arguments);
    let computed = |id: &str| {
        scratch.summary("out")["stages"]
            .as_array()
            .unwrap()
            .iter()
            .find(|stage| stage["id"] == id)
            .unwrap()["computed"]
            .clone()
    };
    assert_eq!(json!([computed("inject"), computed("noisy_30")]), json!([0, 2]));
    for (set, fault) in [
        ("noisy.noise=gone", "cannot read gone"),
        ("st.sweep.min_s=1,1", "a second stage called `st_24_1`"),
        ("noisy.sweep.snr=1", "did you mean `snr_db`"),
    ] {
        assert_mentions(
            &scratch
                .ecgflow(&format!("check st-noise-stress --set {set}"))
                .exits(2)
                .stderr,
            &[fault],
        );
    }
    assert!(
        !scratch
            .ecgflow("check st-noise-stress --set noisy.snr_db=3")
            .exits(0)
            .stdout
            .contains("noisy_")
    );
}

#[test]
fn added_noise_has_the_ratio_asked_for() {
    let scratch = Scratch::new();
    record(&scratch, "r", |_| [1.0, 0.0, 0.0]);
    let stages = "id = 'beats'; kind = 'detect-beats'|id = 'noisy'; kind = 'add-noise'; inputs.beats = 'beats'; snr_db = 6|id = 'a'; kind = 'write-signals'; inputs.signal = 'noisy'|id = 'b'; kind = 'write-signals'";
    scratch.write(
        "p.toml",
        stages
            .split('|')
            .map(|stage| format!("[[stage]]\n{}\n", stage.replace("; ", "\n")))
            .collect::<String>(),
    );
    scratch.run("p.toml --input in");
    let rows = scratch.table("out/signals");
    let [noisy, clean] = ["a", "b"].map(|stage| rows.iter().find(|row| row["stage"] == stage).unwrap());
    let value = |row: &Value, i: usize| row["samples"][i].as_f64().unwrap() / row["gain"].as_f64().unwrap();
    let power = (0..60_000)
        .map(|i| (value(noisy, i) - value(clean, i)).powi(2))
        .sum::<f64>()
        / 60_000.0;
    let snr_db = 10.0 * (1e6 / 8.0 / power).log10();
    assert!((snr_db - 6.0).abs() < 0.6, "{snr_db}");
}

#[test]
fn a_lead_counts_only_while_it_shows_beats_and_a_gap_hides_no_axis_shift() {
    let scratch = Scratch::new();
    record(&scratch, "good", |_| [1.0, 0.0, 0.0]);
    record(&scratch, "late", |time| {
        [1.0, 120.0 - 250.0 * during(time, 950.0, 1100.0), 0.0]
    });
    record(&scratch, "turned", |time| {
        if time < 600.0 {
            [1.0, 0.0, 0.0]
        } else {
            [0.7, 120.0, 0.0]
        }
    });
    let hiss = words((0..175_000).map(|i| (10.0 * (0.37 * f64::from(i).powi(2)).sin()) as i32));
    scratch.write(
        "in/late.dat",
        [&hiss[..], &scratch.read("in/late.dat")[hiss.len()..]].concat(),
    );
    scratch.write(
        "in/late.hea",
        "r 2 250\ngood.dat 16 1/uV 16 0 0 0 0 II\nlate.dat 16 1/uV 16 0 0 0 0 V5",
    );
    let mut turned = scratch.read("in/turned.dat");
    turned.splice(294_000..306_000, words([-32768; 6000]));
    scratch.write("in/turned.dat", turned);
    scratch.write("in/counts.hea", "r 1 250\ngood.dat 16 1/NU 16 0 0 0 0 II");
    scratch.run("holter --input in");
    assert_episodes(&scratch.table("out/st_episodes"), "late", &[[957.0, 1093.0, -250.0]]);
    assert_episodes(&scratch.table("out/st_episodes"), "turned", &[]);
    assert_mentions(&scratch.messages("out/skipped"), &["counts: `II` has the unit `NU`"]);
}
