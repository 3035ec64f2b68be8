//! Finds a run's records and takes its folder. A wrong input leaves the folder untouched.

use std::path::{Path, PathBuf};

use super::Shard;
use super::pipeline::Plan;
use super::source::{Listing, SIMULATED_FOLDER, write_cohort};
use super::store::Folder;
use crate::{Error, Result};

/// Whether a path is an earlier run's in `out`. Its simulated input stays, and so does a file that the user put beside the tables.
fn is_replaced(path: &Path, out: &Path) -> bool {
    let (Ok(path), Ok(out)) = (path.canonicalize(), out.canonicalize()) else {
        return false;
    };
    let is_kept = path.starts_with(out.join(SIMULATED_FOLDER)) || (path.is_file() && path.parent() == Some(&out));
    Folder::is_ours(&out) && path.starts_with(&out) && !is_kept
}

/// The folder, where the records lie, and they.
pub(super) fn open(plan: &Plan, out: &Path, shard: Option<Shard>) -> Result<(Folder, PathBuf, Listing)> {
    let claim = || Folder::claim(out, shard.map(Shard::tag));
    if let Some(file) = plan.read_files().find(|file| is_replaced(file, out)) {
        return Err(Error::Usage(format!(
            "the run would replace its own input in {}; give --out another folder",
            file.display()
        )));
    }
    match (&plan.source.path, &plan.source.simulate) {
        (Some(input), _) => {
            let listing = Listing::find(input, &plan.source)?;
            Ok((claim()?, input.clone(), listing))
        }
        (None, Some(cohort)) => {
            let (folder, input) = (claim()?, out.join(SIMULATED_FOLDER));
            folder.alone(|| write_cohort(cohort, plan.seed, &folder))?;
            Ok((folder, input.clone(), Listing::find(&input, &plan.source)?))
        }
        (None, None) if !plan.reads_records() => Ok((claim()?, PathBuf::new(), Listing::default())),
        (None, None) => Err(Error::Usage(format!(
            "`{}` needs recordings: give --input a folder or a record",
            plan.name
        ))),
    }
}
