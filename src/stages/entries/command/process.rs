//! Runs a program for a limited time, and leaves none of its processes behind.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

/// So much of the end of the error output is kept.
const LAST_BYTES: usize = 1000;
const FIRST_GLANCE: Duration = Duration::from_millis(1);
const LONGEST_GLANCE: Duration = Duration::from_millis(20);
/// How long the error output may stay open after every process that could be found has ended.
const DRAIN: Duration = Duration::from_secs(1);

pub(super) enum Ending {
    Exited(ExitStatus),
    TimedOut,
    /// The user has ended the run.
    Stopped,
}

/// Returns the end of its error output too.
pub(super) fn run(
    mut command: Command,
    limit: Duration,
    is_stopped: &dyn Fn() -> bool,
) -> io::Result<(Ending, String)> {
    if is_stopped() {
        return Ok((Ending::Stopped, String::new()));
    }
    let warden = Warden::over(&mut command)?;
    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let last_words = child.stderr.take().map(follow);

    let ending = wait(&mut child, limit, is_stopped);
    drop(warden);
    let _ = child.kill();
    child.wait()?;
    Ok((ending?, last_words.map(|finish| finish()).unwrap_or_default()))
}

fn wait(child: &mut Child, limit: Duration, is_stopped: &dyn Fn() -> bool) -> io::Result<Ending> {
    let started = Instant::now();
    let mut glance = FIRST_GLANCE;
    loop {
        match child.try_wait()? {
            _ if is_stopped() => return Ok(Ending::Stopped),
            Some(status) => return Ok(Ending::Exited(status)),
            None if started.elapsed() > limit => return Ok(Ending::TimedOut),
            None => std::thread::sleep(glance),
        }
        glance = (2 * glance).min(LONGEST_GLANCE);
    }
}

/// Reads a stream as it comes, so that its writer never blocks. The result gives the stream's end.
fn follow(mut stream: impl Read + Send + 'static) -> impl FnOnce() -> String {
    let tail = Arc::new(Mutex::new(VecDeque::new()));
    let (is_open, closed) = mpsc::channel::<()>();
    let filled = tail.clone();
    std::thread::spawn(move || {
        let mut buffer = [0; 8192];
        while let Ok(count @ 1..) = stream.read(&mut buffer) {
            let mut tail = filled.lock().unwrap_or_else(PoisonError::into_inner);
            tail.extend(&buffer[..count]);
            let surplus = tail.len().saturating_sub(LAST_BYTES);
            tail.drain(..surplus);
        }
        drop(is_open);
    });
    move || {
        let _ = closed.recv_timeout(DRAIN);
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        String::from_utf8_lossy(tail.make_contiguous()).into()
    }
}

/// A process that ends a program and all that it started when its own input closes. That happens when it is dropped,
/// and also when ecgflow is killed outright, which no code of ours could answer.
struct Warden(Option<Child>);

impl Warden {
    /// The program joins the warden's process group. What leaves the group is known by a variable that it inherits,
    /// where the system shows those.
    #[cfg(unix)]
    fn over(command: &mut Command) -> io::Result<Self> {
        use std::os::unix::process::CommandExt;
        use std::sync::atomic::{AtomicU64, Ordering};

        const VARIABLE: &str = "ECGFLOW_CALL";
        const SCRIPT: &str = r#"PATH=/usr/bin:/bin:$PATH; trap '' HUP INT TERM; read _
            for file in $(grep -lsF -e "$1" /proc/[0-9]*/environ); do pid=${file#/proc/}; kill -KILL "${pid%/*}"; done
            kill -KILL 0"#;
        static CALLS: AtomicU64 = AtomicU64::new(0);

        let call = format!("{}.{}.", std::process::id(), CALLS.fetch_add(1, Ordering::Relaxed));
        let warden = Command::new("/bin/sh")
            .args(["-c", SCRIPT, "ecgflow-warden", &format!("{VARIABLE}={call}")])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        command.process_group(warden.id() as i32).env(VARIABLE, call);
        Ok(Self(Some(warden)))
    }

    #[cfg(not(unix))]
    fn over(_: &mut Command) -> io::Result<Self> {
        Ok(Self(None))
    }
}

impl Drop for Warden {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.0.as_mut().map(Child::wait);
    }
}
