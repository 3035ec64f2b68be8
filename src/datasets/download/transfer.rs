//! One file over HTTP: resumed where it broke off, tried again, and checked.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

use sha2::{Digest, Sha256};
use ureq::Agent;

use crate::error::{Context, Error, Result};

/// The wait before the first retry, which doubles up to the second.
const BACKOFF: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(30)];
const ANSWER_TIME: Duration = Duration::from_secs(30);
/// A body that takes longer is resumed, which is also what ends a stalled one.
const BODY_TIME: Duration = Duration::from_secs(120);
/// PTB-XL's list has 9 MB, and no file of these databases has a hundredth of the second.
const MAX_LIST_BYTES: u64 = 256 << 20;
const MAX_FILE_BYTES: u64 = 16 << 30;

pub(crate) struct Client {
    agent: Agent,
    base_url: String,
    retries: u32,
}

enum Failure {
    /// Trying again may help. It does not count against the retries if the file grew.
    Passing {
        cause: String,
        grew: bool,
    },
    Lasting(Error),
}

fn passing(cause: impl ToString) -> Failure {
    Failure::Passing {
        cause: cause.to_string(),
        grew: false,
    }
}

fn sha256(path: &Path) -> io::Result<String> {
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
    }
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

impl Client {
    /// Without `proxy`, that of the environment is taken, if any.
    pub fn new(base_url: &str, proxy: Option<&str>, retries: u32) -> Result<Self> {
        if !["http://", "https://"]
            .iter()
            .any(|scheme| base_url.starts_with(scheme))
        {
            return Err(Error::Usage(format!(
                "the base URL `{base_url}` does not start with http:// or https://"
            )));
        }
        let mut config = Agent::config_builder()
            .http_status_as_error(false)
            .user_agent(concat!("ecgflow/", env!("CARGO_PKG_VERSION")))
            .timeout_connect(Some(ANSWER_TIME))
            .timeout_recv_response(Some(ANSWER_TIME))
            .timeout_recv_body(Some(BODY_TIME));
        if let Some(proxy) = proxy {
            config =
                config
                    .proxy(Some(ureq::Proxy::new(proxy).map_err(|cause| {
                        Error::Usage(format!("--proxy is no proxy's URL: {cause}"))
                    })?));
        }
        Ok(Self {
            agent: config.build().into(),
            base_url: base_url.trim_end_matches('/').into(),
            retries,
        })
    }

    pub(super) fn url(&self, project: &str, path: &str) -> String {
        let encoded = |byte: u8| {
            if byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte) {
                char::from(byte).into()
            } else {
                format!("%{byte:02X}")
            }
        };
        format!(
            "{}/{project}/{}",
            self.base_url,
            path.bytes().map(encoded).collect::<String>()
        )
    }

    fn retrying<T>(&self, url: &str, mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<T> {
        let mut failures = 0;
        loop {
            match attempt() {
                Ok(done) => return Ok(done),
                Err(Failure::Lasting(cause)) => return Err(cause),
                Err(Failure::Passing { grew: true, .. }) => {}
                Err(Failure::Passing { cause, .. }) if failures >= self.retries => {
                    return Err(Error::input(url.as_ref(), cause));
                }
                Err(Failure::Passing { cause, .. }) => {
                    tracing::warn!("{url}: {cause}; trying again");
                    std::thread::sleep((BACKOFF[0] * 2_u32.pow(failures.min(16))).min(BACKOFF[1]));
                    failures += 1;
                }
            }
        }
    }

    /// The status and the body, from a byte on.
    fn get(&self, url: &str, from: u64) -> Result<(u16, impl Read + use<>), Failure> {
        let request = self.agent.get(url);
        let response = if from > 0 {
            request.header("Range", format!("bytes={from}-"))
        } else {
            request
        }
        .call()
        .map_err(passing)?;
        match response.status().as_u16() {
            status @ (200 | 206 | 416) => Ok((status, response.into_body().into_reader())),
            408 | 429 | 500.. => Err(passing(format!("the server answered {}", response.status()))),
            _ => Err(Failure::Lasting(Error::input(
                url.as_ref(),
                format!("the server answered {}", response.status()),
            ))),
        }
    }

    pub(super) fn text(&self, url: &str) -> Result<String> {
        self.retrying(url, || {
            let mut bytes = Vec::new();
            self.get(url, 0)?
                .1
                .take(MAX_LIST_BYTES)
                .read_to_end(&mut bytes)
                .map_err(passing)?;
            Ok(crate::formats::encoding::decode(&bytes))
        })
    }

    /// Makes `target` hold what has this checksum, by way of `draft`. False if it did already.
    pub(super) fn file(&self, url: &str, checksum: &str, draft: &Path, target: &Path) -> Result<bool> {
        if sha256(target).is_ok_and(|own| own == checksum) {
            return Ok(false);
        }
        let mut furthest = 0;
        self.retrying(url, || {
            let held = draft.metadata().map_or(0, |own| own.len());
            let (status, body) = self.get(url, held)?;
            // A server may ignore the range and send the whole; it refuses one that starts at the end.
            let mut options = File::options();
            let file = options
                .create(true)
                .write(true)
                .append(status != 200)
                .truncate(status == 200)
                .open(draft);
            let mut file = file.writing(draft).map_err(Failure::Lasting)?;
            let (mut body, mut buffer) = (
                body.take(if status == 416 { 0 } else { MAX_FILE_BYTES }),
                vec![0; 1 << 16],
            );
            loop {
                match body.read(&mut buffer) {
                    Ok(0) => break,
                    Ok(count) => file
                        .write_all(&buffer[..count])
                        .writing(draft)
                        .map_err(Failure::Lasting)?,
                    Err(cause) => {
                        let reached = draft.metadata().map_or(0, |own| own.len());
                        let grew = reached > furthest && reached < MAX_FILE_BYTES;
                        furthest = furthest.max(reached);
                        return Err(Failure::Passing {
                            cause: cause.to_string(),
                            grew,
                        });
                    }
                }
            }
            if sha256(draft).reading(draft).map_err(Failure::Lasting)? == checksum {
                return Ok(());
            }
            fs::remove_file(draft).writing(draft).map_err(Failure::Lasting)?;
            Err(passing("its checksum is not the one in the list"))
        })?;
        fs::create_dir_all(target.with_file_name(""))
            .and_then(|()| fs::rename(draft, target))
            .writing(target)?;
        Ok(true)
    }
}
