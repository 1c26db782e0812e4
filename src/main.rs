//! The `redpoll` command.

#[global_allocator]
static ALLOCATOR: redpoll::CliAllocator = redpoll::CliAllocator;

fn main() -> std::process::ExitCode {
    redpoll::cli_main()
}
