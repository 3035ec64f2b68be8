//! ST and T episodes, from simulated recordings whose truth is known.

use serde_json::{Value, json};

use crate::files::words;
use crate::support::{Scratch, assert_mentions};

const HOLTER: &str = "fs=250 leads=II,V5 ventricular=0.08 wander_uv=200";

/// How a beat differs from a plain one.
struct Beat {
    /// The size of its QRS complex, as a multiple of the plain one's.
    qrs: f64,
    /// Added to its ST segment and to its T wave.
    st_uv: f64,
    t_uv: f64,
}

const PLAIN: Beat = Beat {
    qrs: 1.0,
    st_uv: 0.0,
    t_uv: 0.0,
};

fn shifted(st_uv: f64) -> Beat {
    Beat { st_uv, ..PLAIN }
}

/// After a change of posture, which also shrinks the complex.
fn turned(st_uv: f64) -> Beat {
    Beat {
        qrs: 0.7,
        st_uv,
        ..PLAIN
    }
}

/// A sample of something like white noise, within -1 and 1.
fn hiss(sample: u32) -> f64 {
    (0.37 * f64::from(sample).powi(2)).sin()
}

/// Writes twenty minutes of one lead at 75 beats a minute. `beat_at` gives the beat at each time.
fn record(scratch: &Scratch, name: &str, beat_at: impl Fn(f64) -> Beat) {
    const FS: f64 = 250.0;
    const SAMPLES_PER_BEAT: u32 = 200;
    const INTERVAL_S: f64 = 0.8;
    let wave = |time: f64, centre: f64, width: f64| (-0.5 * ((time - centre) / width).powi(2)).exp();
    let value = |sample: u32| {
        let beat = beat_at(f64::from(sample / SAMPLES_PER_BEAT) * INTERVAL_S);
        let time = f64::from(sample % SAMPLES_PER_BEAT) / FS;
        let p = 100.0 * wave(time, 0.15, 0.02);
        let qrs = 1000.0 * beat.qrs * wave(time, 0.3, 0.01);
        let st = beat.st_uv * ((time - 0.31) / 0.02).min((0.62 - time) / 0.12).clamp(0.0, 1.0);
        let t = (250.0 + beat.t_uv) * wave(time, 0.57, 0.03);
        (p + qrs + st + t + 10.0 * hiss(sample)) as i32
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

/// Each of `expected` is a start, an end and a peak.
#[track_caller]
fn assert_episodes(rows: &[Value], record: &str, expected: &[[f64; 3]]) {
    const TOLERANCE_S: f64 = 8.0;
    const PEAK_TOLERANCE: f64 = 0.15;
    let found: Vec<[f64; 3]> = rows
        .iter()
        .filter(|row| row["record"] == record)
        .map(|row| ["start_s", "end_s", "peak_uv"].map(|key| row[key].as_f64().unwrap()))
        .collect();
    let is_near = |(found, expected): (&[f64; 3], &[f64; 3])| {
        let [start_s, end_s, peak_uv] = found;
        let [true_start_s, true_end_s, true_peak_uv] = expected;
        (start_s - true_start_s).abs() < TOLERANCE_S
            && (end_s - true_end_s).abs() < TOLERANCE_S
            && (peak_uv / true_peak_uv - 1.0).abs() < PEAK_TOLERANCE
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{record}: {found:?}"
    );
}

#[test]
fn the_default_detector_tells_episodes_from_drift_and_axis_shifts() {
    let scratch = Scratch::new();
    record(&scratch, "plain", |time| Beat {
        st_uv: -200.0 * during(time, 400.0, 600.0),
        t_uv: 400.0 * during(time, 800.0, 1000.0),
        ..PLAIN
    });
    record(&scratch, "inside", |time| shifted(-200.0 * during(time, -99.0, 650.0)));
    record(&scratch, "recovery", |time| {
        shifted(-300.0 + (time - 800.0).max(0.0) / 2.0)
    });
    record(&scratch, "drift", |time| shifted(time / 9.0));
    record(&scratch, "posture", |time| {
        if (300.0..800.0).contains(&time) {
            turned(150.0)
        } else {
            PLAIN
        }
    });

    scratch.run("holter --input in --set export.enabled=true --set trend.reference=floating");
    let episodes = scratch.table("out/st_episodes");
    assert_episodes(&episodes, "plain", &[[410.0, 590.0, -200.0]]);
    assert_episodes(&episodes, "inside", &[[0.0, 642.0, -200.0]]);
    assert_episodes(&episodes, "recovery", &[[0.0, 1090.0, -185.0]]);
    assert_episodes(&episodes, "drift", &[]);
    assert_episodes(&episodes, "posture", &[]);
    assert_episodes(&scratch.table("out/t_episodes"), "plain", &[[810.0, 990.0, 380.0]]);

    // The exported notes are a reference that the detector meets, but for their rounding to samples.
    scratch.write("in/plain.atr", scratch.read("out/files/export/plain.st"));
    scratch.run("european-st-t --input in/plain --out scored --set trend.reference=floating");
    assert!(["score", "t-score"].iter().all(|stage| scratch.metric(
        "scored",
        stage,
        "gross",
        "duration_positive_predictivity"
    ) > 0.9999));
    assert!(scratch.metric("scored", "score", "gross", "peak_error_uv") <= 0.5);

    scratch.run("holter --input in --set trend.axis_shifts=false");
    assert_episodes(&scratch.table("out/st_episodes"), "posture", &[[300.0, 800.0, 150.0]]);
}

#[test]
fn a_whole_recording_is_measured_from_its_start_through_a_long_episode_and_an_axis_shift() {
    let scratch = Scratch::new();
    record(&scratch, "long", |time| {
        shifted(150.0 - 150.0 * during(time, 100.0, 1100.0))
    });
    record(&scratch, "small", |time| shifted(70.0 * during(time, 400.0, 600.0)));
    record(&scratch, "posture", |time| {
        if time < 300.0 {
            PLAIN
        } else {
            turned(150.0 + 200.0 * during(time, 700.0, 900.0))
        }
    });
    scratch.run("holter --input in");
    let episodes = scratch.table("out/st_episodes");
    assert_episodes(&episodes, "long", &[[113.0, 1087.0, -150.0]]);
    assert_episodes(&episodes, "small", &[]);
    assert_episodes(&episodes, "posture", &[[710.0, 890.0, 200.0]]);
}

#[test]
fn scoring_ends_with_the_record_and_needs_no_signals_for_an_entry() {
    let scratch = Scratch::new();
    record(&scratch, "r", |time| {
        shifted(200.0 * (during(time, 400.0, 700.0) + during(time, 900.0, 1100.0)))
    });
    scratch.run("holter --input in --out marked --set export.enabled=true");
    scratch.write("in/r.atr", scratch.read("marked/files/export/r.st"));
    scratch.write("in/r.hea", "r 1 250 150000\nr.dat 16 1/uV 16 0 0 0 0 V5");
    scratch.run("european-st-t --input in");
    assert_eq!(scratch.metric("out", "score", "gross", "episode_sensitivity"), 1.0);
    assert!(scratch.metric("out", "score", "gross", "duration_sensitivity") > 0.97);

    scratch.remove("in/r.dat");
    scratch.ecgflow("run european-st-t --input in").exits(3);
    scratch.write("mine.csv", "record,start_s,end_s\nr,400,600\nr,310,340\n");
    assert_mentions(
        &scratch.run("european-st-t --input in --entry mine=mine.csv").stdout,
        &["no signals"],
    );
    let figures = ["episode_sensitivity", "episode_positive_predictivity"]
        .map(|name| scratch.metric("out", "mine", "gross", name));
    assert_eq!(figures, [1.0, 0.5]);
}

#[test]
fn the_benchmark_runs_on_the_layout_of_the_complete_database() {
    let scratch = Scratch::new();
    scratch.simulate(
        "simulated",
        &format!("records=3 duration_s=1800 st.every_s=600 {HOLTER}"),
    );
    for (from, to) in [("sim001", "e0118"), ("sim002", "e0119"), ("sim003", "e1304")] {
        let header = String::from_utf8(scratch.read(&format!("simulated/{from}.hea"))).unwrap();
        scratch.write(&format!("edb/1.0.0/{to}.hea"), header.replace(from, to));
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
            "A subset: 3 of 90",
            "from 5:00.",
            "91.50%",
            "92.90%",
            "Sheptunov's test",
            "ST episodes, RMS of the leads",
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
    let mean = |first_lead: i32, second_lead: i32, column: &str| {
        let values: Vec<f64> = rows
            .iter()
            .filter(|row| row["lead_index"] == first_lead && row["other_index"] == second_lead)
            .filter_map(|row| row[column].as_f64())
            .collect();
        values.iter().sum::<f64>() / values.len() as f64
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
    scratch.write("noise.dat", words((0..9000).map(|i| (100.0 * hiss(i)) as i32)));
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
        let summary = scratch.summary("out");
        let stages = summary["stages"].as_array().unwrap();
        stages.iter().find(|stage| stage["id"] == id).unwrap()["computed"].clone()
    };
    assert_eq!(json!([computed("inject"), computed("noisy_30")]), json!([0, 2]));
    for (set, fault) in [
        ("noisy.noise=gone", "cannot read gone"),
        ("st.sweep.min_s=1,1", "a second stage called `st_24_1`"),
        ("noisy.sweep.snr=1", "did you mean `snr_db`"),
    ] {
        let refusal = scratch.ecgflow(&format!("check st-noise-stress --set {set}")).exits(2);
        assert_mentions(&refusal.stderr, &[fault]);
    }
    let unswept = scratch.ecgflow("check st-noise-stress --set noisy.snr_db=3").exits(0);
    assert!(!unswept.stdout.contains("noisy_"));
}

#[test]
fn added_noise_has_the_ratio_asked_for() {
    let scratch = Scratch::new();
    record(&scratch, "r", |_| PLAIN);
    let pipeline = r#"stage = [
      { id = "beats", kind = "detect-beats" },
      { id = "noisy", kind = "add-noise", inputs = { beats = "beats" }, snr_db = 6 },
      { id = "a", kind = "write-signals", inputs = { signal = "noisy" } },
      { id = "b", kind = "write-signals" }]"#;
    scratch.write("p.toml", pipeline);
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
    record(&scratch, "good", |_| PLAIN);
    record(&scratch, "late", |time| {
        shifted(120.0 - 250.0 * during(time, 950.0, 1100.0))
    });
    record(
        &scratch,
        "turned",
        |time| if time < 600.0 { PLAIN } else { turned(120.0) },
    );

    let detached = words((0..175_000).map(|i| (10.0 * hiss(i)) as i32));
    scratch.write(
        "in/late.dat",
        [&detached[..], &scratch.read("in/late.dat")[detached.len()..]].concat(),
    );
    scratch.write(
        "in/late.hea",
        "r 2 250\ngood.dat 16 1/uV 16 0 0 0 0 II\nlate.dat 16 1/uV 16 0 0 0 0 V5",
    );
    let mut with_gap = scratch.read("in/turned.dat");
    with_gap.splice(294_000..306_000, words([-32768; 6000]));
    scratch.write("in/turned.dat", with_gap);
    scratch.write("in/counts.hea", "r 1 250\ngood.dat 16 1/NU 16 0 0 0 0 II");
    scratch.run("holter --input in");
    assert_episodes(&scratch.table("out/st_episodes"), "late", &[[957.0, 1093.0, -250.0]]);
    assert_episodes(&scratch.table("out/st_episodes"), "turned", &[]);
    assert_mentions(&scratch.messages("out/skipped"), &["counts: `II` has the unit `NU`"]);
}
