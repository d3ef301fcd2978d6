use std::process::ExitCode;

/// It takes the place of C's `malloc` too, which SQLite uses.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    payswitch::cli::main()
}
