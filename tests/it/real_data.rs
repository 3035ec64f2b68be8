//! Tests on public recordings in the folder `ECGFLOW_DATA`. They pin the accuracy reached.

use std::collections::BTreeMap;

use serde_json::json;

use crate::support::{Scratch, data};

/// Runs a pipeline on a folder of real recordings. `options` are split at spaces.
fn run(pipeline: &str, folder: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.call(["run", pipeline, "--input", &data(folder)].into_iter().chain(options.split_whitespace())).exits(0);
    scratch
}

#[track_caller]
fn assert_at_least(scratch: &Scratch, stage: &str, metric: &str, floor: f64) {
    let value = scratch.metric("out", stage, "gross", metric);
    assert!(value >= floor, "{stage} {metric} is {value}, below {floor}");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn every_format_reads_as_wfdb_python_and_edfio_read_it() {
    let scratch = run("convert", "formats", "");
    let mut found = BTreeMap::new();
    for file in scratch.path("out/signals").read_dir().unwrap() {
        use polars::prelude::{ParquetReader, SerReader};
        let frame = ParquetReader::new(std::fs::File::open(file.unwrap().path()).unwrap()).finish().unwrap();
        for row in 0..frame.height() {
            let cell = |column: &str| frame.column(column).unwrap().get(row).unwrap();
            let lead = (cell("lead").str_value().into_owned(), cell("fs").extract::<f64>().unwrap(), 0, 0, 0);
            let lead = found.entry(format!("{}\t{}", cell("record").str_value(), cell("lead_index"))).or_insert(lead);
            let samples = frame.column("samples").unwrap().list().unwrap().get_as_series(row).unwrap();
            (lead.2, lead.3) = (lead.2 + samples.len(), lead.3 + samples.null_count());
            lead.4 += samples.i32().unwrap().iter().flatten().map(i64::from).sum::<i64>();
        }
    }
    let expected = std::fs::read_to_string(data("formats/expected.tsv")).unwrap();
    assert_eq!(found.len(), expected.lines().count() - 1);
    for line in expected.lines().skip(1) {
        let [record, index, name, fs, samples, invalid, sum] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let lead = &found[&format!("{record}\t{index}")];
        assert_eq!(
            (lead.0.as_str(), lead.1, lead.2, lead.3),
            (name, fs.parse().unwrap(), samples.parse().unwrap(), invalid.parse().unwrap()),
            "{line}"
        );
        assert!(sum.is_empty() || sum == lead.4.to_string(), "{line}: {lead:?}");
    }
    assert_eq!(scratch.messages("out/warnings"), "");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn every_database_is_read_without_a_failure() {
    for folder in
        ["adfecgdb", "aftdb", "cpsc2021", "daisy", "edb-hour", "fetal-set-a", "ludb", "ptbdb", "qtdb", "twadb"]
    {
        for pipeline in ["convert", "beats"] {
            let counts = &run(pipeline, folder, "").summary("out")["counts"];
            assert_eq!(counts["ok"], counts["records"], "{pipeline} on {folder}");
        }
    }
    let daisy = &run("convert", "daisy", "").table("out/records")[0];
    assert_eq!(json!([daisy["fs"], daisy["leads"], daisy["duration_s"]]), json!([250.0, 8, 10.0]));
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn converted_signals_are_small() {
    for (folder, limit) in [("mitdb", 0.455), ("ptb-xl", 0.645)] {
        let scratch = run("convert", folder, "");
        let source: u64 = scratch
            .files(&data(folder))
            .iter()
            .filter(|(file, _)| file.ends_with(".dat"))
            .map(|(_, (_, size))| size)
            .sum();
        let ratio = scratch.files("out/signals").values().map(|(_, size)| size).sum::<u64>() as f64 / source as f64;
        assert!(ratio <= limit, "{folder}: {ratio}");
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn beats_on_mitdb_and_the_same_from_its_parquet() {
    let scratch = run("mit-bih", "mitdb", "");
    assert_at_least(&scratch, "score", "f1", 0.9985);
    assert_at_least(&scratch, "score", "normal_sensitivity", 0.96);
    assert_at_least(&scratch, "score", "ventricular_sensitivity", 0.90);
    assert_at_least(&scratch, "score", "ventricular_positive_predictivity", 0.95);
    assert_at_least(&scratch, "pan-tompkins-score", "f1", 0.99);
    scratch.call(["run", "convert", "--out", "converted", "--input", &data("mitdb")]).exits(0);
    scratch.run("mit-bih --input converted --out again");
    assert!(
        ["beats", "metrics"]
            .iter()
            .all(|table| scratch.table(&format!("out/{table}")) == scratch.table(&format!("again/{table}")))
    );
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn beats_under_noise_and_in_ischemia() {
    assert_at_least(&run("mit-bih", "nstdb", ""), "score", "f1", 0.985);
    assert_at_least(&run("mit-bih", "edb-excerpts", "--set *.start_s=0"), "score", "f1", 0.9997);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn ventricular_beats_agree_with_the_pvc_statement_of_ptb_xl() {
    let scratch = run("beats", "ptb-xl", "--set source.include=records100/*");
    let mut has_ventricular: BTreeMap<String, bool> = BTreeMap::new();
    for beat in scratch.table("out/beats") {
        *has_ventricular.entry(beat["record"].as_str().unwrap().into()).or_default() |= beat["class"] == "ventricular";
    }
    let mut counts = [[0; 2]; 2];
    for line in std::fs::read_to_string(data("ptb-xl/ptbxl_database.csv")).unwrap().lines() {
        if let Some(&found) = line.rsplit(',').nth(1).and_then(|record| has_ventricular.get(record)) {
            counts[usize::from(line.contains("'PVC'"))][usize::from(found)] += 1;
        }
    }
    println!("without and with the statement, by without and with a ventricular beat: {counts:?}");
    assert!(counts[1][1] >= 85 && counts[0][1] <= 35 && has_ventricular.len() == 1744, "{counts:?}");
}

/// Checks the share found, the bias and the SD of the five boundaries that the CSE names.
fn assert_boundaries(scratch: &Scratch, found: f64, bias_ms: f64, sds_ms: [f64; 5]) {
    for (point, sd_ms) in ["p_on", "p_off", "qrs_on", "qrs_off", "t_off"].into_iter().zip(sds_ms) {
        let figures = ["sensitivity", "bias_ms", "sd_ms"].map(|metric| scratch.metric("out", "score", point, metric));
        assert!(figures[0] >= found && figures[1].abs() <= bias_ms && figures[2] <= sd_ms, "{point}: {figures:?}");
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn waves_on_ludb() {
    let scratch = run("ludb", "ludb", "");
    assert_boundaries(&scratch, 0.98, 6.0, [16.0, 14.5, 10.3, 11.7, 24.0]);
    assert!(scratch.metric("out", "score", "p_peak", "precision") > 0.945);
    assert_at_least(&scratch, "score", "precision", 0.98);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn waves_on_the_qt_database() {
    assert_boundaries(&run("qtdb", "qtdb", ""), 0.98, 7.5, [28.5, 17.0, 9.7, 13.4, 44.0]);
    assert_boundaries(&run("qtdb", "edb-excerpts", ""), 0.95, 6.5, [16.0, 13.5, 7.5, 13.5, 36.5]);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn features_agree_at_100_and_500_hz() {
    let scratch = run("resting", "ptb-xl", "--set source.include=records500/*,records100/00000/000??_lr");
    let rows = scratch.table("out/features");
    let twin = |row: &serde_json::Value| {
        row["record"].as_str().unwrap().replace("records500", "records100").replace("_hr", "_lr")
    };
    let fine = rows.iter().filter(|row| row["record"] != twin(row));
    let pairs: Vec<_> =
        fine.map(|row| (row, rows.iter().find(|other| other["record"] == twin(row)).unwrap())).collect();
    assert_eq!(pairs.len(), 20);
    // The largest median and 95th percentile of the absolute differences, over all leads where there are several.
    for (column, limits) in [
        ("heart_rate_bpm", [0.1, 0.4]),
        ("pr_ms", [1.5, 9.0]),
        ("qrs_ms", [1.5, 11.0]),
        ("qt_ms", [1.5, 9.0]),
        ("qrs_axis_deg", [1.0, 6.5]),
        ("_q_uv", [1.0, 40.0]),
        ("_r_uv", [23.0, 90.0]),
        ("_s_uv", [20.0, 110.0]),
        ("_t_uv", [2.0, 35.0]),
        ("_q_ms", [1.0, 15.0]),
        ("_st_uv", [2.0, 20.0]),
    ] {
        let mut differences = Vec::new();
        for (a, b) in &pairs {
            let own = a.as_object().unwrap().iter().filter(|(name, _)| name.ends_with(column));
            differences.extend(own.filter_map(|(name, value)| Some((value.as_f64()? - b[name].as_f64()?).abs())));
        }
        differences.sort_by(f64::total_cmp);
        let found = [50, 95].map(|percent| differences[(differences.len() - 1) * percent / 100]);
        println!("{column}: {found:.1?} of {}", differences.len());
        assert!(differences.len() >= 18 && found[0] <= limits[0] && found[1] <= limits[1], "{column}: {found:?}");
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn derived_frank_leads_resemble_the_measured_ones() {
    let scratch = Scratch::new();
    let record = data("ptbdb/patient001");
    let header = std::fs::read_to_string(format!("{record}/s0010_re.hea")).unwrap();
    scratch.write("in/s0010_re.hea", header);
    scratch.write("in/s0010_re.dat", std::fs::read(format!("{record}/s0010_re.dat")).unwrap());
    scratch.call(["run", "resting", "--out", "measured", "--input", &format!("{record}/s0010_re")]).exits(0);
    scratch.run("resting --input in --set leads.frank=kors");
    let frank = |out: &str| -> Vec<f64> {
        let rows = scratch.table(&format!("{out}/median_beats")).split_off(12);
        let qrs = |row: &serde_json::Value| {
            row["samples_uv"].as_array().unwrap()[row["qrs_on"].as_u64().unwrap() as usize..][..200].to_vec()
        };
        rows.iter().flat_map(qrs).map(|value| value.as_f64().unwrap()).collect()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (a, b) = (frank("measured"), frank("out"));
    let cosine = dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt();
    assert!(a.len() == 600 && cosine > 0.7, "{cosine}");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn st_episodes_on_the_european_st_t_excerpts_and_hour() {
    let excerpts = run("european-st-t", "edb-excerpts", "");
    assert_at_least(&excerpts, "score", "episode_sensitivity", 14.0 / 17.0);
    assert_at_least(&excerpts, "score", "episode_positive_predictivity", 0.8);
    assert_at_least(&excerpts, "t-score", "episode_sensitivity", 0.5);
    assert_eq!(excerpts.metric("out", "score", "gross", "subjects"), 21.0);
    let hour = run("european-st-t", "edb-hour", "");
    assert_at_least(&hour, "score", "episode_sensitivity", 1.0);
    assert_at_least(&hour, "score", "episode_positive_predictivity", 1.0);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn injected_episodes_under_real_muscle_noise() {
    let (scratch, noise) = (Scratch::new(), format!("noisy.noise={}", data("nstdb-noise/ma.hea")));
    let selection = "source.include=edb-excerpts/*,qtdb/*";
    scratch
        .call([
            "run",
            "st-noise-stress",
            "--input",
            &data("."),
            "--set",
            selection,
            "--set",
            &noise,
            "--set",
            "noisy.snr_db=6",
        ])
        .exits(0);
    assert_at_least(&scratch, "score", "episode_sensitivity", 0.9);
    assert_at_least(&scratch, "score", "episode_positive_predictivity", 0.9);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn the_built_in_model_finds_infarctions_in_ptb_and_the_papers_protocol_flatters() {
    let scratch = run("ptb", "ptbdb", "");
    assert_at_least(&scratch, "default", "sensitivity", 0.91);
    assert_at_least(&scratch, "default", "specificity", 0.97);
    assert_at_least(&scratch, "default", "location_accuracy", 0.79);
    assert_at_least(&scratch, "cclvq3-patient", "accuracy", 0.65);
    let accuracy = |stage| scratch.metric("out", stage, "gross", "accuracy");
    assert!(accuracy("cclvq3-paper") > accuracy("cclvq3-patient") + 0.03);
    assert_eq!(scratch.metric("out", "default", "gross", "subjects"), 53.0);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn the_default_classifier_is_accurate_and_calibrated_across_the_folds_of_ptb_xl() {
    let scratch = run("ptb-xl", "ptb-xl", "--set four-leads-train.trees=60");
    assert_at_least(&scratch, "default", "auc", 0.925);
    assert_at_least(&scratch, "default", "sensitivity", 0.94);
    assert_at_least(&scratch, "default", "location_accuracy", 0.79);
    assert_at_least(&scratch, "four-leads", "auc", 0.915);
    let labels = scratch.table("out/labels");
    let is_infarction = |record| labels.iter().any(|row| row["record"] == record && row["class"] == "infarction");
    let mut thirds = [[0.0; 3]; 3];
    for row in scratch.table("out/predictions").iter().filter(|row| row["stage"] == "default-predict") {
        let score = row["score"].as_f64().unwrap();
        let [count, expected, found] = &mut thirds[(score * 3.0) as usize];
        (*count, *expected, *found) =
            (*count + 1.0, *expected + score, *found + f64::from(is_infarction(row["record"].clone())));
    }
    assert!(thirds.iter().all(|[count, expected, found]| (expected - found).abs() / count < 0.06), "{thirds:?}");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn the_built_in_model_is_what_its_pipeline_trains_and_agrees_with_itself_at_both_rates() {
    let trained = run("train-infarction", "ptb-xl", "");
    let decide = |folder: &str, options: &str| run("resting", folder, options).table("out/infarction");
    let model = trained.path("out/files/train/model.json");
    let fast = decide("ptb-xl/records500", "");
    let names: Vec<_> = fast.iter().map(|row| row["record"].as_str().unwrap().replace("_hr", "_lr")).collect();
    let slow = decide("ptb-xl/records100", &format!("--set source.records={}", names.join(",")));
    let retrained = decide("ptb-xl/records500", &format!("--set infarction.model={}", model.display()));
    assert_eq!((fast.len(), slow.len()), (20, 20));
    let gaps = |other: &[serde_json::Value]| -> Vec<f64> {
        fast.iter()
            .zip(other)
            .map(|(a, b)| (a["score"].as_f64().unwrap() - b["score"].as_f64().unwrap()).abs())
            .collect()
    };
    assert!(gaps(&retrained).iter().all(|&gap| gap < 1e-6), "models/infarction.json is out of date");
    let alike = fast.iter().zip(&slow).filter(|(a, b)| a["infarction"] == b["infarction"]).count();
    println!("{alike} of 20 decisions are alike; the scores differ by {:.3?}", gaps(&slow));
    assert!(alike == 20 && gaps(&slow).iter().sum::<f64>() / 20.0 < 0.03);
}
