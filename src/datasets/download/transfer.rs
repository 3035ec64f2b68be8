//! One file over HTTP: resumed where it broke off, and checked.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::client::{Answer, Client, Extent};
use super::patience::Failure;
use crate::error::{Context, Error, Result};
use crate::formats::encoding::decode;

/// PTB-XL's list has 9 MB.
const MAX_LIST_BYTES: u64 = 256 << 20;
/// No file of these databases has a hundredth of this.
const MAX_FILE_BYTES: u64 = 16 << 30;
const BUFFER_BYTES: usize = 1 << 16;

/// Makes `target` hold what has this checksum, by way of `draft`. False if it did already.
pub(super) fn file(client: &Client, url: &str, checksum: &str, draft: &Path, target: &Path) -> Result<bool> {
    if sha256(target).is_ok_and(|found| found == checksum) {
        return Ok(false);
    }
    let mut transfer = Transfer::new(client, url, draft, MAX_FILE_BYTES);
    client.patience.retrying(url, || {
        transfer.receive(client.get(url, size(draft), None)?)?;
        keep_if_intact(draft, checksum)
    })?;
    fs::create_dir_all(target.with_file_name(""))
        .and_then(|()| fs::rename(draft, target))
        .writing(target)?;
    Ok(true)
}

/// A text that has no checksum. An earlier call's `draft` is taken up only if the server can say that it is current.
pub(super) fn text(client: &Client, url: &str, draft: &Path) -> Result<String> {
    let version_file = draft.with_extension("version");
    let mut version = fs::read_to_string(&version_file).ok().filter(|text| !text.is_empty());
    if version.is_none() {
        let _ = fs::remove_file(draft);
    }
    let mut transfer = Transfer::new(client, url, draft, MAX_LIST_BYTES);
    client.patience.retrying(url, || {
        let answer = client.get(url, size(draft), version.as_deref())?;
        if answer.extent == Extent::Whole {
            // The old bytes go first, so that a kill cannot leave them under the new version.
            let _ = fs::remove_file(draft);
            version.clone_from(&answer.version);
            let noted = fs::write(&version_file, version.as_deref().unwrap_or_default());
            noted.writing(&version_file).map_err(Failure::Lasting)?;
        }
        transfer.receive(answer)
    })?;
    Ok(decode(&fs::read(draft).reading(draft)?))
}

/// The attempts to fill one draft.
struct Transfer<'a> {
    client: &'a Client<'a>,
    url: &'a str,
    draft: &'a Path,
    max_bytes: u64,
    /// The largest size that the draft has had.
    furthest: u64,
}

impl<'a> Transfer<'a> {
    fn new(client: &'a Client<'a>, url: &'a str, draft: &'a Path, max_bytes: u64) -> Self {
        Self {
            client,
            url,
            draft,
            max_bytes,
            furthest: size(draft),
        }
    }

    /// Adds a body to the draft.
    fn receive(&mut self, Answer { extent, mut body, .. }: Answer) -> Result<(), Failure> {
        let starts_anew = extent == Extent::Whole;
        let mut file = File::options()
            .create(true)
            .write(true)
            .append(!starts_anew)
            .truncate(starts_anew)
            .open(self.draft)
            .writing(self.draft)
            .map_err(Failure::Lasting)?;
        if extent == Extent::Nothing {
            return Ok(());
        }

        let mut reached = size(self.draft);
        let mut buffer = vec![0; BUFFER_BYTES];
        while !self.client.patience.is_stopped() {
            let count = body
                .read(&mut buffer)
                .map_err(|cause| self.broke_off(reached, &cause))?;
            if count == 0 {
                return Ok(());
            }
            reached += count as u64;
            if reached > self.max_bytes {
                let _ = fs::remove_file(self.draft);
                let cause = format!("is larger than the limit of {} MB", self.max_bytes >> 20);
                return Err(Failure::Lasting(Error::input(self.url.as_ref(), cause)));
            }
            let written = file.write_all(&buffer[..count]);
            written.writing(self.draft).map_err(Failure::Lasting)?;
        }
        Err(Failure::Lasting(Error::Stopped))
    }

    fn broke_off(&mut self, reached: u64, cause: &io::Error) -> Failure {
        if reached <= self.furthest {
            return Failure::Passing(cause.to_string());
        }
        self.furthest = reached;
        Failure::Advanced
    }
}

fn sha256(path: &Path) -> io::Result<String> {
    let mut file = File::open(path)?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; BUFFER_BYTES];
    while let count @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
    }
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

/// 0 for a file that is not there.
fn size(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}

/// A draft with another checksum is removed, so that the next attempt starts anew.
fn keep_if_intact(draft: &Path, checksum: &str) -> Result<(), Failure> {
    if sha256(draft).reading(draft).map_err(Failure::Lasting)? == checksum {
        return Ok(());
    }
    fs::remove_file(draft).writing(draft).map_err(Failure::Lasting)?;
    Err(Failure::Damaged)
}
