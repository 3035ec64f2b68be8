//! Awkward signals through every shipped pipeline that reads recordings.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::files::words;
use crate::support::Scratch;

const LEADS: [&str; 8] = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"];
const INVALID: i32 = -32768;
const SAMPLES: usize = 64_000;
const ANALYSES: [&str; 10] = [
    "beats",
    "waves",
    "holter",
    "resting",
    "late-potentials",
    "alternans",
    "atrial",
    "fetal",
    "rhythm",
    "uhr",
];
/// These also read the annotations.
const BENCHMARKS: [&str; 9] = [
    "convert",
    "mit-bih",
    "ludb",
    "qtdb",
    "european-st-t",
    "cpsc2021",
    "fetal-challenge",
    "rhythm-phases",
    "demo",
];

/// Records at 1000 Hz that are all made of one simulated ECG in microvolts.
fn cohort() -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate(
        "made",
        &format!(
            "records=1 fs=1000 duration_s=64 heart_rate_bpm=75 muscle_uv=3 leads={}",
            LEADS.join(",")
        ),
    );
    let stored = scratch.read("made/sim001.dat");
    let ecg = |lead: usize, i: usize| i32::from(i16::from_le_bytes(stored.as_chunks().0[8 * i + lead]));
    let write = |name: &str, len: usize, gain: &str, names: &[&str], value: &dyn Fn(usize, usize) -> i32| {
        let lines: String = names
            .iter()
            .map(|lead| format!("{name}.dat 16 {gain} 16 0 0 0 0 {lead}\n"))
            .collect();
        scratch.write(
            &format!("in/{name}.hea"),
            format!("{name} {} 1000 {len}\n{lines}", names.len()),
        );
        scratch.write(
            &format!("in/{name}.dat"),
            words((0..len * names.len()).map(|i| value(i % names.len(), i / names.len()))),
        );
        scratch.write(&format!("in/{name}.atr"), scratch.read("made/sim001.atr"));
    };
    let usual =
        |name: &str, len: usize, value: &dyn Fn(usize, usize) -> i32| write(name, len, "1000/mV", &LEADS, value);
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let noise: Vec<i32> = (0..8 * SAMPLES).map(|_| random.random_range(-300..300)).collect();
    let peak = (1000..2000).max_by_key(|&i| ecg(1, i)).unwrap();
    usual("plain", SAMPLES, &ecg);
    write("microvolts", SAMPLES, "1/uV", &LEADS, &ecg);
    write(
        "volts",
        SAMPLES,
        "1000000/V",
        &["i", "ECG II", "V 1", "v2", "v3", "v4", "v5", "v6"],
        &ecg,
    );
    write(
        "shuffled",
        SAMPLES,
        "1000/mV",
        &["V6", "V5", "V4", "V3", "V2", "V1", "II", "I", "EEG Fpz-Cz"],
        &|lead, i| {
            if lead < 8 { ecg(7 - lead, i) } else { noise[i] }
        },
    );
    usual("inverted", SAMPLES, &|lead, i| -ecg(lead, i));
    usual("clipped", SAMPLES, &|lead, i| ecg(lead, i).clamp(-400, 400));
    usual("detached", SAMPLES, &|lead, i| {
        [INVALID, 32767, noise[i]]
            .get(lead.wrapping_sub(2))
            .copied()
            .unwrap_or(ecg(lead, i))
    });
    usual("holes", SAMPLES, &|lead, i| {
        if i % 20_000 > 17_000 || noise[8 * i + lead] == 0 {
            INVALID
        } else {
            ecg(lead, i)
        }
    });
    usual("edges", 2400, &|lead, i| ecg(lead, i + peak));
    [1, 30, 900]
        .into_iter()
        .for_each(|len| usual(&format!("tiny{len}"), len, &ecg));
    usual("none-flat", SAMPLES, &|_, _| 7);
    usual("none-invalid", SAMPLES, &|_, _| INVALID);
    usual("none-noise", SAMPLES, &|lead, i| noise[8 * i + lead]);
    scratch
}

/// Equal, but for the rounding of another unit.
fn is_alike(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            (a - b).abs() <= 0.02 * a.abs().max(b.abs()) + 0.02
        }
        _ => a.is_array() || a == b,
    }
}

#[test]
fn no_pipeline_fails_on_awkward_signals_invents_beats_or_depends_on_units() {
    let scratch = cohort();
    for pipeline in ANALYSES.into_iter().chain(BENCHMARKS) {
        scratch.run(&format!("{pipeline} --input in --out {pipeline}"));
        let files = scratch
            .files(pipeline)
            .into_keys()
            .filter(|file| file.ends_with(".parquet"));
        let tables: BTreeSet<String> = files.map(|file| file.split('/').next().unwrap().into()).collect();
        let unstored = tables
            .iter()
            .filter(|table| !["signals", "headers", "records", "warnings"].contains(&table.as_str()));
        for table in unstored.filter(|_| ANALYSES.contains(&pipeline)) {
            let rows = scratch.table(&format!("{pipeline}/{table}"));
            let of = |record: &str| rows.iter().filter(|row| row["record"] == record).collect::<Vec<_>>();
            // Without f waves, three seconds have no frequency that stands out.
            for other in ["microvolts", "volts"]
                .map(of)
                .into_iter()
                .filter(|_| table != "atrial_track")
            {
                assert_eq!(other.len(), of("plain").len(), "{pipeline} {table}");
                for (a, b) in of("plain").into_iter().zip(other) {
                    let columns = a
                        .as_object()
                        .unwrap()
                        .keys()
                        .filter(|key| !["record", "lead", "message"].contains(&key.as_str()));
                    columns.for_each(|key| assert!(is_alike(&a[key], &b[key]), "{pipeline} {table} {key}: {a} {b}"));
                }
            }
            if !["skipped", "quality", "interference", "fetal"].contains(&table.as_str()) {
                let invented = ["none-flat", "none-invalid", "none-noise"]
                    .into_iter()
                    .flat_map(of)
                    .next();
                assert_eq!(invented, None, "{pipeline} {table}");
            }
        }
    }
    let (beats, waves) = (scratch.table("waves/beats"), scratch.table("waves/waves"));
    let count = |record: &str| beats.iter().filter(|beat| beat["record"] == record).count();
    assert!(count("plain") > 70 && count("holes") > 60);
    assert_eq!(
        ["shuffled", "inverted", "clipped", "detached"].map(count),
        [count("plain"); 4]
    );
    let marks: Vec<_> = waves
        .iter()
        .filter(|row| row["record"] == "edges")
        .flat_map(|row| row.as_object().unwrap().values())
        .filter_map(Value::as_i64)
        .collect();
    assert!(!marks.is_empty() && marks.iter().all(|mark| (0..2400).contains(mark)));
    let scores = scratch.table("resting/infarction");
    let score = |record: &str| {
        scores
            .iter()
            .find(|row| row["record"] == record)
            .map(|row| row["score"].clone())
    };
    assert!(is_alike(&score("plain").unwrap(), &score("shuffled").unwrap()) && score("detached").is_none());
}
