use serde_json::{Value, json};

use super::study::{ask, study};
use crate::support::{Scratch, assert_mentions, assert_near, number};

const EXACT: f64 = 1e-9;

fn text(scratch: &Scratch, file: &str) -> String {
    String::from_utf8(scratch.read(file)).unwrap()
}

#[test]
fn the_summary_has_counts_moments_quartiles_and_standardised_differences() {
    let scratch = study(
        "[[stage]]\nid = 't'\nkind = 'summarise'\ntable = 'visits'\nby = 'sex'\n\
         columns = ['age', 'qt > 405 AS long', 'age AS \"Age band\"']\nbands = { 'Age band' = [18, 41] }",
    );
    let printed = scratch.run("p.toml").stdout;
    let rows = scratch.table("out/summary");
    let row = |variable: &str, level: Value, group: &str| {
        let is_it = |row: &&Value| row["variable"] == variable && row["level"] == level && row["group_name"] == group;
        rows.iter().find(is_it).unwrap()
    };

    // The men are 17, 19, 70 and of unknown age; the women 40, 41 and 42.
    let men = row("age", Value::Null, "m");
    let (mean, variance) = (106.0 / 3.0, 2707.0_f64 / 3.0);
    for (column, expected) in [
        ("count", 3.0),
        ("missing", 1.0),
        ("mean", mean),
        ("sd", variance.sqrt()),
        ("q1", 18.0),
        ("median", 19.0),
        ("q3", 44.5),
        ("smd", (mean - 41.0) / ((variance + 1.0) / 2.0).sqrt()),
    ] {
        assert_near(men, column, expected, EXACT);
    }
    assert_eq!(row("age", Value::Null, "f")["smd"], Value::Null);
    assert_near(row("long", json!("true"), "m"), "share", 1.0 / 3.0, EXACT);
    assert_near(row("long", json!("true"), "m"), "smd", -(0.5_f64.sqrt()), EXACT);
    assert_eq!(row("Age band", json!("41 and over"), "all")["count"], 3);

    for shown in [printed, text(&scratch, "out/report.html")] {
        assert_mentions(
            &shown,
            &[
                "35.3 (30.0)",
                "19.0 [18.0, 44.5]",
                "1 (33.3%)",
                "-0.27",
                "18 to under 41",
            ],
        );
    }
    assert_eq!(text(&scratch, "out/summary.csv").lines().count(), rows.len() + 1);
    assert_mentions(
        &scratch.ecgflow("run p.toml --set t.reference=x").exits(2).stderr,
        &["no group is called `x`"],
    );
}

#[test]
fn a_subgroups_figures_are_those_of_a_run_on_its_records_alone() {
    let scratch = study(
        "[[stage]]\nid = 'beats'\nkind = 'detect-beats'
        [[stage]]\nid = 'match'\nkind = 'match-beats'\ninputs.beats = 'beats'\nstart_s = 0\nwindow_ms = 4
        [[stage]]\nid = 'score'\nkind = 'evaluate-beats'\ninputs.scores = 'match'
        [[stage]]\nid = 'by'\nkind = 'subgroups'\ninputs.metrics = 'score'\ntable = 'visits'
        by = ['sex', 'age']\nbands.age = [18, 90]",
    );
    assert_mentions(&scratch.run("p.toml").stdout, &["score by subgroup", "18 to under 90"]);
    assert_eq!(
        ask(&scratch, "SELECT level, value FROM subgroups WHERE metric = 'records'"),
        "level,value\nf,3\nm,4\nunknown,1\nunder 18,1\n18 to under 90,5\n90 and over,0\nunknown,2\n"
    );
    assert_mentions(
        &text(&scratch, "out/subgroups.csv"),
        &["by,score,sex,f,gross,sensitivity"],
    );

    let figures = "SELECT scope, metric, value, numerator, denominator, ci_low, ci_high";
    let of_women = ask(&scratch, &format!("{figures} FROM subgroups WHERE level = 'f'"));
    scratch.run("p.toml --set source.records=sim001,sim002,sim003");
    assert_eq!(
        ask(
            &scratch,
            &format!("{figures} FROM metrics WHERE scope NOT LIKE 'record:%'")
        ),
        of_women
    );
    assert_eq!(
        ask(
            &scratch,
            "SELECT ci_low < ci_high AS wide FROM metrics WHERE metric = 'f1' LIMIT 1"
        ),
        "wide\ntrue\n"
    );
}

#[test]
fn agreement_is_the_bias_with_its_limits_and_angles_differ_the_short_way() {
    let scratch = study(
        "[[stage]]\nid = 'a'\nkind = 'agreement'\ntable = 'visits'\nmeasures = [
            { ours = 'qt', theirs = 'their_qt' },
            { ours = '179 + 0 * qt AS axis_deg', theirs = '-179 + 0 * qt' },
            { ours = 'age', theirs = 'CASE WHEN age > 50 THEN age END' },
        ]",
    );
    scratch.run("p.toml");
    let [qt, axis, age] = &scratch.table("out/agreement")[..] else {
        panic!("three measures")
    };

    // The differences are 10, 6, 2, -2 and 14.
    let sd = 40.0_f64.sqrt();
    for (column, expected) in [
        ("pairs", 5.0),
        ("subjects", 3.0),
        ("only_ours", 1.0),
        ("only_theirs", 1.0),
        ("bias", 6.0),
        ("sd", sd),
        ("lower_limit", 6.0 - 1.96 * sd),
        ("upper_limit", 6.0 + 1.96 * sd),
        ("median_absolute", 6.0),
    ] {
        assert_near(qt, column, expected, EXACT);
    }
    assert!(number(qt, "bias_ci_low") < 6.0 && 6.0 < number(qt, "bias_ci_high"));
    assert_near(axis, "bias", -2.0, EXACT);
    assert_eq!(
        (&age["bias"], &age["reason"]),
        (&Value::Null, &json!("fewer than two records have both values"))
    );
    assert_mentions(
        &text(&scratch, "out/report.html"),
        &["limits of agreement", "ours less theirs"],
    );
    assert_mentions(&text(&scratch, "out/agreement.csv"), &["a,qt,their_qt,5,3,1,1,6,"]);
}

#[test]
fn the_shipped_pipeline_runs_with_a_spreadsheet_and_without() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=3 duration_s=10 fs=100 infarction=0");
    let header = text(&scratch, "in/sim002.hea");
    scratch.write(
        "in/sim002.hea",
        header.replacen(" 1000\n", " 1000 10:11:12.5 04/03/2021\n", 1),
    );
    scratch.run("cohort --input in");
    assert_eq!(
        ask(&scratch, "SELECT record, date FROM cohort"),
        "record,date\nsim001,\nsim002,2021-03-04 10:11:12\nsim003,\n"
    );

    scratch.write(
        "sheet.csv",
        "Record;Age;Sex;Stage\nsim001;61;F;a\nsim002;12;M;a\nsim003;50;M;b\n",
    );
    let printed = scratch.run("cohort --input in --set covariates.path=sheet.csv").stdout;
    assert_mentions(
        &printed,
        &[
            "3 of 3 rows match",
            "Study population: summary",
            "55.5 (7.8)",
            "0 computed",
        ],
    );
    assert_eq!(
        ask(&scratch, "SELECT record, stage FROM cohort"),
        "record,stage\nsim001,a\nsim003,b\n"
    );
}
