//! Keeps the digests of the input files from one run to the next.

use super::folder::Folder;
use crate::Result;
use crate::engine::contracts::Digest;
use crate::engine::source::DigestMemory;

/// Pairs of 16 bytes each: a file's stamp and its digest.
const MEMORY_FILE: &str = "input-digests";
const PAIR_BYTES: usize = 32;

/// That of the last whole run, and those of the shards since.
fn memory_files(folder: &Folder) -> Vec<String> {
    let start = Folder::private(MEMORY_FILE);
    let mut files = folder.list_private();
    files.retain(|file| file.starts_with(&start));
    files
}

pub(in crate::engine) fn recall_digests(folder: &Folder) -> DigestMemory {
    let mut pairs = Vec::new();
    for file in memory_files(folder) {
        let bytes = std::fs::read(folder.path(&file)).unwrap_or_default();
        if bytes.len().is_multiple_of(PAIR_BYTES) {
            let (digests, _) = bytes.as_chunks();
            let (in_twos, _) = digests.as_chunks();
            pairs.extend(in_twos.iter().map(|&[stamp, digest]| (Digest(stamp), Digest(digest))));
        }
    }
    pairs.into_iter().collect()
}

/// A shard, which has a `tag`, keeps a file of its own. The next whole run takes those over.
pub(in crate::engine) fn remember_digests(folder: &Folder, memory: &DigestMemory, tag: Option<String>) -> Result<()> {
    let bytes: Vec<u8> = memory
        .iter()
        .flat_map(|(stamp, digest)| [stamp.0, digest.0])
        .flatten()
        .collect();
    let path = Folder::private(MEMORY_FILE);
    if let Some(tag) = tag {
        return folder.write(&format!("{path}-{tag}"), &bytes);
    }
    folder.write(&path, &bytes)?;
    for file in memory_files(folder).iter().filter(|file| **file != path) {
        folder.remove(file)?;
    }
    Ok(())
}
