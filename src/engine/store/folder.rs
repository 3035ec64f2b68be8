//! The folder of a run. Every file is written aside and renamed, so a reader never sees half of one.
//!
//! Paths in this module are relative to the folder, with `/`.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::UNIX_EPOCH;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::engine::contracts::{Digest, PRIVATE_FOLDER, is_run_folder};
use crate::error::{Context, Error, Result};

/// The layout of a run folder and of `run.json`.
pub(in crate::engine) const FORMAT_VERSION: u32 = 1;
const VERSION_FILE: &str = "format-version";
const LOCKS: &str = "locks";
const TEMPORARY: &str = "tmp";
/// Holds the files that were in the way and could not be removed.
pub(super) const KEPT_FOLDER: &str = "kept";

pub(in crate::engine) struct Folder {
    root: PathBuf,
    /// Where this process keeps its drafts.
    temporary: String,
    drafts: AtomicU64,
    /// The files that a shard may replace, since it removes none beforehand.
    replaceable: OnceLock<HashSet<(String, Digest)>>,
    /// Each file that was set aside, and where it is now.
    moved: Mutex<Vec<(String, String)>>,
    /// The system releases them when the process ends, however it ends.
    _locks: Vec<File>,
}

/// A finished file, as the cache remembers it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::engine) struct StoredFile {
    pub path: String,
    pub(super) bytes: u64,
    modified_ns: Option<u64>,
    digest: Digest,
}

/// A file that is being written. It vanishes unless it is committed.
pub(in crate::engine) struct Draft {
    file: BufWriter<File>,
    path: PathBuf,
    hasher: blake3::Hasher,
}

impl Folder {
    pub fn private(name: &str) -> String {
        format!("{PRIVATE_FOLDER}/{name}")
    }

    /// Takes a folder that is new, empty, or from an earlier run. Any other is refused untouched.
    /// Shards, each with a `tag` of its own, share the folder; a whole run has it alone.
    pub fn claim(root: &Path, tag: Option<String>) -> Result<Self> {
        // In this order, since another shard may be making the folder just now.
        if root.exists() && !is_empty(root) && !is_run_folder(root) {
            let root = root.display();
            return Err(Error::Usage(format!(
                "{root} is not empty and was not made by ecgflow; give --out a new or empty folder"
            )));
        }
        fs::create_dir_all(root.join(PRIVATE_FOLDER).join(LOCKS)).writing(root)?;
        let (locks, temporary) = match &tag {
            Some(tag) => (
                vec![
                    lock(root, "run", File::try_lock_shared)?,
                    lock(root, tag, File::try_lock)?,
                ],
                format!("{TEMPORARY}/shard-{tag}"),
            ),
            None => (vec![lock(root, "run", File::try_lock)?], TEMPORARY.into()),
        };
        let folder = Self {
            root: root.to_owned(),
            temporary: Self::private(&temporary),
            drafts: AtomicU64::new(0),
            replaceable: OnceLock::new(),
            moved: Mutex::default(),
            _locks: locks,
        };

        let version: Option<u32> = folder.read_json(&Self::private(VERSION_FILE));
        if let Some(version) = version.filter(|&version| version > FORMAT_VERSION) {
            let cause = format!("has folder format {version}, but this ecgflow reads up to {FORMAT_VERSION}");
            return Err(Error::output(root, cause));
        }
        unless_missing(fs::remove_dir_all(folder.path(&folder.temporary))).writing(root)?;
        fs::create_dir_all(folder.path(&folder.temporary)).writing(root)?;
        folder.write_json(&Self::private(VERSION_FILE), &FORMAT_VERSION)?;
        Ok(folder)
    }

