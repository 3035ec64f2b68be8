//! The digests of the input files. A file that has not been touched is not read again.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use super::entry::{Digests, Entry, Files, Origin};
use super::memory;
use crate::engine::contracts::Digest;
use crate::formats::Options;
use crate::formats::files::on_disk;

/// A file this fresh could change again without its time changing, on a file system with a coarse clock.
const SETTLING: Duration = Duration::from_secs(2);

/// Each file's stamp with the digest of its contents, in order.
pub(in crate::engine) type DigestMemory = Vec<(Digest, Digest)>;

/// What is done with a file whose digest is not remembered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Unremembered {
    Read,
    /// It counts as unreadable, and so as changed.
    Pass,
}

/// Gives a record its digests when they are first needed. For a new record that is just before it is analysed, so its
/// files come from the disk once.
pub(in crate::engine) struct Hasher<'a> {
    options: &'a Options,
    unremembered: Unremembered,
    remembered: DigestMemory,
    /// For each of those, whether this run has met the file.
    met: Vec<AtomicBool>,
    learnt: Mutex<DigestMemory>,
    /// The digests of the files that hold many records.
    shared: HashMap<PathBuf, OnceLock<Option<Digest>>>,
}

impl<'a> Hasher<'a> {
    pub fn new(entries: &[Entry], options: &'a Options, remembered: DigestMemory, unremembered: Unremembered) -> Self {
        let mut shared = HashMap::new();
        for entry in entries.iter().filter(|entry| entry.shares_files()) {
            let Files { signals, annotations } = entry.files();
            let files = signals.into_iter().chain(annotations.into_iter().map(|(_, path)| path));
            shared.extend(files.map(|path| (path, OnceLock::new())));
        }
        Self {
            options,
            unremembered,
            met: remembered.iter().map(|_| AtomicBool::new(false)).collect(),
            remembered,
            learnt: Mutex::default(),
            shared,
        }
    }

    /// Does nothing the second time.
    pub fn hash(&self, entry: &Entry) {
        entry.digests.get_or_init(|| self.digests_of(entry));
    }

    /// What to remember of the files that were met.
    pub fn into_memory(self) -> DigestMemory {
        let mut memory = self.remembered;
        let mut met = self.met.into_iter().map(AtomicBool::into_inner);
        memory.retain(|_| met.next() == Some(true));

        let mut learnt = self.learnt.into_inner().unwrap_or_else(PoisonError::into_inner);
        if learnt.len() > memory.len() {
            std::mem::swap(&mut memory, &mut learnt);
        }
        memory.reserve_exact(learnt.len());
        memory.extend(learnt);
        memory.sort_unstable();
        memory.dedup();
        memory
    }

    fn digests_of(&self, entry: &Entry) -> Digests {
        let files = entry.files();
        let signal_files: Vec<_> = files.signals.iter().map(|path| self.of_file(path)).collect();
        let signals = match &entry.origin {
            Origin::File(packed) => match (packed.format().options_used(self.options), packed.part()) {
                (options, Some(part)) => Digest::of(&(signal_files, options, part)),
                (Some(options), None) => Digest::of(&(signal_files, options)),
                (None, None) => Digest::of(&signal_files),
            },
            Origin::Converted(converted) => Digest::of(&(signal_files, &entry.name, converted.original)),
            Origin::Memory(ecg) => memory::digest(ecg),
            Origin::Lost(_) => Digest::of(&entry.name),
        };

        let annotation_files = files.annotations.iter();
        let annotation_files =
            Vec::from_iter(annotation_files.map(|(annotator, path)| (annotator, self.of_file(path))));
        let annotations = match entry.label() {
            Some(label) => Digest::of(&(annotation_files, label)),
            None => Digest::of(&annotation_files),
        };
        Digests { signals, annotations }
    }

    /// A file that cannot be read has none; reading its record will say why.
    fn of_file(&self, path: &Path) -> Option<Digest> {
        match self.shared.get(path) {
            Some(digest) => *digest.get_or_init(|| self.recall_or_read(path)),
            None => self.recall_or_read(path),
        }
    }

    fn recall_or_read(&self, path: &Path) -> Option<Digest> {
        let stamp = stamp_of(path);
        let place_of = |stamp: Digest| self.remembered.binary_search_by_key(&stamp, |(known, _)| *known).ok();
        if let Some(place) = stamp.and_then(place_of) {
            self.met[place].store(true, Ordering::Relaxed);
            let (_, digest) = self.remembered[place];
            return Some(digest);
        }
        if self.unremembered == Unremembered::Pass {
            return None;
        }

        let digest = Digest::of_file(path).ok()?;
        let mut learnt = self.learnt.lock().unwrap_or_else(PoisonError::into_inner);
        learnt.extend(stamp.map(|stamp| (stamp, digest)));
        Some(digest)
    }
}

/// Changes whenever the file does. `None` for a file that is missing or still settling.
fn stamp_of(path: &Path) -> Option<Digest> {
    let metadata = path.metadata().or_else(|_| on_disk(path).metadata()).ok()?;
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
