//! Fetches many files at once.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rayon::prelude::*;

use super::list::{File, PARTIAL_FOLDER};
use super::transfer::Client;
use crate::error::{Context, Error, Result};

/// When so many files have failed, the server is taken to be gone.
const MAX_FAILURES: usize = 8;

#[derive(Default)]
pub(crate) struct Tally {
    pub fetched: usize,
    pub present: usize,
}

/// Fetches what `folder` lacks, on the current thread pool. `done` is called for each file that is through.
pub(crate) fn fetch(
    client: &Client,
    files: &[File],
    folder: &Path,
    stop: &AtomicBool,
    done: impl Fn() + Sync,
) -> Result<Tally> {
    let partial = folder.join(PARTIAL_FOLDER);
    std::fs::create_dir_all(&partial).writing(folder)?;

    let failure_count = AtomicUsize::new(0);
    let attempt = |file: &File| {
        if stop.load(Ordering::Relaxed) || failure_count.load(Ordering::Relaxed) >= MAX_FAILURES {
            return None;
        }
        // Named by what it should hold, so that a file that has changed on the server starts anew.
        let draft_name = blake3::hash(format!("{} {}", file.sha256, file.path).as_bytes()).to_hex();
        let url = client.url(file.project, &file.path);
        let outcome = client.file(
            &url,
            &file.sha256,
            &partial.join(draft_name.as_str()),
            &folder.join(&file.path),
        );
        if outcome.is_err() {
            failure_count.fetch_add(1, Ordering::Relaxed);
        }
        done();
        Some(outcome)
    };
    let outcomes: Vec<Result<bool>> = files.par_iter().with_max_len(1).filter_map(attempt).collect();

    let mut tally = Tally::default();
    let mut first_failure = None;
    for outcome in outcomes {
        match outcome {
            Ok(true) => tally.fetched += 1,
            Ok(false) => tally.present += 1,
            Err(cause) => {
                tracing::error!("{cause}");
                first_failure.get_or_insert(cause);
            }
        }
    }
    let missing = files.len() - tally.fetched - tally.present;
    if missing > 0 {
        let cause = first_failure.map_or("it was stopped".into(), |cause| cause.to_string());
        let message = format!(
            "{missing} of {} files are missing ({cause}); the same command fetches them",
            files.len()
        );
        return Err(Error::output(folder, message));
    }
    // Drafts of other files may still be in it.
    let _ = std::fs::remove_dir(partial);
    Ok(tally)
}
