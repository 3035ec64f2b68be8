//! Ctrl-C and SIGTERM.
//!
//! The work ends at its next chance and keeps what is finished. If that takes too long, or the signal
//! comes again, the process just ends, which is safe too, since no file is ever half written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::exit::COULD_NOT_FINISH;
use crate::engine::STOPPED;

/// How long the work has to end by itself.
const GRACE: Duration = Duration::from_secs(3);
/// How often the flag is looked at.
const GLANCE: Duration = Duration::from_millis(100);

/// From now on, either signal sets `stop`.
pub(super) fn watch(stop: &Arc<AtomicBool>) {
    for signal in [SIGINT, SIGTERM] {
        // The first handler ends the process if the second has set the flag before.
        // If they cannot be registered, a signal ends it at once.
        let _ = flag::register_conditional_shutdown(signal, COULD_NOT_FINISH.into(), stop.clone());
        let _ = flag::register(signal, stop.clone());
    }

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
