//! `mc watch`

use std::path::Path;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant, SystemTime};

use serde_json::json;

use super::kept::{Arguments, Kept, Revision};
use super::{Error, Exit, READER_IS_GONE, limits, print, tell};
use crate::{format, interrupt};

/// Files are looked at by name this often. Unlike a subscription to events, that also works when an editor puts
/// another file in their place, through links, and on network drives.
const INTERVAL: Duration = Duration::from_millis(25);

/// What changes when a file is saved.
#[derive(PartialEq, Eq)]
struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
    /// The inode and the time of its last change, where there are such.
    identity: (u64, i64, i64),
}

impl Stamp {
    fn of(path: &Path) -> std::io::Result<Self> {
        let metadata = std::fs::metadata(path)?;
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let identity = Default::default();
        Ok(Self { len: metadata.len(), modified: metadata.modified().ok(), identity })
    }
}

/// Runs until it is interrupted or its output is closed, and ends with the exit code of the last check.
pub fn run(arguments: &Arguments) -> Result<Exit, Error> {
    arguments.refuse_other_searches()?;
    let check = &arguments.check;
    let paths: Vec<_> = [&check.model.path].into_iter().chain(&check.spec).chain(&check.automaton).collect();
    for path in &paths {
        if path.as_os_str() == "-" {
            return Err(Error::within("-", "only a file can be watched"));
        }
        Stamp::of(path).map_err(|error| Error::within(&format::origin(path), error))?;
    }
    let stamps = || paths.iter().map(|path| Stamp::of(path).ok()).collect::<Vec<_>>();
    let (mut kept, mut checked) = (None, stamps());
    loop {
        let exit = check_again(&mut kept, arguments).or_else(|error| {
            match check.output.json {
                true => print(&format!("{}\n", json!({"error": error.to_string()})))?,
                false => tell(format_args!("error: {error}")),
            }
            Ok::<_, Error>(Exit::BadInput)
        })?;
        if interrupt::check().is_err() || READER_IS_GONE.load(Ordering::Relaxed) {
            return Ok(exit);
        } else if !check.output.json && !check.output.quiet {
            tell(format_args!("waiting for a change; Ctrl-C ends this\n"));
        }
        match limits::while_waiting(|| next_save(stamps, &checked)) {
            Some(saved) => checked = saved,
            None => return Ok(exit),
        }
    }
}

/// A save is over when all files are there, and have not changed since the last look. None after an interrupt.
fn next_save(stamps: impl Fn() -> Vec<Option<Stamp>>, checked: &[Option<Stamp>]) -> Option<Vec<Option<Stamp>>> {
    let mut seen = stamps();
    loop {
        interrupt::check().ok()?;
        std::thread::sleep(INTERVAL);
        let before = std::mem::replace(&mut seen, stamps());
        if before == seen && seen != checked && seen.iter().all(Option::is_some) {
            return Some(seen);
        }
    }
}

/// A version with an error leaves the work on the last good one in place.
fn check_again<'a>(kept: &mut Option<Kept<'a>>, arguments: &'a Arguments) -> Result<Exit, Error> {
    let (start, check, is_first) = (Instant::now(), &arguments.check, kept.is_none());
    let revision = Revision::new(check.model.read()?, check.model.origin(), None, check)?;
    let kept = match kept {
        Some(kept) => kept.revise(revision).map(|()| kept)?,
        None => kept.insert(Kept::new(revision, arguments)?),
    };
    let checked = kept.check(start)?;
    let exit = checked.print()?;
    if !check.output.json && !check.output.quiet {
        match is_first {
            true => print(&format!("checked in {:.3} s\n", start.elapsed().as_secs_f64()))?,
            false => checked.print_reuse(start)?,
        }
    }
    Ok(exit)
}
