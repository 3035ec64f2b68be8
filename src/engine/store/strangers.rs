//! Accounts for the files in a run's folder that are not the run's.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

use super::cache::Cache;
use super::folder::{Folder, KEPT_FOLDER};
use super::part::Part;
use super::published::Published;
use super::shelf::Shelved;
use super::simulated::simulated_files;
use crate::Result;
use crate::engine::contracts::{PRIVATE_FOLDER, REPORT_FILE, SLURM_FOLDER};
use crate::engine::plan::Plan;
use crate::tables::parquet::Reader;

/// A file that someone added or changed, or that cannot be computed again.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Kept {
    /// Its path below the run's folder, when the run began.
    pub file: String,
    /// Its path now, if it was in the way.
    pub moved_to: Option<String>,
}

/// All but the report and `run.json` are written by now.
pub(in crate::engine) fn kept_files(
    plan: &Plan,
    folder: &Folder,
    cache: &Cache,
    published: &Published,
) -> Result<Vec<Kept>> {
    let simulated = simulated_files(folder);
    let listed = cache.parts().flat_map(Shelved::all_files).chain(&simulated);
    let ours: HashSet<&str> = listed
        .filter(|file| file.is_intact(folder))
        .map(|file| &*file.path)
        .collect();

    // The run's own report is gone by now, so this is one that somebody changed.
    if folder.exists(REPORT_FILE) {
        folder.set_aside(REPORT_FILE)?;
    }
    let mut kept = Vec::new();
    for file in files_in(folder)
        .into_iter()
        .filter(|file| !ours.contains(file.as_str()) && !published.has(file))
    {
        let (table, name) = file.split_once('/').unwrap_or_default();
        let mut writers = plan
            .steps
            .iter()
            .filter(|step| step.table_names().any(|written| written == table));
        let is_in_a_table = writers.clone().next().is_some() && name.ends_with(".parquet");
        // A lost manifest leaves such a part. It would double its stage's rows.
        let is_stray_part = writers.any(|step| Part::stage_in_name(name) == Some(&step.id))
            && Reader::open(&folder.path(&file)).is_ok_and(|reader| reader.is_ours);
        if is_stray_part {
            folder.set_aside(&file)?;
            continue;
        }
        if is_in_a_table {
            let path = folder.path(&file);
            tracing::warn!(
                "{} is not this run's and is kept, but will be read as a part of `{table}`",
                path.display()
            );
        }
        kept.push(Kept { file, moved_to: None });
    }
    kept.extend(folder.moved().into_iter().map(|(file, place)| Kept {
        file,
        moved_to: Some(place),
    }));
    kept.sort();
    Ok(kept)
}

fn files_in(folder: &Folder) -> Vec<String> {
    let root = folder.path("");
    let is_searched = |entry: &walkdir::DirEntry| {
        entry.depth() != 1
            || ![PRIVATE_FOLDER, KEPT_FOLDER, SLURM_FOLDER]
                .iter()
                .any(|name| entry.file_name() == *name)
    };
    let entries = WalkDir::new(&root)
        .min_depth(1)
        .into_iter()
        .filter_entry(is_searched)
        .flatten();
    let relative = |entry: walkdir::DirEntry| {
        let parts: Vec<_> = entry
            .path()
            .strip_prefix(&root)
            .ok()?
            .iter()
            .map(|part| part.to_string_lossy())
            .collect();
        Some(parts.join("/"))
    };
    entries
        .filter(|entry| !entry.file_type().is_dir())
        .filter_map(relative)
        .collect()
}
