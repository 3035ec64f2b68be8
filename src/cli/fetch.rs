//! `ecgflow fetch`.

use std::path::PathBuf;
use std::time::Duration;

use super::arguments::Fetch;
use super::progress::Display;
use crate::datasets::download::{self, Client, Drafts, Selection, Settings, Tally};
use crate::datasets::{DATABASES, PHYSIONET_CITATION};
use crate::engine::plan::patterns;
use crate::engine::{Database, Download, Progress};
use crate::text::closest;
use crate::{Error, Result};

pub(super) fn run(arguments: Fetch, display: &Display) -> Result<String> {
    let download = find(&arguments.database)?;
    let globs = patterns(&arguments.records).map_err(|cause| Error::Usage(format!("--records: {cause}")))?;
    let selection = Selection {
        patterns: &arguments.records,
        globs,
    };
    let client = Client::new(&Settings {
        base_url: &arguments.base_url,
        proxy: arguments.proxy.as_deref(),
        connections: arguments.jobs.get().into(),
        retries: arguments.retries,
        silence: Duration::from_secs(arguments.timeout.get().into()),
        stop: display.stop(),
    })?;
    let folder = arguments.out.unwrap_or_else(|| PathBuf::from(download.folder));
    let drafts = Drafts::create(&folder)?;
    let files = download::list(&client, download, &selection, &drafts)?;

    let threads = rayon::ThreadPoolBuilder::new().num_threads(arguments.jobs.get().into());
    let pool = threads.build().map_err(Error::internal)?;
    display.start_counting("files", files.len(), files.len() as u64);
    let Tally { fetched, present } =
        pool.install(|| download::fetch(&client, &files, &folder, &drafts, || display.advance(1)))?;

    Ok(format!(
        "{fetched} files fetched into {}, and {present} were there already. All match their checksums.\n\
         Licence: {}; https://physionet.org/content/{}/ has the terms.\nPlease cite: {}; and {PHYSIONET_CITATION}.\n",
        folder.display(),
        download.licence,
        download.projects[0].path,
        download.citation,
    ))
}

fn find(name: &str) -> Result<&'static Download> {
    let downloads = || DATABASES.iter().flat_map(|database| database.downloads());
    let found = downloads().find(|download| download.name == name || download.folder == name);
    found.ok_or_else(|| {
        let advice = closest(name, downloads().map(|download| download.name));
        Error::Usage(format!("no database is called `{name}`{advice}"))
    })
}

/// How to get a benchmark's data.
pub(super) fn advice(database: &dyn Database) -> Option<String> {
    let Download { name, folder, .. } = database.downloads().first()?;
    Some(format!(
        "To download the database, run `ecgflow fetch {name}`, and then give --input {folder}"
    ))
}
