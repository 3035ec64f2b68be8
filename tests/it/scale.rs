//! Folders that grow, inputs that are lists, and shards that share one listing.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

const RUN: &str = "light.toml --input in";

/// A pipeline with tables and exports that takes no time.
fn light() -> Scratch {
    let scratch = Scratch::new();
    let stages = "[{ id = 'headers', kind = 'headers' }, { id = 'copy', kind = 'export', format = 'wfdb' }]";
    scratch.write("light.toml", format!("stage = {stages}"));
    scratch
}

fn add_record(scratch: &Scratch, name: &str) {
    let stem = name.rsplit('/').next().unwrap();
    let header = format!("{stem} 1 250 {}\n{stem}.dat 16 200/mV\n", 2 * name.len());
    scratch.write(&format!("in/{name}.hea"), header);
    scratch.write(&format!("in/{name}.dat"), name.repeat(4));
}

#[track_caller]
fn assert_like_a_fresh_run(scratch: &Scratch) {
    let _ = std::fs::remove_dir_all(scratch.path("fresh"));
    scratch.run(&format!("{RUN} --out fresh"));
    scratch.assert_same_tables("out", "fresh");
    let count = |out: &str| {
        scratch
            .files(out)
            .keys()
            .filter(|file| !file.contains("/locks/"))
            .count()
    };
    assert_eq!(count("out"), count("fresh"));
}

#[test]
fn a_folder_that_grows_nightly_has_as_few_files_as_one_run_leaves() {
    let scratch = light();
    for night in [3, 1, 4, 5, 9, 2, 6] {
        add_record(&scratch, &format!("night{night}"));
        scratch.run(RUN);
        assert_eq!(scratch.summary("out")["counts"]["computed"], 1);
    }
    assert_like_a_fresh_run(&scratch);

    scratch.write("out/headers/notes.txt", "mine");
    scratch.remove("in/night4.hea");
    add_record(&scratch, "night7");
    scratch.run(RUN);
    assert_eq!(scratch.read("out/headers/notes.txt"), b"mine");
    scratch.remove("out/headers/notes.txt");
    assert_eq!(scratch.table("out/headers").len(), 7);
}

#[test]
fn a_merge_that_was_killed_at_any_step_is_finished_by_the_next_run() {
    const MANIFESTS: &str = ".ecgflow/parts/";
    let scratch = light();
    let parts = |out: &str| {
        let files = scratch.files(out).into_keys().filter(|file| file.contains("headers-"));
        Vec::from_iter(files.map(|file| (scratch.read(&format!("{out}/{file}")), file)))
    };
    for name in ["a", "b"] {
        add_record(&scratch, name);
    }
    for shard in ["1/2", "2/2"] {
        scratch.run(&format!("{RUN} --shard {shard}"));
    }
    let small = parts("out");
    scratch.run(RUN);
    let merged = parts("out");
    assert_eq!([small.len(), merged.len()], [4, 2]);

    // The ending of the merged part's manifest, that of the small parts', and whether those still have their files.
    for (merged_ending, small_ending, has_files) in [
        (".pending", "", true),
        ("", "", true),
        ("", ".pending", true),
        ("", ".pending", false),
    ] {
        for (_, file) in parts("out") {
            scratch.remove(&format!("out/{file}"));
        }
        for (part, ending, has_files) in [(&merged, merged_ending, true), (&small, small_ending, has_files)] {
            for (bytes, file) in part {
                if file.starts_with(MANIFESTS) {
                    scratch.write(&format!("out/{file}{ending}"), bytes);
                } else if has_files {
                    scratch.write(&format!("out/{file}"), bytes);
                }
            }
        }
        assert!(!scratch.run(RUN).stderr.contains("WARN"));
        let summary = scratch.summary("out");
        assert_eq!(
            [&summary["counts"]["computed"], &summary["kept"]],
            [&json!(0), &json!([])]
        );
        assert_like_a_fresh_run(&scratch);
    }
}

#[test]
fn many_long_records_do_not_keep_a_file_each() {
    const SAMPLES: usize = 4_200_000;
    let scratch = Scratch::new();
    scratch.write("light.toml", "stage = [{ id = 'headers', kind = 'headers' }]");
    scratch.write("in/long.dat", vec![0; 2 * SAMPLES]);
    for record in 0..34 {
        scratch.write(
            &format!("in/{record}.hea"),
            format!("{record} 1 250 {SAMPLES}\nlong.dat 16\n"),
        );
    }
    scratch.run(RUN);
    assert_eq!(scratch.files("out/headers").len(), 1);
    assert_eq!(scratch.table("out/headers").len(), 34);
    assert_mentions(&scratch.run(RUN).stdout, &["0 computed and 34 cached"]);
}

#[test]
fn the_first_shard_lists_the_input_for_all_and_the_plain_run_sees_what_came_since() {
    const LISTING: &str = "listing the input";
    let scratch = light();
    for name in ["a", "b", "c"] {
        add_record(&scratch, name);
    }
    let shard = |shard: &str| scratch.run(&format!("{RUN} --shard {shard}"));
    assert_mentions(&shard("2/3").stderr, &[LISTING]);
    add_record(&scratch, "later");
    let first = shard("1/3");
    assert!(!first.stderr.contains(LISTING));
    assert_mentions(&first.stdout, &["1 record: 1 ok"]);
    // A share of other records is not taken.
    assert_mentions(&shard("3/3 --set source.exclude=later").stderr, &[LISTING]);

    assert_mentions(&scratch.run(RUN).stdout, &["1 computed and 3 cached"]);
    assert!(!scratch.path("out/.ecgflow/shares").exists());
}

#[test]
fn a_list_of_records_is_an_input() {
    let scratch = light();
    for name in ["1", "2", "10", "x/3", "x/4", "y/z/5"] {
        add_record(&scratch, name);
    }
    scratch.write("in/x/4.csv", "time,II\n0,1\n0.004,2\n0.008,1\n");
    scratch.write("in/RECORDS", "# chosen\r\n1\r\nx/3.hea\r\nx/3\r\ny/\r\ngone\r\n");
    scratch.run("light.toml --input in/RECORDS");
    assert_eq!(scratch.column("out/records", "record"), json!(["1", "x/3", "y/z/5"]));
    assert_mentions(
        &scratch.messages("out/warnings"),
        &["gone: in/RECORDS lists this record"],
    );
    assert_mentions(&scratch.run(RUN).stdout, &["3 computed and 3 cached"]);

    scratch.write("in/chosen.txt", "x/4.csv\n2.dat\n");
    scratch.run("light.toml --input in/chosen.txt");
    assert_eq!(scratch.column("out/records", "format"), json!(["wfdb", "text"]));

    scratch.write("lists/far.list", "../in/10");
    scratch.run("light.toml --input lists/far.list");
    assert!(
        scratch.table("out/records")[0]["record"]
            .as_str()
            .unwrap()
            .ends_with("/in/10")
    );

    scratch.write("none.list", "nowhere/1");
    let refusal = scratch.ecgflow("run light.toml --input none.list").exits(1);
    assert_mentions(&refusal.stderr, &["holds no recording", "nowhere/1"]);
}
