//! ECG paper, `plot --run`, a record's page, and what each kind of report opens with.

use serde_json::Value;

use crate::support::{Scratch, assert_mentions, number};

fn text(scratch: &Scratch, file: &str) -> String {
    String::from_utf8(scratch.read(file)).unwrap()
}

/// Each stretch of a text that lies between two marks.
fn between<'a>(text: &'a str, start: &'a str, end: &'a str) -> Vec<&'a str> {
    let rests = text.split(start).skip(1);
    rests.map(|rest| rest.split(end).next().unwrap()).collect()
}

/// The corners of a drawing's first trace, in millimetres.
fn corners(svg: &str) -> Vec<[f64; 2]> {
    let before_scale = svg.split("\" transform=\"scale(0.05)\"").next().unwrap();
    let path = before_scale
        .rsplit("d=\"M")
        .next()
        .unwrap()
        .replace('l', " ")
        .replace('-', " -");
    let steps: Vec<f64> = path.split_whitespace().map(|step| step.parse().unwrap()).collect();
    let moved = |at: &mut [f64; 2], step: &[f64]| {
        *at = [at[0] + step[0], at[1] + step[1]];
        Some(at.map(|steps| steps / 20.0))
    };
    steps.chunks(2).scan([0.0; 2], moved).collect()
}

/// The report of a run, which must lack nothing, and whose commands must all work.
fn report(scratch: &Scratch, arguments: &str) -> String {
    let run = scratch.ecgflow(&format!("run {arguments}"));
    assert!(!run.stderr.contains("the report lacks"), "{}", run.stderr);
    let page = text(scratch, "out/report.html");
    assert!(!page.contains("NaN"));
    for command in between(&page, "<code class=\"command\">ecgflow ", "</code>") {
        let (words, sql) = command.split_once(" &quot;").unwrap_or((command, ""));
        let sql = sql.strip_suffix("&quot;");
        scratch.call(words.split(' ').chain(sql)).exits(0);
    }
    page
}

fn answer(page: &str) -> &str {
    between(page.split("<h2").next().unwrap(), "<p class=\"answer\">", "</p>")[0]
}

#[test]
fn a_second_is_25_mm_and_a_millivolt_10_mm_in_any_unit() {
    let scratch = Scratch::new();
    for (unit, millivolt) in [("mV", 1), ("uV", 1000)] {
        let level = |sample| {
            if (1000..1500).contains(&sample) {
                3 * millivolt
            } else {
                millivolt
            }
        };
        let rows: String = (0..5000).map(|sample| format!("{}\n", level(sample))).collect();
        scratch.write("step.csv", format!("II\n{rows}"));
        for (flags, scale, [width_mm, height_mm]) in [
            ("", "25 mm/s, 10 mm/mV, pulse 1 mV", [25.0, 20.0]),
            ("--speed 50 --gain 5", "50 mm/s, 5 mm/mV, pulse 1 mV", [50.0, 10.0]),
        ] {
            let command = format!("plot step.csv --fs 500 --set source.text.units={unit} {flags}");
            let svg = scratch.ecgflow(command.trim()).exits(0).stdout;
            let pulse = format!("v-{0}h5v{0}", height_mm / 2.0);
            assert_mentions(&svg, &["width=\"260mm\"", "viewBox=\"0 0 260 ", scale, &pulse]);

            let corners = corners(&svg);
            let [_, level_mm] = corners[0];
            let top: Vec<_> = corners
                .iter()
                .filter(|[_, y]| (level_mm - y - height_mm).abs() < 0.01)
                .collect();
            assert!((top[0][0] - 10.0 - 2.0 * width_mm).abs() < 0.11, "{corners:?}");
            assert!(
                (top[top.len() - 1][0] - top[0][0] - width_mm).abs() < 0.11,
                "{corners:?}"
            );
        }
    }
    // A trace that would not fit gets a lower gain, which the sheet states.
    let svg = scratch
        .ecgflow("plot step.csv --fs 500 --set source.text.units=mV")
        .exits(0)
        .stdout;
    assert_mentions(&svg, &["0.025 mm/mV, pulse 400 mV"]);
    assert_mentions(
        &scratch.ecgflow("plot step.csv --fs 500 --speed 0").exits(2).stderr,
        &["--speed must be"],
    );
}

#[test]
fn twelve_leads_lie_in_three_rows_of_four_above_a_rhythm_strip() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=1 duration_s=10 fs=100 leads=V1,V2,V3,V4,V5,V6,I,II");
    let names = |flags: &str| {
        let svg = scratch.ecgflow(&format!("plot in/sim001{flags}")).exits(0).stdout;
        between(&svg, "paint-order=\"stroke\">", "<")
            .join(" ")
            .replace(" (derived)", "*")
    };
    assert_eq!(names(""), "I aVR* V1 V4 II aVL* V2 V5 III* aVF* V3 V6 II");
    assert_eq!(names(" --rows"), "V1 V2 V3 V4 V5 V6 I II");
}

