//! Fetches many files at once.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::client::Client;
use super::drafts::Drafts;
use super::list::File;
use super::transfer;
use crate::{Error, Result};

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
    drafts: &Drafts,
    done: impl Fn() + Sync,
) -> Result<Tally> {
    let failure_count = AtomicUsize::new(0);
    let attempt = |file: &File| {
        if client.patience.is_stopped() || failure_count.load(Ordering::Relaxed) >= MAX_FAILURES {
            return None;
        }
        let url = client.url(file.project, &file.path);
        let draft = drafts.of_file(&file.sha256, &file.path);
        let outcome = transfer::file(client, &url, &file.sha256, &draft, &folder.join(&file.path));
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
            Err(Error::Stopped) => {}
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
    drafts.forget_lists();
    Ok(tally)
}
