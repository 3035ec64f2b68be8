//! Tells one build of the program from another.

use std::sync::OnceLock;

use super::digest::Digest;

/// Covers the source, the models, the locked dependencies and the compiler's settings (see `build.rs`). The size of the
/// executable stands in for what those cannot show, such as dependencies that were resolved anew; hashing all of it
/// would take longer than a small run does.
pub(in crate::engine) fn build_digest() -> Digest {
    static DIGEST: OnceLock<Digest> = OnceLock::new();
    *DIGEST.get_or_init(|| {
        let executable = std::env::current_exe().and_then(|path| path.metadata());
        Digest::of(&(env!("ECGFLOW_SOURCE_DIGEST"), executable.ok().map(|file| file.len())))
    })
}
