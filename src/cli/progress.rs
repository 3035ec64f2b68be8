//! Standard error: the logs, and a progress bar or plain progress lines.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing::Level;

use super::arguments::{LogFormat, Logging};
use super::exit::Fatal;
use crate::engine::Progress;

/// How often a log file gets a progress line.
const LINE_INTERVAL: Duration = Duration::from_secs(10);
/// How often the bar is drawn.
const BAR_INTERVAL: Duration = Duration::from_millis(250);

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
    total: usize,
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

/// Does nothing if the program around the library has set up its own logs.
fn set_up_logs(logging: &Logging, writer: AboveBar) {
    let level = if logging.quiet {
        Level::ERROR
    } else if logging.verbose {
        Level::DEBUG
    } else {
        Level::INFO
    };
    let logs = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_target(false)
        .with_writer(move || writer.clone());
    let _ = if logging.log_format == LogFormat::Json {
        logs.json().flatten_event(true).try_init()
    } else {
        logs.without_time().try_init()
    };
}

impl Display {
    /// Also sets up the logs.
    pub fn install(logging: &Logging) -> Self {
        let bar = ProgressBar::hidden();
        set_up_logs(logging, AboveBar(bar.clone()));

        let json = logging.log_format == LogFormat::Json;
        let draws_bar = io::stderr().is_terminal() && !json && !logging.quiet;
        Self {
            bar,
            draws_bar,
            json,
            stop: Arc::default(),
            state: Mutex::new(State {
                done: 0,
                total: 0,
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

    pub fn fatal(&self, error: &Fatal) {
        if self.json {
            tracing::error!("{error}");
        } else {
            let _ = writeln!(io::stderr(), "error: {error}");
        }
    }

    /// There are `total` `things` to do, which are so much `work` in the unit of [`Progress::advance`].
    pub fn start_counting(&self, things: &str, total: usize, work: u64) {
        self.state().total = total;
        self.bar.set_length(work);
        self.bar.reset();
        if !self.draws_bar {
            tracing::info!(total, "{things} to do");
        } else if total > 0 {
            self.show_bar(things, total);
        }
    }

    fn show_bar(&self, things: &str, total: usize) {
        let template = "{bar:30} {percent:>3}%  {msg} THINGS  {elapsed} so far, ETA {eta}".replace("THINGS", things);
        let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
        self.bar.set_style(style);
        self.bar.set_message(format!("0/{total}"));
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
        self.bar.enable_steady_tick(BAR_INTERVAL);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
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
        let mut state = self.state();
        state.done += 1;
        self.bar.inc(samples);
        if self.draws_bar {
            self.bar.set_message(format!("{}/{}", state.done, state.total));
        } else if state.done == state.total || state.last_line.elapsed() >= LINE_INTERVAL {
            state.last_line = Instant::now();
            tracing::info!(
                done = state.done,
                total = state.total,
                eta_s = self.bar.eta().as_secs(),
                "progress"
            );
        }
    }
}
