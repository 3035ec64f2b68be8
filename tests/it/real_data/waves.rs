//! Wave marks, features and derived leads.

use super::{assert_at_least, run};
use crate::support::{Scratch, data};

/// Checks the share found, the bias and the SD of the five boundaries that the CSE names.
fn assert_boundaries(scratch: &Scratch, min_found: f64, max_bias_ms: f64, max_sds_ms: [f64; 5]) {
    let points = ["p_on", "p_off", "qrs_on", "qrs_off", "t_off"];
    for (point, max_sd_ms) in points.into_iter().zip(max_sds_ms) {
        let [found, bias_ms, sd_ms] =
            ["sensitivity", "bias_ms", "sd_ms"].map(|metric| scratch.metric("out", "score", point, metric));
        assert!(
            found >= min_found && bias_ms.abs() <= max_bias_ms && sd_ms <= max_sd_ms,
            "{point}: {found} found, bias {bias_ms} ms, SD {sd_ms} ms"
        );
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
fn zaichenkos_points_on_ludb_filtered_and_not() {
    let in_lead_ii = "--set zaichenko-match.leads=II --set zaichenko-filtered-match.leads=II";
    for (options, recall, precision) in [("", 0.955, 0.935), (in_lead_ii, 0.983, 0.951)] {
        let scratch = run("ludb", "ludb", options);
        for stage in ["zaichenko-score", "zaichenko-filtered-score"] {
            assert_at_least(&scratch, stage, "recall", recall);
            assert_at_least(&scratch, stage, "precision", precision);
        }
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn waves_on_the_qt_database() {
    assert_boundaries(&run("qtdb", "qtdb", ""), 0.98, 7.5, [28.5, 17.0, 9.7, 13.4, 44.0]);
    assert_boundaries(
        &run("qtdb", "edb-excerpts", ""),
        0.95,
        6.5,
        [16.0, 13.5, 7.5, 13.5, 36.5],
    );
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn features_agree_at_100_and_500_hz() {
    let scratch = run(
        "resting",
        "ptb-xl",
        "--set source.include=records500/*,records100/00000/000??_lr --set source.keep_copies=true",
    );
    let rows = scratch.table("out/features");
    let twin = |row: &serde_json::Value| {
        row["record"]
            .as_str()
            .unwrap()
            .replace("records500", "records100")
            .replace("_hr", "_lr")
    };
    let fine = rows.iter().filter(|row| row["record"] != twin(row));
    let pairs: Vec<_> = fine
        .map(|row| (row, rows.iter().find(|coarse| coarse["record"] == twin(row)).unwrap()))
        .collect();
    assert_eq!(pairs.len(), 20);
    // The largest median and 95th percentile of the absolute differences, over all leads where there are several.
    for (column, [max_median, max_p95]) in [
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
        for (fine, coarse) in &pairs {
            for (name, value) in fine
                .as_object()
                .unwrap()
                .iter()
                .filter(|(name, _)| name.ends_with(column))
            {
                if let (Some(fine), Some(coarse)) = (value.as_f64(), coarse[name].as_f64()) {
                    differences.push((fine - coarse).abs());
                }
            }
        }
        differences.sort_by(f64::total_cmp);
        let [median, p95] = [50, 95].map(|percent| differences[(differences.len() - 1) * percent / 100]);
        println!("{column}: {median:.1} and {p95:.1} of {}", differences.len());
        assert!(
            differences.len() >= 18 && median <= max_median && p95 <= max_p95,
            "{column}: {median} and {p95}"
        );
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn derived_frank_leads_resemble_the_measured_ones() {
    let scratch = Scratch::new();
    let record = data("ptbdb/patient001");
    let header = std::fs::read_to_string(format!("{record}/s0010_re.hea")).unwrap();
    scratch.write("in/s0010_re.hea", header);
    scratch.write(
        "in/s0010_re.dat",
        std::fs::read(format!("{record}/s0010_re.dat")).unwrap(),
    );
    scratch
        .call([
            "run",
            "resting",
            "--out",
            "measured",
            "--input",
            &format!("{record}/s0010_re"),
        ])
        .exits(0);
    scratch.run("resting --input in --set leads.frank=kors");
    let frank = |out: &str| -> Vec<f64> {
        let rows = scratch.table(&format!("{out}/median_beats")).split_off(12);
        let qrs = |row: &serde_json::Value| {
            row["samples_uv"].as_array().unwrap()[row["qrs_on"].as_u64().unwrap() as usize..][..200].to_vec()
        };
        rows.iter().flat_map(qrs).map(|value| value.as_f64().unwrap()).collect()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let measured = frank("measured");
    let derived = frank("out");
    let cosine = dot(&measured, &derived) / (dot(&measured, &measured) * dot(&derived, &derived)).sqrt();
    assert!(measured.len() == 600 && cosine > 0.7, "{cosine}");
}
