//! How long to wait before a server is asked again, and when to give up.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::formats::Moment;
use crate::{Error, Result};

/// The wait before the first retry, which doubles with each further one up to the longest.
const FIRST_BACKOFF: Duration = Duration::from_millis(250);
const LONGEST_BACKOFF: Duration = Duration::from_secs(30);
/// A server that asks for a longer wait is taken to be closed.
const LONGEST_REST: Duration = Duration::from_secs(3600);
/// A file that arrives whole and wrong this often is wrong on the server.
const MAX_DAMAGED: u32 = 3;
/// How often a wait looks whether the user has stopped it.
const GLANCE: Duration = Duration::from_millis(100);
const MONTHS: [&str; 12] = [
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
];

/// Why an attempt failed.
pub(super) enum Failure {
    /// Trying again may help.
    Passing(String),
    /// The server said how long to stay away.
    Busy(String, Duration),
    /// It broke off, but got further than any before it.
    Advanced,
    /// All of the file came, but its checksum is another.
    Damaged,
    Lasting(Error),
}

/// Shared by all connections, since a server that asks one for a rest means them all.
pub(super) struct Patience<'a> {
    retries: u32,
    stop: &'a AtomicBool,
    rest_ends: Mutex<Instant>,
}

impl<'a> Patience<'a> {
    pub fn new(retries: u32, stop: &'a AtomicBool) -> Self {
        Self {
            retries,
            stop,
            rest_ends: Mutex::new(Instant::now()),
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Gives up when the retries have all failed in a row, with no byte gained between them.
    pub fn retrying<T>(&self, url: &str, mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<T> {
        let (mut failures, mut damaged) = (0, 0);
        let mut next_attempt = Instant::now();
        loop {
            self.wait_until(next_attempt)?;
            let (cause, rest) = match attempt() {
                Ok(done) => return Ok(done),
                Err(Failure::Lasting(cause)) => return Err(cause),
                Err(Failure::Advanced) => {
                    failures = 0;
                    continue;
                }
                Err(Failure::Passing(cause)) => (cause, Duration::ZERO),
                Err(Failure::Busy(cause, rest)) => (format!("{cause} and asks to wait {} s", rest.as_secs()), rest),
                Err(Failure::Damaged) => {
                    damaged += 1;
                    ("its checksum is not the one in the list".into(), Duration::ZERO)
                }
            };
            if failures >= self.retries || damaged >= MAX_DAMAGED || rest > LONGEST_REST {
                return Err(Error::input(url.as_ref(), cause));
            }

            self.rest_for(rest);
            let wait = backoff(failures).max(rest);
            tracing::warn!("{url}: {cause}; trying again in {:.1} s", wait.as_secs_f32());
            next_attempt = Instant::now() + wait;
            failures += 1;
        }
    }

    fn rest_ends(&self) -> MutexGuard<'_, Instant> {
        self.rest_ends.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn rest_for(&self, rest: Duration) {
        let mut ends = self.rest_ends();
        *ends = (Instant::now() + rest).max(*ends);
    }

    /// And until the server's rest has ended.
    fn wait_until(&self, moment: Instant) -> Result<()> {
        while !self.is_stopped() {
            let left = moment.max(*self.rest_ends()).saturating_duration_since(Instant::now());
            if left.is_zero() {
                return Ok(());
            }
            std::thread::sleep(left.min(GLANCE));
        }
        Err(Error::Stopped)
    }
}

fn backoff(failures: u32) -> Duration {
    (FIRST_BACKOFF * 2_u32.pow(failures.min(16))).min(LONGEST_BACKOFF)
}

/// The wait that a `Retry-After` header asks for, in seconds or as a date. `now_s` counts from 1970.
pub(super) fn retry_after(value: &str, now_s: f64) -> Option<Duration> {
    match value.trim().parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => Duration::try_from_secs_f64((http_date_s(value)? - now_s).max(0.0)).ok(),
    }
}

/// The seconds since 1970 of a date such as `Sun, 06 Nov 1994 08:49:37 GMT`.
pub(super) fn http_date_s(date: &str) -> Option<f64> {
    let [_weekday, day, month, year, time, "GMT"] = date.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    let month = MONTHS.iter().position(|name| *name == month)? + 1;
    Some(Moment::from_text(&format!("{year}-{month}-{day} {time}"))?.epoch_s())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_is_asked_for_in_seconds_or_as_a_date() {
        let date = "Sun, 06 Nov 1994 08:49:37 GMT";
        let seconds = |value, now_s| retry_after(value, now_s).map(|wait| wait.as_secs());
        assert_eq!(seconds(" 120", 0.0), Some(120));
        assert_eq!(seconds(date, 784_111_700.0), Some(77));
        assert_eq!(seconds(date, 9e8), Some(0));
        assert_eq!([seconds("soon", 0.0), seconds("-1", 0.0)], [None, None]);
    }

    #[test]
    fn sixteen_retries_span_five_minutes() {
        assert_eq!((0..16).map(backoff).sum::<Duration>().as_secs(), 301);
    }
}
