//! Makes subjects of the patient numbers in the files.
//!
//! Hospital numbers are few enough to try them all, so their digests are salted with a secret that no run folder holds.

use std::collections::HashMap;
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::entry::{Entry, Origin};
use crate::engine::contracts::Digest;
use crate::engine::plan::{Source, Subject, SubjectIds};
use crate::error::{Context, Error, Result};
use crate::formats::read_whole;

const MAX_SALT_BYTES: u64 = 1 << 20;
/// 64 bits keep millions of patients apart.
const SUBJECT_DIGITS: usize = 16;

/// The entries are in order of name. Returns a warning if the digests will not be the same next time.
pub(super) fn assign_subjects(entries: &mut [Entry], source: &Source) -> Result<Option<String>> {
    if matches!(source.subject, Subject::Folder) {
        return Ok(None);
    }
    let has_number = |entry: &Entry| entry.about().is_some_and(|about| about.patient_id.is_some());
    let (salt, warning) = match source.subject_ids {
        SubjectIds::Digest if entries.iter().any(has_number) => {
            salt(source).map(|(salt, warning)| (Some(salt), warning))?
        }
        _ => (None, None),
    };
    let shown = |number: &String| match &salt {
        Some(salt) => Digest::of(&(salt, number)).to_string()[..SUBJECT_DIGITS].to_owned(),
        None => number.clone(),
    };

    let mut first_records = HashMap::new();
    for entry in entries {
        let subject = match &entry.origin {
            Origin::File(_) => entry.about().and_then(|about| about.patient_id.as_ref()).map(shown),
            Origin::Converted(converted) => converted.subject.clone(),
            Origin::Memory(_) | Origin::Lost(_) => None,
        };
        if let Some(subject) = subject {
            let first = first_records
                .entry(subject.clone())
                .or_insert_with(|| entry.name.clone());
            let about = entry.about_mut();
            about.first_of_patient = Some(first.clone());
            about.subject = Some(subject);
            about.patient_id = None;
        }
    }
    Ok(warning)
}

fn salt(source: &Source) -> Result<(Digest, Option<String>)> {
    if let Some(file) = &source.salt_file {
        return Ok((read_salt(file)?, None));
    }
    let kept = usual_salt_file()
        .ok_or_else(|| Error::Usage("there is no home folder".into()))
        .and_then(|file| {
            if !file.exists() {
                create_salt(&file)?;
            }
            read_salt(&file)
        });
    Ok(kept.map_or_else(
        |cause| {
            let warning = format!("no salt can be kept ({cause}), so the subjects' digests differ from run to run; source.salt_file names one");
            (random_digest(), Some(warning))
        },
        |salt| (salt, None),
    ))
}

fn read_salt(file: &Path) -> Result<Digest> {
    let bytes = read_whole(file, MAX_SALT_BYTES)?;
    match bytes.trim_ascii() {
        [] => Err(Error::input(file, "is empty, and so no salt")),
        salt => Ok(Digest::of_bytes(salt)),
    }
}

fn usual_salt_file() -> Option<PathBuf> {
    let named = ["XDG_CONFIG_HOME", "APPDATA"]
        .into_iter()
        .filter_map(std::env::var_os)
        .find(|folder| !folder.is_empty());
    let folder = named
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".config")))?;
    Some(folder.join("ecgflow").join("salt"))
}

/// Of several runs that make it at once, the first wins, and none sees half of it.
fn create_salt(file: &Path) -> Result<()> {
    let draft = file.with_extension(random_digest().to_string());
    fs::create_dir_all(file.with_file_name("")).writing(file)?;
    let mut options = fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut opened = options.write(true).create_new(true).open(&draft).writing(file)?;
    let outcome = writeln!(opened, "{}", random_digest()).and_then(|()| fs::hard_link(&draft, file));
    _ = fs::remove_file(&draft);
    if file.exists() { Ok(()) } else { outcome.writing(file) }
}

/// The keys of a `RandomState` are 128 bits from the operating system.
fn random_digest() -> Digest {
    let keys = RandomState::new();
    Digest::of(&[0, 1, 2, 3].map(|number| keys.hash_one(number)))
}
