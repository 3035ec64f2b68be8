//! Finds a run's records and takes its folder. A wrong input leaves the folder untouched.

use std::path::{Path, PathBuf};

use crate::engine::contracts::{ENTRY_KIND, is_run_folder};
use crate::engine::plan::{Plan, Step};
use crate::engine::schedule::Shard;
use crate::engine::source::{Listing, find_records};
use crate::engine::store::{Folder, SIMULATED_FOLDER, write_cohort};
use crate::{Error, Result};

pub(crate) struct Options {
    pub out: PathBuf,
    /// By default, one thread for each core.
    pub jobs: Option<usize>,
}

impl Options {
    pub(super) fn on_pool<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.unwrap_or(0))
            .build();
        pool.map_err(Error::internal)?.install(work)
    }
}

pub(super) struct Opened {
    pub folder: Folder,
    /// Where the records lie.
    pub input: PathBuf,
    pub listing: Listing,
}

/// Binds the plan to the records too.
pub(super) fn open(plan: &mut Plan, out: &Path, shard: Option<Shard>) -> Result<Opened> {
    check_inputs_stay(plan, out)?;
    let claim = || Folder::claim(out, shard.map(Shard::tag));
    match (plan.source.path.clone(), &plan.source.simulate) {
        (Some(input), _) => {
            let listing = find_and_bind(&input, plan)?;
            Ok(Opened {
                folder: claim()?,
                input,
                listing,
            })
        }
        (None, Some(cohort)) => {
            let folder = claim()?;
            folder.alone(|| write_cohort(cohort, plan.seed, &folder))?;
            let input = out.join(SIMULATED_FOLDER);
            let listing = find_and_bind(&input, plan)?;
            Ok(Opened { folder, input, listing })
        }
        (None, None) if !plan.reads_records() => Ok(Opened {
            folder: claim()?,
            input: PathBuf::new(),
            listing: Listing::default(),
        }),
        (None, None) => Err(Error::Usage(format!(
            "`{}` needs recordings: give --input a folder or a record",
            plan.name
        ))),
    }
}

pub(super) fn check_inputs_stay(plan: &Plan, out: &Path) -> Result<()> {
    match plan.read_files().find(|file| is_replaced(file, out)) {
        Some(file) => Err(Error::Usage(format!(
            "the run would replace its own input in {}; give --out another folder",
            file.display()
        ))),
        None => Ok(()),
    }
}

/// Whether a path is an earlier run's in `out`. Its simulated input stays, and so does a file that the user put beside
/// the tables.
fn is_replaced(path: &Path, out: &Path) -> bool {
    let (Ok(path), Ok(out)) = (path.canonicalize(), out.canonicalize()) else {
        return false;
    };
    let is_kept = path.starts_with(out.join(SIMULATED_FOLDER)) || (path.is_file() && path.parent() == Some(&out));
    is_run_folder(&out) && path.starts_with(&out) && !is_kept
}

pub(super) fn find_and_bind(input: &Path, plan: &mut Plan) -> Result<Listing> {
    let listing = find_records(input, &plan.source, plan.registry, plan.copies_recordings())?;
    if plan.steps.iter().any(Step::is_outside) {
        plan.bind(&listing.finder())?;
    }
    plan.recognised = listing.recognised.clone();
    plan.is_without_signals = plan.steps.iter().any(|step| step.kind.name == ENTRY_KIND)
        && listing
            .entries
            .iter()
            .all(|entry| entry.lacks_signals(&plan.source.formats));
    Ok(listing)
}
