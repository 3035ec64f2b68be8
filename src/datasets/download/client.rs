//! Single requests over HTTP.

use std::io::Read;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, SystemTime};

use ureq::http::Response;
use ureq::tls::TlsConfig;
use ureq::{Agent, Body, Proxy};

use super::patience::{Failure, Patience, http_date_s, retry_after};
use crate::{Error, Result};

pub(crate) struct Settings<'a> {
    pub base_url: &'a str,
    /// Without one, that of the environment is taken, if any.
    pub proxy: Option<&'a str>,
    pub connections: usize,
    pub retries: u32,
    /// How long the server may send nothing. A transfer that goes on may take any time.
    pub silence: Duration,
    pub stop: &'a AtomicBool,
}

pub(crate) struct Client<'a> {
    agent: Agent,
    base_url: &'a str,
    pub(super) patience: Patience<'a>,
}

/// What a server sends when it is asked for a file from some byte on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// A server may ignore the range, and does so for a file that has changed.
    Whole,
    Rest,
    /// It refuses a range that starts at the end.
    Nothing,
}

pub(super) struct Answer {
    pub extent: Extent,
    /// What the server knows this version of the file by.
    pub version: Option<String>,
    pub body: Box<dyn Read>,
}

impl<'a> Client<'a> {
    pub fn new(settings: &Settings<'a>) -> Result<Self> {
        let base_url = settings.base_url;
        if !base_url.starts_with("http://") && !base_url.starts_with("https://") {
            return Err(Error::Usage(format!(
                "the base URL `{base_url}` does not start with http:// or https://"
            )));
        }
        // polars builds `ring` already, so no second library of ciphers is built.
        #[expect(deprecated, reason = "it lacks post-quantum ciphers, which public files do not need")]
        let ciphers = rustls::crypto::ring::default_provider();
        let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(ciphers.into());
        let silence = Some(settings.silence);
        let mut config = Agent::config_builder()
            .tls_config(tls.build())
            .http_status_as_error(false)
            .user_agent(concat!("ecgflow/", env!("CARGO_PKG_VERSION")))
            .max_idle_connections(settings.connections)
            .max_idle_connections_per_host(settings.connections)
            .timeout_connect(silence)
            .timeout_per_write(silence)
            .timeout_per_read(silence);
        if let Some(proxy) = settings.proxy {
            let proxy =
                Proxy::new(proxy).map_err(|cause| Error::Usage(format!("--proxy is no proxy's URL: {cause}")))?;
            config = config.proxy(Some(proxy));
        }
        Ok(Self {
            agent: config.build().into(),
            base_url: base_url.trim_end_matches('/'),
            patience: Patience::new(settings.retries, settings.stop),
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
        let path: String = path.bytes().map(encoded).collect();
        format!("{}/{project}/{path}", self.base_url)
    }

    /// Asks for a file from a byte on, or for all of it if it is no longer of that `version`.
    pub(super) fn get(&self, url: &str, from: u64, version: Option<&str>) -> Result<Answer, Failure> {
        let mut request = self.agent.get(url);
        if from > 0 {
            request = request.header("Range", format!("bytes={from}-"));
            if let Some(version) = version {
                request = request.header("If-Range", version);
            }
        }
        let response = request.call().map_err(|cause| match cause {
            ureq::Error::BadUri(_) | ureq::Error::Http(_) => Failure::Lasting(Error::input(url.as_ref(), cause)),
            _ => Failure::Passing(cause.to_string()),
        })?;

        let status = response.status();
        let refusal = format!("the server answered {status}");
        let extent = match (status.as_u16(), asked_rest(&response)) {
            (200, _) => Extent::Whole,
            (206, _) => Extent::Rest,
            (416, _) => Extent::Nothing,
            (400.., Some(rest)) => return Err(Failure::Busy(refusal, rest)),
            (408 | 429 | 500.., None) => return Err(Failure::Passing(refusal)),
            _ => return Err(Failure::Lasting(Error::input(url.as_ref(), refusal))),
        };
        // A weak tag is not allowed in `If-Range`.
        let tag = header(&response, "ETag").filter(|tag| !tag.starts_with("W/"));
        Ok(Answer {
            extent,
            version: tag.or(header(&response, "Last-Modified")).map(String::from),
            body: Box::new(response.into_body().into_reader()),
        })
    }
}

fn header<'r>(response: &'r Response<Body>, name: &str) -> Option<&'r str> {
    response.headers().get(name)?.to_str().ok()
}

/// A date is read against the server's own clock, where it tells it.
fn asked_rest(response: &Response<Body>) -> Option<Duration> {
    let local_s = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
    let now_s = header(response, "Date").and_then(http_date_s).unwrap_or_else(local_s);
    retry_after(header(response, "Retry-After")?, now_s)
}
