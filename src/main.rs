//! The `ecgflow` command.

fn main() -> std::process::ExitCode {
    ecgflow::run_command(std::env::args_os())
}
