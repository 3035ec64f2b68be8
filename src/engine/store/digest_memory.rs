//! Keeps the digests of the input files from one run to the next.

use std::fs::File;
use std::io::{BufReader, Read, Write};

use super::folder::Folder;
use crate::engine::contracts::Digest;
use crate::engine::source::DigestMemory;
use crate::error::{Context, Result};

/// Pairs of 16 bytes each: a file's stamp and its digest.
const MEMORY_FILE: &str = "input-digests";
const PAIR_BYTES: u64 = 32;

/// That of the last whole run, and those of the shards since.
fn memory_files(folder: &Folder) -> Vec<String> {
    let start = Folder::private(MEMORY_FILE);
    let mut files = folder.list_private();
    files.retain(|file| file.starts_with(&start));
    files
}

pub(in crate::engine) fn recall_digests(folder: &Folder) -> DigestMemory {
    let mut memory = DigestMemory::new();
    for file in memory_files(folder) {
        let Ok(file) = File::open(folder.path(&file)) else {
            continue;
        };
        let bytes = file.metadata().map_or(0, |metadata| metadata.len());
        if bytes.is_multiple_of(PAIR_BYTES) {
            memory.reserve((bytes / PAIR_BYTES) as usize);
            let mut reader = BufReader::new(file);
            let mut pair = [[0; 16]; 2];
            while reader.read_exact(pair.as_flattened_mut()).is_ok() {
                memory.push(pair.map(Digest).into());
            }
        }
    }
    memory.sort_unstable();
    memory.dedup();
    memory
}

/// A shard, which has a `tag`, keeps a file of its own. The next whole run takes those over.
pub(in crate::engine) fn remember_digests(folder: &Folder, memory: &DigestMemory, tag: Option<String>) -> Result<()> {
    let path = Folder::private(MEMORY_FILE);
    let mut draft = folder.draft()?;
    for (stamp, digest) in memory {
        draft
            .write_all([stamp.0, digest.0].as_flattened())
            .writing(&folder.path(&path))?;
    }
    if let Some(tag) = tag {
        return folder.replace(draft, &format!("{path}-{tag}"));
    }
    folder.replace(draft, &path)?;
    for file in memory_files(folder).iter().filter(|file| **file != path) {
        folder.remove(file)?;
    }
    Ok(())
}
