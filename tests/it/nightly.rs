//! Gates, comparisons of runs, the report and plots.

use crate::support::{Scratch, assert_mentions};

const PIPELINE: &str = r#"
stage = [
  { id = "filter", kind = "butterworth", high_hz = 100 },
  { id = "beats", kind = "detect-beats", inputs = { signal = "filter" } },
  { id = "match", kind = "match-beats", inputs = { beats = "beats" } },
  { id = "score", kind = "evaluate-beats", inputs = { scores = "match" } },
]
gate = [{ stage = "score", metric = "f1", min = 0.99 }]
"#;
const WORSE: &str = "--set filter.high_hz=1";

fn nightly() -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=6 leads=II fs=250 ventricular=0 supraventricular=0");
    scratch.write("nightly.toml", PIPELINE);
    assert_mentions(
        &scratch.run("nightly.toml --input in --out old").stdout,
        &["Gate passed: gross f1 of `score` is 1.0"],
    );
    scratch
}

fn text(scratch: &Scratch, file: &str) -> String {
    String::from_utf8(scratch.read(file)).unwrap()
}

#[test]
fn a_worse_detector_fails_its_gate_and_the_comparison_and_an_unchanged_one_passes() {
    let scratch = nightly();
    scratch.run("nightly.toml --input in --out same");
    let same = scratch.ecgflow("compare old same --junit same.xml").exits(0);
    assert!(same.stdout.starts_with("Passed"), "{}", same.stdout);
    assert_eq!(same.stderr, "");
    assert_mentions(&text(&scratch, "same.xml"), &["failures=\"0\""]);

    let gated = scratch
        .ecgflow(&format!("run nightly.toml --input in --out new {WORSE}"))
        .exits(4);
    assert_mentions(&gated.stdout, &["Gate FAILED", "below 0.99"]);
    assert_mentions(&gated.stderr, &["a gate failed"]);
    assert_eq!(scratch.summary("new")["gates"][0]["passed"], false);

    let worse = scratch
        .ecgflow("compare old new --markdown a.md --junit a.xml")
        .exits(4);
    assert_mentions(
        &worse.stdout,
        &["WORSE", "Records that changed most", "sim00", "FAILED"],
    );
    let f1 = worse
        .stdout
        .lines()
        .find(|line| line.contains("gross") && line.contains(" f1 "))
        .unwrap();
    assert_eq!(
        f1.matches(" -").count(),
        3,
        "the change and both ends of its paired interval are losses: {f1}"
    );
    assert_mentions(&text(&scratch, "a.md"), &["| WORSE | score | gross | f1 | 100.00% |"]);
    assert_mentions(
        &text(&scratch, "a.xml"),
        &["<testcase classname=\"score\" name=\"gross f1\"><failure"],
    );

    scratch.ecgflow("compare old new --tolerance f1=1").exits(4);
    assert_mentions(
        &scratch.ecgflow("compare old new --tolerance fl=1").exits(2).stderr,
        &["`fl`"],
    );
    scratch.ecgflow("compare old new --tolerance 1").exits(0);
}

#[test]
fn a_record_that_is_gone_fails_the_comparison_and_an_unfinished_run_is_refused() {
    let scratch = nightly();
    scratch.run("nightly.toml --input in --out new --set source.exclude=sim002");
    assert_mentions(
        &scratch.ecgflow("compare old new").exits(4).stdout,
        &["1 record gone from the input: sim002"],
    );
    assert_mentions(
        &scratch.ecgflow("compare old new --accept records").exits(0).stderr,
        &["the inputs differ: 1 record only in the old run (such as sim002)"],
    );
    scratch.run("nightly.toml --input in --out new --shard 1/2");
    assert_mentions(
        &scratch.ecgflow("compare old new").exits(1).stderr,
        &["new: is a run that did not finish"],
    );
    assert_mentions(
        &scratch.ecgflow("compare old in").exits(1).stderr,
        &["in: is not the folder of a run"],
    );
}

#[test]
fn a_gate_on_what_is_not_there_never_passes() {
    let scratch = nightly();
    scratch.write(
        "scope.toml",
        PIPELINE.replace("metric =", "scope = \"avarage\", metric ="),
    );
    assert_mentions(
        &scratch.ecgflow("run scope.toml --input in").exits(4).stdout,
        &["was not measured in that scope; did you mean `average`?"],
    );
    for (right, wrong, advice) in [
        ("\"f1\"", "\"sensitivty\"", "did you mean `sensitivity`?"),
        ("\"f1\"", "\"F1\"", "did you mean `f1`?"),
        ("min = 0.99", "min = 99.8", "could never pass; did you mean 0.998?"),
        ("min = 0.99", "max = 5", "could never fail; did you mean 0.05?"),
    ] {
        scratch.write("metric.toml", PIPELINE.replace(right, wrong));
        assert_mentions(
            &scratch.ecgflow("check metric.toml").exits(2).stderr,
            &["metric.toml:8:", advice],
        );
    }
    scratch.write("stage.toml", PIPELINE.replace("stage = \"score\"", "stage = \"beats\""));
    assert_mentions(
        &scratch.ecgflow("check stage.toml").exits(2).stderr,
        &["stage.toml:8:", "no stage called `beats` writes `metrics`"],
    );
}

