//! The `mc` command.

#[global_allocator]
static ALLOCATOR: mc::cli::Allocator = mc::cli::Allocator;

fn main() -> std::process::ExitCode {
    mc::cli::main()
}
