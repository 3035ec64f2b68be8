//! `ecgflow fetch`.

use std::path::PathBuf;

use super::arguments::Fetch;
use super::progress::Display;
use crate::datasets::Database;
use crate::datasets::download::catalogue::{CATALOGUE, PHYSIONET_CITATION};
use crate::datasets::download::{self, Client, Tally};
use crate::engine::Progress;
use crate::engine::pipeline::closest;
use crate::engine::source::patterns;
use crate::{Error, Result};

pub(super) fn run(arguments: Fetch, display: &Display) -> Result<String> {
    let name = &arguments.database;
    let unknown = || {
        Error::Usage(format!(
            "no database is called `{name}`{}",
            closest(name, CATALOGUE.iter().map(|own| own.names[0]))
        ))
    };
    let download = CATALOGUE
        .iter()
        .find(|own| own.names.contains(&name.as_str()))
        .ok_or_else(unknown)?;
    let records = patterns(&arguments.records).map_err(|cause| Error::Usage(format!("--records: {cause}")))?;
    let client = Client::new(&arguments.base_url, arguments.proxy.as_deref(), arguments.retries)?;
    let (folder, files) = (
        arguments.out.unwrap_or_else(|| PathBuf::from(download.names[1])),
        download::list(&client, download, (&arguments.records, &records))?,
    );
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.jobs.get().into())
        .build()
        .map_err(Error::internal)?;
    display.start_counting("files", files.len(), files.len() as u64);
    let Tally { fetched, present } =
        threads.install(|| download::fetch(&client, &files, &folder, display.stop(), || display.advance(1)))?;
    Ok(format!(
        "{fetched} files fetched into {}, and {present} were there already. All match their checksums.\n\
         Licence: {}; https://physionet.org/content/{}/ has the terms.\nPlease cite: {}; and {PHYSIONET_CITATION}.\n",
        folder.display(),
        download.licence,
        download.parts[0].0,
        download.citation,
    ))
}

/// How to get a benchmark's data.
pub(super) fn advice(database: Database) -> Option<String> {
    let [name, folder] = CATALOGUE.iter().find(|own| own.database == Some(database))?.names;
    Some(format!(
        "To download the database, run `ecgflow fetch {name}`, and then give --input {folder}"
    ))
}