#[test]
fn a_benchmark_shows_each_kind_of_error_and_plot_draws_everyones_marks() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in/ward",
        "records=2 duration_s=20 leads=II,V1 fs=250 heart_rate_bpm=60 ventricular=0 supraventricular=0",
    );
    scratch.run("beats --input in --out ours");
    let mut entry = "record,time_s,class\n".to_string();
    let beats = scratch.table("ours/beats");
    for (place, beat) in beats.iter().enumerate() {
        let (record, time_s) = (beat["record"].as_str().unwrap(), number(beat, "time_s"));
        entry += &match place {
            3 => String::new(),
            5 => format!("{record},{time_s},ventricular\n"),
            7 => format!("{record},{time_s},normal\n{record},{},normal\n", time_s + 0.5),
            _ => format!("{record},{time_s},normal\n"),
        };
    }
    scratch.write("mine.csv", entry);
    let of_ours = report(&scratch, "mit-bih --input in");
    assert_mentions(
        between(&of_ours, "<h2 id=\"ranking\"", "<h2")[0],
        &["ours, the default", "published"],
    );

    let page = report(&scratch, "mit-bih --input in --entry mine=mine.csv");
    assert_mentions(answer(&page), &["The entry mine: F1 ", "on 2 records"]);
    assert_eq!(between(&page, "<h2 id=\"", "\"")[..2], ["ranking", "errors"]);
    assert_mentions(
        &page,
        &[
            ">missed</text>",
            ">false</text>",
            ">N→V</text>",
            "normal called ventricular (1)",
        ],
    );
    let errors = scratch.table("out/class_errors");
    let of_entry: Vec<&Value> = errors.iter().filter(|row| row["stage"] == "mine-match").collect();
    assert_eq!(of_entry.len(), 1);
    assert!((number(of_entry[0], "time_s") - number(&beats[5], "time_s")).abs() < 0.005);

    let by_name = scratch
        .ecgflow("plot ward/sim001 --run out --stages pan-tompkins")
        .exits(0)
        .stdout;
    assert_mentions(
        &by_name,
        &[">reference (atr)<", ">ours<", ">entry mine<", ">pan-tompkins<"],
    );
    assert_eq!(by_name.matches(">V</text>").count(), 1);
    let by_path = scratch
        .ecgflow("plot in/ward/sim001.hea --run out --stages pan-tompkins")
        .exits(0)
        .stdout;
    assert_eq!(by_name, by_path);

    let refused = |arguments: &str, why: &str| assert_mentions(&scratch.ecgflow(arguments).exits(2).stderr, &[why]);
    refused(
        "plot ward/sim001 --run out --stages pan-tomkins",
        "did you mean `pan-tompkins`",
    );
    refused("plot ward/sim001 --run in", "is not the folder of a run");
    scratch.simulate("other", "records=1 duration_s=5");
    refused("plot other/sim001 --run out", "is no record of the run");
    scratch.write("in/ward/sim001.dat", scratch.read("in/ward/sim002.dat"));
    refused("plot ward/sim001 --run out", "are not those that the run");
}

#[test]
fn the_episodes_that_count_as_missed_or_false_are_listed_and_drawn() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=1 duration_s=420 leads=V5 fs=100 st.every_s=420");
    scratch.write("mine.csv", "record,start_s,end_s\nsim001,1,4\n");
    scratch.write(
        "st.toml",
        "extends = 'holter'\n[[stage]]\nid = 'match'\nkind = 'match-st'\ninputs.episodes = 'st'\nstart_s = 0\n\
         [[stage]]\nid = 'score'\nkind = 'evaluate-episodes'\ninputs.scores = 'match'",
    );
    let page = report(&scratch, "st.toml --input in --entry mine=mine.csv");

    let errors = scratch.table("out/episode_errors");
    for score in scratch.table("out/episode_scores") {
        let count = |error: &str| {
            errors
                .iter()
                .filter(|row| row["stage"] == score["stage"] && row["error"] == error)
                .count() as f64
        };
        assert_eq!(
            count("missed"),
            number(&score, "reference") - number(&score, "detected")
        );
        assert_eq!(count("extra"), number(&score, "test") - number(&score, "right"));
    }
    let missed = between(&page, "<h3>The entry mine: missed ST episodes", "<h3>")[0];
    assert_mentions(
        missed,
        &["1 in all", "reference (atr): ST episode in V5", "At its extremum · V5"],
    );
    assert_mentions(
        between(&page, "<h3>The entry mine: false ST episodes", "<h3>")[0],
        &["3.0 s from 0:00:01"],
    );
}