#[test]
#[cfg(unix)]
fn hostile_names_stay_text_in_the_page_the_csv_the_markdown_and_the_junit_file() {
    let scratch = nightly();
    let name = "=cmd()|<script>alert('x')\"&\u{1b}]]>";
    for extension in ["hea", "dat", "atr"] {
        scratch.write(
            &format!("in/{name}/sim001.{extension}"),
            scratch.read(&format!("in/sim001.{extension}")),
        );
    }
    scratch.write(&format!("in/{name}/broken.hea"), "broken 1 250 10\n<img>.dat 16\n");
    scratch.ecgflow("run nightly.toml --input in --out old").exits(4);
    scratch
        .ecgflow(&format!("run nightly.toml --input in --out new {WORSE}"))
        .exits(4);
    scratch
        .ecgflow("compare old new --markdown a.md --junit a.xml")
        .exits(4);
    for file in ["new/report.html", "a.md", "a.xml"] {
        let text = text(&scratch, file);
        assert!(text.contains("alert("), "{file}");
        for markup in ["<script", "<img", "\u{1b}", "]]>"] {
            assert!(!text.contains(markup), "{markup:?} in {file}");
        }
    }
    assert!(text(&scratch, "new/metrics.csv").contains("\"record:=cmd()|<script>alert('x')\"\"&"));
}

#[test]
fn the_report_of_each_method_has_its_plots_and_needs_nothing_else() {
    let scratch = Scratch::new();
    scratch.simulate("resting", "records=1 duration_s=80 fs=1000 muscle_uv=3");
    scratch.simulate("af", "records=1 duration_s=20 fibrillation.frequency_hz=6");
    scratch.simulate(
        "fetus",
        "records=1 duration_s=20 leads=AECG1,AECG2 muscle_uv=3 fetus.qrs_uv=40",
    );
    let expected: [(&str, &[&str]); 7] = [
        (
            "demo --set source.simulate.records=3",
            &[
                "ROC curve",
                "Confusion: gross",
                "95% interval",
                "ST deviation",
                "reference (atr): ST episode in",
                "pathological Q",
            ],
        ),
        (
            "late-potentials --input resting",
            &["filtered vector magnitude", "scalogram"],
        ),
        (
            "alternans --input resting",
            &["cycles a beat", "scattergram", "base shapes"],
        ),
        (
            "rhythm --input resting",
            &[
                "autocorrelation",
                "cycle mean",
                "ours: the onsets and ends of the waves",
            ],
        ),
        ("atrial --input af", &["atrial spectrum", "atrial spectrogram"]),
        ("fetal --input fetus", &["fetal cycle", ">f</text>"]),
        ("membrane", &["gates", "currents", "apd90_"]),
    ];
    for (arguments, parts) in expected {
        assert!(
            !scratch.run(arguments).stderr.contains("the report lacks"),
            "{arguments}"
        );
        let page = text(&scratch, "out/report.html");
        assert_mentions(&page, parts);
        assert!(!page.contains("NaN"), "{arguments}");
        assert!(!page.contains("src="), "{arguments}");
        assert!(page.len() < 1_000_000, "{arguments}");
    }
}

#[test]
fn any_span_of_a_record_is_drawn_with_its_annotations() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=3600 leads=II,V1 heart_rate_bpm=60 ventricular=0 supraventricular=0 variability=0",
    );
    let short = scratch
        .ecgflow("plot in/sim001 --start 100 --duration 5 --leads v1")
        .exits(0)
        .stdout;
    assert!(short.starts_with("<svg xmlns="));
    assert!(short.contains("sim001 · V1") && !short.contains(">II<"));
    assert_eq!(short.matches(">N</text>").count(), 5);
    scratch
        .ecgflow("plot in/sim001.hea --duration 1e9 --out all.svg")
        .exits(0);
    assert!(scratch.read("all.svg").len() < 300_000);
    assert_mentions(
        &scratch.ecgflow("plot in/sim001 --start 4000").exits(2).stderr,
        &["runs from 0 to 3600 s"],
    );
    assert_mentions(
        &scratch.ecgflow("plot in/sim001 --leads V9").exits(2).stderr,
        &["no lead `V9`"],
    );
}

#[test]
fn a_record_that_is_no_longer_scored_fails_the_comparison() {
    let scratch = nightly();
    scratch.remove("in/sim002.atr");
    scratch.ecgflow("run nightly.toml --input in --out new").exits(4);
    let printed = scratch.ecgflow("compare old new").exits(4).stdout;
    assert!(
        printed
            .lines()
            .any(|line| line.contains("WORSE") && line.contains("records")),
        "{printed}"
    );
}

#[test]
fn neither_a_plot_nor_a_run_replaces_a_file_that_it_reads() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=1 duration_s=10");
    assert_mentions(
        &scratch.ecgflow("plot in/sim001 --out in/sim001.dat").exits(2).stderr,
        &[".svg"],
    );
    scratch.run("beats --input in");
    scratch.write(
        "out/files/train/model.json",
        include_str!("../../models/infarction.json"),
    );
    let refused = scratch
        .ecgflow("run resting --input in --set infarction.model=out/files/train/model.json")
        .exits(2);
    assert_mentions(&refused.stderr, &["would replace", "model.json"]);
}
