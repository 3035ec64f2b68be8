//! The shares of a listing, which wait in the run folder for their shards.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::folder::Folder;
use crate::Result;

const SHARES: &str = "shares";

fn share_file(tag: &str) -> String {
    Folder::private(&format!("{SHARES}/{tag}.json"))
}

/// `tag` is the shard's.
pub(in crate::engine) fn leave_share(folder: &Folder, tag: &str, share: &impl Serialize) -> Result<()> {
    // A path that is not Unicode has no JSON; that shard lists the input itself.
    serde_json::to_vec(share).map_or(Ok(()), |bytes| folder.write(&share_file(tag), &bytes))
}

/// A share serves once, so a shard that is run again sees what has come since.
pub(in crate::engine) fn take_share<T: DeserializeOwned>(folder: &Folder, tag: &str) -> Result<Option<T>> {
    let share = folder.read_json(&share_file(tag));
    folder.remove(&share_file(tag))?;
    Ok(share)
}

pub(in crate::engine) fn clear_shares(folder: &Folder) -> Result<()> {
    let files = folder.list(&Folder::private(SHARES));
    files.iter().try_for_each(|file| folder.remove(file))
}
