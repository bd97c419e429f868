//! The `mc` command.

fn main() -> std::process::ExitCode {
    mc::cli::main()
}