    /// Does some work that the shards must not do at the same time. Where files cannot be locked, they may.
    pub fn alone<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let turn = lock_file(&self.root, "turn")?;
        let _ = turn.lock();
        work()
    }

    /// The files of the bookkeeping.
    pub fn list_private(&self) -> Vec<String> {
        self.list(PRIVATE_FOLDER)
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.root.join(relative)
    }

    /// The files in a subfolder, sorted; none if it does not exist.
    pub fn list(&self, subfolder: &str) -> Vec<String> {
        let entries = self.path(subfolder).read_dir().into_iter().flatten().flatten();
        let mut files: Vec<_> = entries
            .map(|entry| format!("{subfolder}/{}", entry.file_name().to_string_lossy()))
            .collect();
        files.sort();
        files
    }

    fn temporary_path(&self) -> PathBuf {
        self.path(&self.temporary)
            .join(self.drafts.fetch_add(1, Ordering::Relaxed).to_string())
    }

    pub fn scratch_folder(&self) -> Result<PathBuf> {
        let path = self.temporary_path();
        fs::create_dir(&path)
            .and_then(|()| std::path::absolute(&path))
            .writing(&path)
    }

    pub fn draft(&self) -> Result<Draft> {
        let path = self.temporary_path();
        Ok(Draft {
            file: BufWriter::with_capacity(1 << 16, File::create(&path).writing(&path)?),
            path,
            hasher: blake3::Hasher::new(),
        })
    }

    pub(super) fn allow_replacing(&self, files: impl Iterator<Item = StoredFile>) {
        let _ = self
            .replaceable
            .set(files.map(|file| (file.path, file.digest)).collect());
    }

    /// What has the name already is set aside, unless it has the same contents or is replaceable.
    pub fn commit(&self, mut draft: Draft, relative: &str) -> Result<StoredFile> {
        let stored = self.seal(&mut draft, relative)?;
        if self.exists(relative) {
            let is_replaceable = |old: Digest| {
                let listed = self.replaceable.get();
                old == stored.digest || listed.is_some_and(|files| files.contains(&(relative.into(), old)))
            };
            if !self.digest_of(relative).is_some_and(is_replaceable) {
                self.set_aside(relative)?;
            }
        }
        self.replace(draft, relative)?;
        Ok(stored)
    }

    /// The file that a finished draft will be under a name.
    pub(super) fn seal(&self, draft: &mut Draft, relative: &str) -> Result<StoredFile> {
        let metadata = draft.flush().and_then(|()| draft.path.metadata());
        let metadata = metadata.writing(&self.path(relative))?;
        Ok(StoredFile {
            path: relative.into(),
            bytes: metadata.len(),
            modified_ns: modified_ns(&metadata),
            digest: Digest::finish(&draft.hasher),
        })
    }

    /// Puts a draft over whatever has the name.
    pub(super) fn replace(&self, mut draft: Draft, relative: &str) -> Result<()> {
        let path = self.path(relative);
        draft.flush().writing(&path)?;
        fs::create_dir_all(path.with_file_name("")).writing(&path)?;
        fs::rename(&draft.path, &path).writing(&path)
    }

    /// For a file of the bookkeeping. Another shard may have done the same just now.
    pub(super) fn rename(&self, from: &str, to: &str) -> Result<()> {
        unless_missing(fs::rename(self.path(from), self.path(to))).writing(&self.path(to))
    }

    /// Waits until a file is on the disk.
    pub(super) fn sync(&self, relative: &str) -> Result<()> {
        let path = self.path(relative);
        let file = File::options().append(true).open(&path);
        file.and_then(|file| file.sync_all()).writing(&path)
    }

    /// A broken link counts too.
    pub(super) fn exists(&self, relative: &str) -> bool {
        self.path(relative).symlink_metadata().is_ok()
    }

    pub(super) fn digest_of(&self, relative: &str) -> Option<Digest> {
        Digest::of_file(&self.path(relative)).ok()
    }

    /// Moves a file to `kept/N/`, under its own path and with the first N that lacks it.
    pub(super) fn set_aside(&self, relative: &str) -> Result<()> {
        if !is_inside(relative) {
            return Ok(());
        }
        let mut places = (1..).map(|number| format!("{KEPT_FOLDER}/{number}/{relative}"));
        let place = places.find(|place| !self.exists(place)).unwrap_or_default();
        let (from, to) = (self.path(relative), self.path(&place));
        fs::create_dir_all(to.with_file_name("")).writing(&to)?;
        // Another shard may have moved it.
        unless_missing(fs::rename(&from, &to)).writing(&to)?;
        tracing::warn!(
            "{} was in the way and cannot be made again, so it is now {}",
            from.display(),
            to.display()
        );
        self.moved
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((relative.into(), place));
        Ok(())
    }

    pub(super) fn moved(&self) -> Vec<(String, String)> {
        self.moved.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Writes a small file over whatever has its name, unless that has these contents.
    pub(super) fn write(&self, relative: &str, bytes: &[u8]) -> Result<()> {
        if fs::read(self.path(relative)).is_ok_and(|old| old == bytes) {
            return Ok(());
        }
        let mut draft = self.draft()?;
        draft.write_all(bytes).writing(&self.path(relative))?;
        self.replace(draft, relative)
    }

    pub(super) fn write_json(&self, relative: &str, value: &impl Serialize) -> Result<()> {
        self.write(relative, &serde_json::to_vec(value).map_err(Error::internal)?)
    }

    /// `None` when the file is missing or damaged.
    pub fn read_json<T: DeserializeOwned>(&self, relative: &str) -> Option<T> {
        serde_json::from_slice(&fs::read(self.path(relative)).ok()?).ok()
    }

    /// Removes a file, and the subfolders that this leaves empty.
    pub(super) fn remove(&self, relative: &str) -> Result<()> {
        if !is_inside(relative) {
            return Ok(());
        }
        let path = self.path(relative);
        unless_missing(fs::remove_file(&path)).writing(&path)?;
        for subfolder in path.ancestors().skip(1).take(relative.matches('/').count()) {
            if fs::remove_dir(subfolder).is_err() {
                break;
            }
        }
        Ok(())
    }
}

