//! Reads files with a bound on their size.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::error::{Context, Error, Result};

/// In lower case; empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The size of a regular file. A pipe or device is refused, since reading it might never end.
pub(crate) fn file_size(path: &Path) -> Result<u64> {
    let metadata = path.metadata().reading(path)?;
    if !metadata.is_file() {
        return Err(Error::input(path, "not a regular file"));
    }
    Ok(metadata.len())
}

/// Reads a whole file, unless it is larger than `limit` bytes.
pub(crate) fn read_whole(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let size = file_size(path)?;
    if size > limit {
        return Err(Error::input(
            path,
            format!("{size} bytes are more than the limit of {limit}"),
        ));
    }
    std::fs::read(path).reading(path)
}

/// Reads `len` bytes from `offset`, or as many of them as the file has.
pub(crate) fn read_at(path: &Path, offset: u64, len: u64) -> Result<Vec<u8>> {
    let mut file = std::fs::File::open(path).reading(path)?;
    file.seek(SeekFrom::Start(offset)).reading(path)?;
    let mut bytes = Vec::with_capacity(len as usize);
    file.take(len).read_to_end(&mut bytes).reading(path)?;
    Ok(bytes)
}
