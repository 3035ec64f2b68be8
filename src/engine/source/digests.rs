//! The digests of the input files. A file that has not been touched is not read again.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::time::{Duration, SystemTime};

use rayon::prelude::*;

use super::{Entry, Listing, Origin, Source};
use crate::Result;
use crate::engine::Shard;
use crate::engine::digest::Digest;
use crate::engine::store::Folder;

/// Pairs of 16 bytes each: a file's stamp and its digest.
const MEMORY_FILE: &str = "input-digests";
/// A file this fresh could change again without its time changing, on a file system with a coarse clock.
const SETTLING: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::engine) struct Digests {
    pub signals: Digest,
    pub annotations: Digest,
}

/// Which records' digests are wanted, and how much may be read for them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Digesting {
    Whole,
    /// It remembers them in a file of its own, which the next whole run takes over.
    Shard(Shard),
    /// A file that is not remembered counts as unreadable, and so as changed.
    Remembered,
}

impl Entry {
    fn signal_files(&self) -> Vec<&Path> {
        match &self.origin {
            Origin::File(found) => std::iter::once(&found.path)
                .chain(&found.members)
                .map(AsRef::as_ref)
                .collect(),
            Origin::Converted(converted) => converted.signal_files(),
        }
    }

    /// Each with its annotator.
    fn annotation_files(&self) -> Vec<(&str, &Path)> {
        match &self.origin {
            Origin::File(found) => found
                .annotation_files
                .iter()
                .map(|(name, path)| (name.as_str(), path.as_path()))
                .collect(),
            Origin::Converted(converted) => converted
                .annotation_files()
                .into_iter()
                .map(|path| ("", path))
                .collect(),
        }
    }
}

impl Listing {
    pub(in crate::engine) fn compute_digests(
        &mut self,
        source: &Source,
        folder: &Folder,
        mode: Digesting,
    ) -> Result<()> {
        let memory_path = Folder::private(MEMORY_FILE);
        let memories: Vec<String> = folder
            .list_private()
            .into_iter()
            .filter(|file| file.starts_with(&memory_path))
            .collect();
        let bytes = memories
            .iter()
            .filter_map(|file| std::fs::read(folder.path(file)).ok())
            .filter(|own| own.len() % 32 == 0)
            .collect::<Vec<_>>()
            .concat();
        let memory: HashMap<Digest, Digest> = bytes
            .as_chunks()
            .0
            .as_chunks()
            .0
            .iter()
            .map(|&[stamp, digest]| (Digest(stamp), Digest(digest)))
            .collect();

        // Converted records share their files.
        let files = self.entries.iter().flat_map(|entry| {
            entry
                .signal_files()
                .into_iter()
                .chain(entry.annotation_files().into_iter().map(|file| file.1))
        });
        let mut files: HashMap<&Path, (Option<Digest>, Option<Digest>)> =
            files.map(|path| (path, (None, None))).collect();
        files.par_iter_mut().for_each(|(path, (stamp, digest))| {
            *stamp = stamp_of(path);
            // A file that cannot be read has no digest; reading its record will say why.
            *digest = stamp
                .and_then(|stamp| memory.get(&stamp).copied())
                .or_else(|| (mode != Digesting::Remembered).then(|| Digest::of_file(path).ok())?);
        });
        let remembered: BTreeMap<Digest, Digest> = files
            .values()
            .filter_map(|&(stamp, digest)| stamp.zip(digest))
            .collect();
        let bytes: Vec<u8> = remembered
            .iter()
            .flat_map(|(stamp, digest)| [stamp.0, digest.0])
            .flatten()
            .collect();
        match mode {
            Digesting::Whole => {
                folder.write(&memory_path, &bytes)?;
                memories
                    .iter()
                    .filter(|file| **file != memory_path)
                    .try_for_each(|file| folder.remove(file))?;
            }
            Digesting::Shard(shard) => folder.write(&format!("{memory_path}-{}", shard.tag()), &bytes)?,
            Digesting::Remembered => {}
        }

        let digests = |entry: &Entry| {
            let signals: Vec<_> = entry.signal_files().iter().map(|path| files[path].1).collect();
            let annotations: Vec<_> = entry
                .annotation_files()
                .into_iter()
                .map(|(annotator, path)| (annotator, files[path].1))
                .collect();
            let signals = match &entry.origin {
                Origin::File(found) if found.format.uses_text_options() => Digest::of(&(signals, &source.text)),
                Origin::File(_) => Digest::of(&signals),
                Origin::Converted(_) => Digest::of(&(signals, &entry.name)),
            };
            let annotations = match entry.label.is_some() {
                true => Digest::of(&(annotations, &entry.label)),
                false => Digest::of(&annotations),
            };
            Digests { signals, annotations }
        };
        let digests: Vec<Digests> = self.entries.par_iter().map(digests).collect();
        self.entries
            .iter_mut()
            .zip(digests)
            .for_each(|(entry, digests)| entry.digests = digests);
        Ok(())
    }
}

/// Changes whenever the file does. `None` for a file that is missing or still settling.
fn stamp_of(path: &Path) -> Option<Digest> {
    let metadata = path.metadata().ok()?;
    let modified = metadata.modified().ok()?;
    // Copying tools restore the modification time, but cannot restore the change time.
    #[cfg(unix)]
    let (identity, changed) = {
        use std::os::unix::fs::MetadataExt;
        (
            metadata.ino(),
            SystemTime::UNIX_EPOCH + Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec() as u32),
        )
    };
    #[cfg(not(unix))]
    let (identity, changed) = (0_u64, modified);
    let since_epoch = |time: SystemTime| time.duration_since(SystemTime::UNIX_EPOCH).ok();
    let stamp = (
        path.to_string_lossy(),
        identity,
        metadata.len(),
        since_epoch(modified),
        since_epoch(changed),
    );
    (changed.elapsed().ok()? > SETTLING).then(|| Digest::of(&stamp))
}