/// Paths are read from the cache's files, which must not reach outside the folder.
fn is_inside(relative: &str) -> bool {
    Path::new(relative)
        .components()
        .all(|part| matches!(part, Component::Normal(_)))
}

fn is_empty(folder: &Path) -> bool {
    folder.read_dir().is_ok_and(|mut entries| entries.next().is_none())
}

fn lock(root: &Path, name: &str, take: fn(&File) -> Result<(), TryLockError>) -> Result<File> {
    let file = lock_file(root, name)?;
    match take(&file) {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            return Err(Error::output(root, "another ecgflow run is writing to this folder"));
        }
        Err(TryLockError::Error(cause)) => {
            tracing::warn!(
                "{} cannot be locked ({cause}); start no second run into it",
                root.display()
            );
        }
    }
    Ok(file)
}

fn lock_file(root: &Path, name: &str) -> Result<File> {
    File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(root.join(PRIVATE_FOLDER).join(LOCKS).join(name))
        .writing(root)
}

fn unless_missing(outcome: io::Result<()>) -> io::Result<()> {
    outcome.or_else(|cause| {
        if cause.kind() == ErrorKind::NotFound {
            Ok(())
        } else {
            Err(cause)
        }
    })
}

fn modified_ns(metadata: &fs::Metadata) -> Option<u64> {
    metadata
        .modified()
        .ok()?
        .duration_since(UNIX_EPOCH)
        .ok()?
        .as_nanos()
        .try_into()
        .ok()
}

impl StoredFile {
    /// Removes the file if it is as it was written, which its time is not trusted to tell.
    pub(super) fn remove_if_unchanged(&self, folder: &Folder) -> Result<()> {
        if folder.digest_of(&self.path) == Some(self.digest) {
            folder.remove(&self.path)?;
        }
        Ok(())
    }

    /// Whether the file is still as it was written. It is read only if it has been touched or copied.
    pub fn is_intact(&self, folder: &Folder) -> bool {
        let path = folder.path(&self.path);
        let untouched = |metadata| self.modified_ns.is_some() && modified_ns(&metadata) == self.modified_ns;
        path.metadata().is_ok_and(|metadata| {
            metadata.len() == self.bytes && (untouched(metadata) || Digest::of_file(&path).ok() == Some(self.digest))
        })
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.hasher.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After a commit there is nothing left to remove; after a kill, the next run clears it.
        let _ = fs::remove_file(&self.path);
    }
}
