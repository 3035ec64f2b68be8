//! Finds a run's records and takes its folder. A wrong input leaves the folder untouched.

use std::path::{Path, PathBuf};

use super::Shard;
use super::pipeline::Plan;
use super::source::{Listing, SIMULATED_FOLDER, write_cohort};
use super::store::Folder;
use super::summary::{REPORT_FILE, SUMMARY_FILE};
use crate::{Error, Result};

/// The folder, where the records lie, and they.
pub(super) fn open(plan: &Plan, out: &Path, shard: Option<Shard>) -> Result<(Folder, PathBuf, Listing)> {
    let claim = || {
        let folder = Folder::claim(out, shard.map(Shard::tag))?;
        [SUMMARY_FILE, REPORT_FILE].into_iter().try_for_each(|file| folder.remove(file)).map(|()| folder)
    };
    match (&plan.source.path, &plan.source.simulate) {
        (Some(input), _) => {
            let is_within = |folder: &Path| Some(input.canonicalize().ok()?.starts_with(folder.canonicalize().ok()?));
            if Folder::is_ours(out)
                && is_within(out) == Some(true)
                && is_within(&out.join(SIMULATED_FOLDER)) != Some(true)
            {
                return Err(Error::Usage(format!(
                    "the run would replace its own input in {}; give --out another folder",
                    out.display()
                )));
            }
            let listing = Listing::find(input, &plan.source)?;
            Ok((claim()?, input.clone(), listing))
        }
        (None, Some(cohort)) => {
            let (folder, input) = (claim()?, out.join(SIMULATED_FOLDER));
            folder.alone(|| write_cohort(cohort, plan.seed, &folder))?;
            Ok((folder, input.clone(), Listing::find(&input, &plan.source)?))
        }
        (None, None) if !plan.reads_records() => Ok((claim()?, PathBuf::new(), Listing::default())),
        (None, None) => {
            Err(Error::Usage(format!("`{}` needs recordings: give --input a folder or a record", plan.name)))
        }
    }
}
