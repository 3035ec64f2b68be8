//! The `ecgflow` command.

/// The stages make and drop many buffers, which the system's allocator hands back to the kernel each time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ecgflow::run_command(std::env::args_os())
}
