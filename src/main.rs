//! The `redpoll` command.

fn main() -> std::process::ExitCode {
    redpoll::cli_main()
}
