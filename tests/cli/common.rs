//! Runs the binary in a scratch folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A folder that is removed afterwards. Commands run in it, so files go by their bare names.
pub struct Scratch(tempfile::TempDir);

#[derive(Debug)]
pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A file of the project, such as `models/linear/peterson.txt`.
pub fn project_file(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds one file.
    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let scratch = Self::new();
        scratch.write(name, contents);
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mc"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn mc(&self, arguments: &[&str]) -> Finished {
        Self::finish(self.command(arguments), arguments)
    }

    /// With at most this many kilobytes of address space, where the system can cap that.
    pub fn mc_within(&self, kilobytes: u64, arguments: &[&str]) -> Finished {
        if !cfg!(target_os = "linux") {
            return self.mc(arguments);
        }
        let mut command = Command::new("sh");
        command.args(["-c", &format!("ulimit -v {kilobytes} && exec \"$@\""), "sh", env!("CARGO_BIN_EXE_mc")]);
        command.args(arguments).current_dir(self.0.path());
        Self::finish(command, arguments)
    }

    fn finish(mut command: Command, arguments: &[&str]) -> Finished {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let finished = Finished {
            code: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        };
        assert!((0..=3).contains(&finished.code), "mc {arguments:?} crashed: {}", finished.stderr);
        finished
    }

    /// Adds `--json`, and expects the exit code.
    #[track_caller]
    pub fn json(&self, arguments: &[&str], code: i32) -> Value {
        serde_json::from_str(&self.mc(&[arguments, &["--json"]].concat()).expect(code).stdout).unwrap()
    }
}

impl Finished {
    #[track_caller]
    pub fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }

    /// Expects exit code 2 and a message with all of `parts`.
    #[track_caller]
    pub fn expect_error(self, parts: &[&str]) {
        let message = self.expect(2).stderr;
        assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} are not all in: {message}");
    }
}

/// The actions of `steps`, a prefix or a cycle; `-` where a deadlock repeats.
pub fn actions(steps: &Value) -> Vec<&str> {
    steps.as_array().unwrap().iter().map(|step| step["action"].as_str().unwrap_or("-")).collect()
}
