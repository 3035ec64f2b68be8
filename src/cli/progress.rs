//! Standard error: the logs, and a progress bar or plain progress lines.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing::Level;

use super::arguments::{LogFormat, Logging};
use crate::Error;
use crate::engine::Progress;

/// How often a log file gets a progress line.
const LINE_INTERVAL: Duration = Duration::from_secs(10);

pub(super) struct Display {
    /// It measures samples, so that its estimate holds for records of mixed length.
    bar: ProgressBar,
    draws_bar: bool,
    json: bool,
    state: Mutex<State>,
    stop: Arc<AtomicBool>,
}

struct State {
    done: usize,
    records: usize,
    last_line: Instant,
}

/// Writes logs above the bar.
#[derive(Clone)]
struct AboveBar(ProgressBar);

impl Write for AboveBar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.suspend(|| io::stderr().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Display {
    /// Also sets up the logs, unless the program around the library has done so.
    pub fn install(logging: &Logging) -> Self {
        let json = logging.log_format == LogFormat::Json;
        let bar = ProgressBar::hidden();
        let writer = AboveBar(bar.clone());
        let level = match (logging.quiet, logging.verbose) {
            (true, _) => Level::ERROR,
            (_, true) => Level::DEBUG,
            _ => Level::INFO,
        };
        let logs = tracing_subscriber::fmt()
            .with_max_level(level)
            .with_target(false)
            .with_writer(move || writer.clone());
        let _ = if json {
            logs.json().flatten_event(true).try_init()
        } else {
            logs.without_time().try_init()
        };
        let draws_bar = io::stderr().is_terminal() && !json && !logging.quiet;
        Self {
            bar,
            draws_bar,
            json,
            stop: Arc::default(),
            state: Mutex::new(State {
                done: 0,
                records: 0,
                last_line: Instant::now(),
            }),
        }
    }

    /// From now on, Ctrl-C and SIGTERM set [`Self::stop`].
    pub fn stoppable(&self) -> &Self {
        super::stop::watch(&self.stop);
        self
    }

    pub fn stop(&self) -> &AtomicBool {
        &self.stop
    }

    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }

    pub fn fatal(&self, error: &Error) {
        if self.json {
            tracing::error!("{error}");
        } else {
            let _ = writeln!(io::stderr(), "error: {error}");
        }
    }

    /// There are so many `things` to do, which are so much work.
    pub fn start_counting(&self, things: &str, records: usize, samples: u64) {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).records = records;
        self.bar.set_length(samples);
        self.bar.reset();
        if !self.draws_bar {
            tracing::info!(total = records, "{things} to do");
        } else if records > 0 {
            let style = ProgressStyle::with_template(
                &"{bar:30} {percent:>3}%  {msg} THINGS  {elapsed} so far, ETA {eta}".replace("THINGS", things),
            );
            self.bar
                .set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            self.bar.set_message(format!("0/{records}"));
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            self.bar.enable_steady_tick(Duration::from_millis(250));
        }
    }
}

impl Progress for Display {
    fn start(&self, records: usize, samples: u64) {
        self.start_counting("records", records, samples);
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    fn advance(&self, samples: u64) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.done += 1;
        self.bar.inc(samples);
        if self.draws_bar {
            self.bar.set_message(format!("{}/{}", state.done, state.records));
        } else if state.done == state.records || state.last_line.elapsed() >= LINE_INTERVAL {
            state.last_line = Instant::now();
            tracing::info!(
                done = state.done,
                total = state.records,
                eta_s = self.bar.eta().as_secs(),
                "progress"
            );
        }
    }
}
