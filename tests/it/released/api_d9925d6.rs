//! A program that uses all of the Rust API of d9925d6. It must go on compiling as it is.

use std::fmt::Debug;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ecgflow::{Annotation, Beat, BeatClass, Error, Lead, Recording, Result, detect_beats, run_command};

fn open(name: &str) -> Result<Recording> {
    Recording::open(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/released/d9925d6/input")
            .join(name),
    )
}

#[test]
fn a_program_reads_a_recording_and_finds_its_beats() -> Result<(), Error> {
    let recording = open("sim001")?;
    let leads: &[Lead] = recording.leads();
    let Lead {
        name, fs, len, units, ..
    } = leads[1].clone();
    let (name, fs, len, units): (String, f64, u64, String) = (name, fs, len, units);
    assert_eq!((name.as_str(), fs, len, units.as_str()), ("II", 100.0, 1000, "mV"));
    let warnings: &[String] = recording.warnings();
    assert!(warnings.is_empty());
    assert_eq!(recording.annotators().collect::<Vec<&str>>(), ["atr"]);

    let read: fn(&Recording, usize, Range<u64>) -> Result<Vec<f32>> = Recording::read;
    let samples: Vec<f32> = read(&recording, 1, 0..len)?;
    let beats: Vec<Beat> = detect_beats(&[samples.as_slice()], fs)?;
    assert_eq!(detect_beats(&[samples], fs)?, beats);
    let Beat {
        sample,
        class,
        after_gap,
        ..
    } = beats[1];
    let (sample, class, after_gap): (u64, BeatClass, bool) = (sample, class, after_gap);
    assert_eq!((class.name(), after_gap), ("normal", false));

    let annotations: Vec<Annotation> = recording.annotations("atr")?;
    let Annotation {
        time_s,
        duration_s,
        code,
        symbol,
        text,
        subtype,
        channel,
        number,
        ..
    } = annotations[1].clone();
    let optional: (Option<f64>, Option<u8>, Option<String>, Option<String>) = (duration_s, code, symbol, text);
    assert_eq!(optional, (None, Some(1), Some("N".into()), None));
    assert_eq!((subtype, channel, number), (0_i8, 0_u8, 0_i8));
    assert!((sample as f64 / fs - time_s).abs() < 0.05);
    Ok(())
}

#[test]
fn a_program_tells_the_errors_apart() {
    fn parts(error: Error) -> (&'static str, Option<PathBuf>, String) {
        match error {
            Error::Input { path, cause, .. } => ("input", Some(path), cause),
            Error::Output { path, cause, .. } => ("output", Some(path), cause),
            Error::Usage(message) => ("usage", None, message),
            Error::NotApplicable(reason) => ("not applicable", None, reason),
            Error::Internal(cause) => ("internal", None, cause),
            other => ("other", None, other.to_string()),
        }
    }
    let (kind, path, _) = parts(open("missing.edf").err().unwrap());
    assert!(kind == "input" && path.unwrap().ends_with("missing.edf"));
    assert_eq!(parts(detect_beats(&[[0.0; 10]], 0.0).unwrap_err()).0, "usage");
    assert_eq!(
        parts(open("sim001").unwrap().annotations("none").unwrap_err()).0,
        "not applicable"
    );
}

#[test]
fn a_program_runs_the_command() {
    assert_eq!(
        run_command(["ecgflow", "--quiet", "completions", "no-such-shell"]),
        ExitCode::from(2)
    );
    assert_eq!(
        run_command(vec![String::from("ecgflow"), String::from("--version")]),
        ExitCode::SUCCESS
    );
}

#[test]
fn the_types_have_their_traits_and_the_classes_their_order() {
    fn is_shareable<T: Send + Sync + Unpin + 'static>() {}
    fn is_plain_data<T: Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn is_small<T: Copy + Eq>() {}
    fn is_error<T: std::error::Error + Send + Sync + UnwindSafe + 'static>() {}
    is_shareable::<Recording>();
    is_plain_data::<(Annotation, Beat, BeatClass, Lead)>();
    is_small::<(Beat, BeatClass)>();
    is_error::<Error>();
    assert_eq!(Annotation::default().time_s, 0.0);

    let classes = [
        BeatClass::Normal,
        BeatClass::Supraventricular,
        BeatClass::Ventricular,
        BeatClass::Other,
    ];
    assert!(classes.is_sorted_by(|first, second| first.cmp(second).is_lt()));
    assert_eq!(
        classes.map(BeatClass::name),
        ["normal", "supraventricular", "ventricular", "other"]
    );
}
