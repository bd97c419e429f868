//! Runs and times whole processes, for the benchmarks.

#![allow(dead_code, reason = "each benchmark is its own crate, and uses a part of this")]

pub mod families;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const MC: &str = env!("CARGO_BIN_EXE_mc");

pub struct Measurement {
    /// On the wall clock.
    pub seconds: f64,
    /// The peak of the resident set; 0 where the system does not tell.
    pub bytes: u64,
    /// Standard output, then standard error.
    pub output: String,
}

impl Measurement {
    /// The JSON that `mc` printed first.
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(self.output.lines().next().unwrap_or(""))
            .unwrap_or_else(|_| panic!("no result in: {}", self.output))
    }

    pub fn count(&self, key: &str) -> u64 {
        self.json()[key].as_u64().unwrap_or_else(|| panic!("no {key} in: {}", self.output))
    }
}

pub fn measure(command: &mut Command) -> Measurement {
    let files = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
    let [stdout, stderr] = files.each_ref().map(|file| Stdio::from(file.reopen().unwrap()));
    let start = Instant::now();
    let child = command.stdout(stdout).stderr(stderr).spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let bytes = wait(child);
    let seconds = start.elapsed().as_secs_f64();
    let output = files.map(|file| String::from_utf8_lossy(&std::fs::read(file).unwrap()).into_owned()).concat();
    Measurement { seconds, bytes, output }
}

/// Runs `mc --json` on a model.
pub fn mc(subcommand: &str, model: &Path, flags: &[&str]) -> Measurement {
    measure(Command::new(MC).arg(subcommand).arg(model).args(flags).arg("--json"))
}

/// The median of `runs` measurements, by time.
pub fn median(runs: usize, run: impl FnMut() -> Measurement) -> Measurement {
    let mut all: Vec<_> = std::iter::repeat_with(run).take(runs).collect();
    all.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    all.swap_remove(runs / 2)
}

pub fn is_on_path(program: &str) -> bool {
    std::env::var_os("PATH")
        .is_some_and(|path| std::env::split_paths(&path).any(|folder| folder.join(program).is_file()))
}

/// The arguments after `cargo bench --bench NAME --`.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}

#[cfg(unix)]
fn wait(child: std::process::Child) -> u64 {
    // SAFETY: `rusage` is plain integers, for which zero is valid.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed::<libc::rusage>() });
    // SAFETY: both pointers are to live locals, and the child has not been waited for.
    unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) };
    usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
}

#[cfg(not(unix))]
fn wait(mut child: std::process::Child) -> u64 {
    child.wait().unwrap();
    0
}
