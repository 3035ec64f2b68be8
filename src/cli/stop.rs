//! Ctrl-C and SIGTERM.
//!
//! The work ends at its next chance and keeps what is finished. If that takes too long, or the signal
//! comes again, the process just ends, which is safe too, since no file is ever half written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::COULD_NOT_FINISH;
use crate::engine::STOPPED;

const GRACE: Duration = Duration::from_secs(3);
const GLANCE: Duration = Duration::from_millis(100);

/// From now on, either signal sets `stop`.
pub(super) fn watch(stop: &Arc<AtomicBool>) {
    // Without the handlers a signal ends the process at once.
    let register = |signal| {
        [
            flag::register_conditional_shutdown(signal, COULD_NOT_FINISH.into(), stop.clone()),
            flag::register(signal, stop.clone()),
        ]
    };
    let _handlers = [SIGINT, SIGTERM].map(register);
    let stop = stop.clone();
    std::thread::spawn(move || {
        while !stop.load(Ordering::Relaxed) {
            std::thread::sleep(GLANCE);
        }
        std::thread::sleep(GRACE);
        tracing::error!("{STOPPED}");
        std::process::exit(COULD_NOT_FINISH.into());
    });
}
