//! ST episodes.

use ecgflow::Recording;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{assert_at_least, run};
use crate::files::words;
use crate::support::{Scratch, assert_mentions, data, number};

const FS: f64 = 250.0;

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
    let scratch = Scratch::new();
    let noise = format!("noisy.noise={}", data("nstdb-noise/ma.hea"));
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
fn all_five_episodes_of_the_first_hours_are_found_with_one_false() {
    let hours = run("european-st-t", "edb-first-hours", "");
    let scores = hours.table("out/episode_scores");
    let sum = |column: &str| {
        scores
            .iter()
            .filter(|row| row["stage"] == "match")
            .map(|row| number(row, column))
            .sum::<f64>()
    };
    assert_eq!([sum("reference"), sum("detected")], [5.0, 5.0]);
    assert!(sum("test") - sum("right") <= 1.0);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn sheptunovs_test_has_its_published_figures_on_records_that_start_at_rest() {
    let scratch = run("european-st-t", ".", "--set source.include=edb-excerpts/*,edb-hour/*");
    assert_eq!(
        scratch.metric("out", "sheptunov-from-rest-score", "gross", "records"),
        17.0
    );
    assert_at_least(&scratch, "sheptunov-from-rest-score", "segment_sensitivity", 0.9);
    assert_at_least(&scratch, "sheptunov-from-rest-score", "segment_specificity", 0.95);
}

/// The database's annotations, scored against themselves from 0:00.
fn original_annotations() -> Scratch {
    let scratch = Scratch::new();
    let folder = data("edb-annotations");
    let arguments = [
        "run",
        "european-st-t",
        "--input",
        &folder,
        "--set",
        "*.start_s=0",
        "--entry",
        &format!("atr={folder}"),
    ];
    assert_mentions(&scratch.call(arguments).exits(0).stdout, &["All 90 records"]);
    scratch
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn the_annotations_of_all_90_records_have_their_episodes_and_subjects() {
    let scratch = original_annotations();
    assert_eq!(scratch.metric("out", "atr", "gross", "subjects"), 79.0);
    assert_eq!(
        scratch.metric("out", "atr", "gross", "duration_positive_predictivity"),
        1.0
    );
    let episodes = scratch.table("out/st_episodes");
    let united: f64 = scratch
        .table("out/episode_scores")
        .iter()
        .map(|row| number(row, "reference"))
        .sum();
    assert_eq!((episodes.len(), united), (368, 250.0));
    // These two have axis shifts, and nothing else.
    assert!(
        episodes
            .iter()
            .all(|row| row["record"] != "e0509" && row["record"] != "e0611")
    );
    assert!(scratch.table("out/warnings").is_empty());
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn each_excerpt_is_found_in_its_record_by_its_intervals_and_has_that_records_episodes() {
    let originals = original_annotations().table("out/st_episodes");
    let scratch = run("european-st-t", "edb-excerpts", "");
    scratch.write(
        "beats.toml",
        "stage = [{ id = 'entry', kind = 'entry', gives = 'beats', extension = 'atr', path = '.' }]",
    );
    let intervals = |beats: &[i64]| -> Vec<i64> { beats.array_windows().map(|[from, to]| to - from).collect() };

    let mut entry = "record,start_s,end_s\n".to_owned();
    for excerpt in scratch.table("out/records") {
        let name = excerpt["record"].as_str().unwrap();
        let [cut, whole] = [("edb-excerpts", name), ("edb-annotations", &name[3..])].map(|(folder, record)| {
            let folder = data(folder);
            let sets = [
                format!("--set=entry.path={folder}"),
                format!("--set=source.records={record}"),
            ];
            scratch
                .call([
                    "run",
                    "beats.toml",
                    "--out",
                    "beats",
                    "--input",
                    &folder,
                    &sets[0],
                    &sets[1],
                ])
                .exits(0);
            Vec::from_iter(
                scratch
                    .table("beats/beats")
                    .iter()
                    .map(|beat| number(beat, "sample") as i64),
            )
        });
        let first = intervals(&whole)
            .windows(80)
            .position(|window| window == &intervals(&cut[..=80])[..])
            .unwrap();
        let offset_s = (whole[first] - cut[0]) as f64 / FS;
        for episode in originals.iter().filter(|row| row["record"] == name[3..]) {
            let [start_s, end_s] =
                ["start_s", "end_s"].map(|column| (number(episode, column) - offset_s).clamp(0.0, 900.0));
            if start_s < end_s {
                entry += &format!("{name},{start_s},{end_s}\n");
            }
        }
    }
    scratch.write("original.csv", entry);
    scratch
        .call([
            "run",
            "european-st-t",
            "--input",
            &data("edb-excerpts"),
            "--entry",
            "original=original.csv",
        ])
        .exits(0);
    // sele0604 has one episode of 25 s that its record lacks.
    assert_eq!(
        scratch.metric("out", "original", "gross", "episode_sensitivity"),
        16.0 / 17.0
    );
    assert_at_least(&scratch, "original", "duration_positive_predictivity", 0.999);
}

/// Writes two hours of a record's stretches of three to six minutes, drawn at random and joined between two beats.
fn piece_together(scratch: &Scratch, name: &str, random: &mut ChaCha8Rng) {
    const SAMPLES: usize = 7200 * FS as usize;
    let recording = Recording::open(data(&format!("edb-excerpts/{name}.hea"))).unwrap();
    let leads = [0, 1].map(|lead| recording.read(lead, 0..recording.leads()[lead].len).unwrap());
    let beats = ecgflow::detect_beats(&leads, FS).unwrap();
    let joints: Vec<usize> = beats
        .array_windows()
        .map(|[from, to]| (from.sample + 2 * to.sample) as usize / 3)
        .collect();

    let mut frames: Vec<[f32; 2]> = vec![[0.0; 2]];
    while frames.len() < SAMPLES {
        let count = random.random_range(joints.len() / 5..2 * joints.len() / 5);
        let first = random.random_range(0..joints.len() - count);
        let steps = [0, 1].map(|lead| frames[frames.len() - 1][lead] - leads[lead][joints[first]]);
        // The baseline is continuous at a joint, and returns to the stretch's own within some seconds.
        let frame = |(since, sample): (usize, usize)| {
            [0, 1].map(|lead| leads[lead][sample] + steps[lead] * (-(since as f32) / 1e3).exp())
        };
        frames.extend((joints[first]..joints[first + count]).enumerate().map(frame));
    }
    scratch.write(
        &format!("in/{name}.dat"),
        words(
            frames[..SAMPLES]
                .iter()
                .flatten()
                .map(|millivolts| (millivolts * 200.0).round() as i32),
        ),
    );
    scratch.write(
        &format!("in/{name}.hea"),
        format!("r 2 250\n{name}.dat 16 200 16 0 0 0 0 V5\n{name}.dat 16 200 16 0 0 0 0 III"),
    );
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn episodes_of_real_durations_are_found_in_two_hour_records() {
    let mut durations_s = Vec::new();
    for of_record in original_annotations()
        .table("out/st_episodes")
        .chunk_by(|row, next| row["record"] == next["record"])
    {
        let mut united: Vec<[f64; 2]> = Vec::new();
        for [start_s, end_s] in of_record
            .iter()
            .map(|row| [number(row, "start_s"), number(row, "end_s")])
        {
            match united.last_mut() {
                Some([_, last_end_s]) if start_s <= *last_end_s => *last_end_s = last_end_s.max(end_s),
                _ => united.push([start_s, end_s]),
            }
        }
        durations_s.extend(united.iter().map(|[start_s, end_s]| end_s - start_s));
    }

    let scratch = run("european-st-t", "edb-excerpts", "");
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for score in scratch
        .table("out/episode_scores")
        .iter()
        .filter(|row| row["stage"] == "match" && row["reference"] == 0)
    {
        piece_together(&scratch, score["record"].as_str().unwrap(), &mut random);
    }
    scratch.write(
        "long.toml",
        format!(
            "stage = [
              {{ id = 'clean', kind = 'detect-beats' }},
              {{ id = 'inject', kind = 'inject-st', inputs.beats = 'clean', max_uv = 500, every_s = 900, durations_s = {durations_s:?} }},
              {{ id = 'beats', kind = 'detect-beats', inputs.signal = 'inject' }},
              {{ id = 'trend', kind = 'st-trend', inputs = {{ signal = 'inject', beats = 'beats' }}, sweep.reference = ['start', 'floating'] }},
              {{ id = 'st', kind = 'st-episodes', inputs.trend = 'trend' }},
              {{ id = 'match', kind = 'match-injected', inputs = {{ episodes = 'st', truth = 'inject' }} }},
              {{ id = 'score', kind = 'evaluate-episodes', inputs.scores = 'match' }}]"
        ),
    );
    println!("{}", scratch.run("long.toml --input in").stdout);
    for metric in [
        "episode_sensitivity",
        "episode_positive_predictivity",
        "duration_sensitivity",
        "duration_positive_predictivity",
    ] {
        assert_at_least(&scratch, "score_start", metric, 0.9);
    }
}
