//! Titles in place of ids, and results as Markdown and LaTeX.

use crate::support::{Scratch, assert_mentions};

const RUN: &str = "mit-bih --input in --set *.start_s=0";

fn text(scratch: &Scratch, file: &str) -> String {
    String::from_utf8(scratch.read(file)).unwrap()
}

fn cohort() -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 leads=II duration_s=10");
    scratch
}

#[test]
fn a_title_is_shown_and_changes_neither_the_cache_nor_a_table_nor_a_comparison() {
    let scratch = cohort();
    scratch.run(&format!("{RUN} --out before"));
    assert_mentions(
        &scratch.run(RUN).stdout,
        &["== Pan-Tompkins (stage `pan-tompkins-score`) =="],
    );

    let renamed = scratch.run(&format!("{RUN} --set score.title=<Mine> --set beats.title=Beats"));
    assert_mentions(&renamed.stdout, &["== <Mine> (stage `score`) =="]);
    assert_mentions(&text(&scratch, "out/report.html"), &["&lt;Mine&gt;"]);
    let summary = scratch.summary("out");
    assert!(
        summary["stages"]
            .as_array()
            .unwrap()
            .iter()
            .all(|stage| stage["computed"] == 0)
    );
    scratch.assert_same_tables("out", "before");
    scratch.ecgflow("compare before out").exits(0);
}

#[test]
fn every_shipped_stage_with_figures_has_a_title_of_its_own() {
    let scratch = Scratch::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/pipelines")).unwrap() {
        let name = file.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned();
        let plan = scratch.ecgflow(&format!("check {name}")).exits(0).stdout;
        let Some(heading) = plan.lines().find(|line| line.contains("runs on")) else {
            panic!("{plan}")
        };
        let mut titles = Vec::new();
        for line in plan
            .lines()
            .filter(|line| line.contains(" cohort ") && line.contains(" metrics"))
        {
            let title = heading.find("title").and_then(|start| line.get(start..));
            assert!(title.is_some() && !titles.contains(&title), "{name}: {line}");
            titles.push(title);
        }
    }
    let stress = scratch.ecgflow("check alternans-stress").stdout;
    assert_mentions(&stress, &["Alternans, amplitude 20 µV, noise 50 µV"]);
}

#[test]
fn a_finished_run_gives_its_tables_and_methods_for_a_manuscript() {
    let scratch = cohort();
    scratch.write("mine.csv", "record,time_s\nsim001,1.5\nsim002,2\n");
    scratch.run(&format!("{RUN} --entry mine=mine.csv --set mine.title=A|B_50%"));
    let sensitivity = format!("{:.2}", 100.0 * scratch.metric("out", "score", "gross", "sensitivity"));

    let markdown = scratch.ecgflow("tables out").exits(0).stdout;
    assert_mentions(
        &markdown,
        &[
            concat!("ecgflow ", env!("CARGO_PKG_VERSION")),
            "had 2 records",
            "with 2000 draws",
            "1. Pan and Tompkins",
            "2. ANSI/AAMI EC57",
            "| A\\|B\\_50% | entry |",
            "| &emsp;published |  | 99.76% |",
            &format!("| pooled | sensitivity | {sensitivity}% |"),
        ],
    );
    // The pipeline names the database, but these are not its records.
    assert!(!markdown.contains("Moody"), "{markdown}");

    scratch.ecgflow("tables out --stage score --out results.tex").exits(0);
    let latex = text(&scratch, "results.tex");
    assert_mentions(
        &latex,
        &[
            "& A$|$B\\_50\\% & entry &",
            &format!("pooled & sensitivity & {sensitivity}\\% &"),
        ],
    );
    assert_eq!(latex.matches("\\caption").count(), 4);
    assert_mentions(
        &scratch.ecgflow("tables out --stage scor").exits(2).stderr,
        &["did you mean `score`"],
    );
    scratch.ecgflow("tables in").exits(2);
}

#[test]
fn a_released_run_gives_its_tables_too() {
    let run = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/d9925d6/runs/nightly");
    let markdown = Scratch::new().call(["tables", run]).exits(0).stdout;
    assert_mentions(&markdown, &["| score\\_150 (1) | 4 |", "| pooled | f1 |"]);
}