#[test]
fn resting_ecgs_are_counted_and_each_has_a_page_that_names_nobody() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=5 duration_s=10 fs=100 mains_uv=0");
    let header = text(&scratch, "in/sim001.hea").replacen('\n', " 08:30:00 24/03/2019\n", 1);
    scratch.write("in/sim001.hea", header + "# Name: Erika Musterfrau\n# Age: 61\n");
    scratch.write("in/broken.hea", "broken 1 250 ten\n");
    let page = report(&scratch, "resting --input in");

    assert_mentions(answer(&page), &["5 of 6 ECGs could be analysed."]);
    assert_mentions(&page, &["<td>Not analysed: failed</td><td>1</td>"]);
    let mut ecgs = scratch.table("out/ecgs");
    ecgs.retain(|ecg| ecg["status"] != "failed");
    let normal = ecgs.iter().filter(|ecg| ecg["norm"] == true).count();
    assert_mentions(&page, &[&format!("<td>Normal</td><td>{normal}</td><td>5</td>")]);
    ecgs.sort_by(|ecg, other| number(ecg, "heart_rate_bpm").total_cmp(&number(other, "heart_rate_bpm")));
    for (title, ecg) in [("The slowest", &ecgs[0]), ("The fastest", &ecgs[4])] {
        let (record, rate) = (ecg["record"].as_str().unwrap(), number(ecg, "heart_rate_bpm"));
        assert_mentions(
            &page,
            &[&format!(
                "{title}</h3><figure><figcaption><b>{record}</b>: {rate:.0} beats"
            )],
        );
    }

    scratch.ecgflow("plot sim001 --run out --out page.html").exits(0);
    let of_record = text(&scratch, "page.html");
    assert_eq!(
        between(&of_record, "<h2 id=\"", "\"")[..4],
        ["trace", "medians", "measurements", "findings"]
    );
    let findings = scratch.table("out/findings");
    let of_af = findings
        .iter()
        .find(|row| row["record"] == "sim001" && row["finding"] == "af")
        .unwrap();
    assert_mentions(&of_record, &[of_af["reason"].as_str().unwrap(), "61 years"]);
    for identity in ["Musterfrau", "2019-", "/2019"] {
        assert!(!of_record.contains(identity) && !page.contains(identity), "{identity}");
    }

    scratch.write(
        "people.csv",
        "record,age\nsim001,61\nsim002,12\nsim003,9\nsim004,40\nsim005,50\n",
    );
    let page = report(&scratch, "cohort --input in --set covariates.path=people.csv");
    assert_mentions(answer(&page), &["The cohort keeps 3"]);
    assert_mentions(
        &page,
        &["<td class=\"text\">Heart rate, beats a minute</td><td class=\"\">3</td>"],
    );
}

#[test]
fn holters_open_with_their_events_and_each_has_a_page_with_the_worst_of_each_kind() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=2 duration_s=130 fs=100 leads=II,V1 mains_uv=0 heart_rate_bpm=35 ventricular=0",
    );
    let page = report(&scratch, "holter --input in");
    assert_mentions(
        answer(&page),
        &[
            "2 of 2 recordings could be analysed: 4 min 20 s",
            "bradycardia in 2 (100.0%)",
        ],
    );
    let events = scratch.table("out/events");
    let slow = events.iter().filter(|event| event["kind"] == "bradycardia");
    let slowest =
        slow.min_by(|event, other| number(event, "heart_rate_bpm").total_cmp(&number(other, "heart_rate_bpm")));
    let record = slowest.unwrap()["record"].as_str().unwrap();
    assert_mentions(
        between(&page, "<h3>Bradycardia: the slowest", "</figcaption>")[0],
        &[record],
    );

    scratch.ecgflow("plot sim002 --run out --out page.html").exits(0);
    let of_record = text(&scratch, "page.html");
    let beats = &scratch.table("out/holter")[1]["beats"];
    assert_mentions(answer(&of_record), &[&format!("{beats} beats in 2 min 10 s")]);
    assert_mentions(
        &of_record,
        &[
            "Poincaré plot",
            "By hour",
            "<h3>Bradycardia",
            "The highest rate",
            "ours: bradycardia",
        ],
    );

    // The report of one record is its page.
    assert_eq!(
        answer(&report(&scratch, "holter --input in/sim002")),
        answer(&of_record)
    );
}
