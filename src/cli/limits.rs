//! Limits on time and memory, Ctrl-C, and the progress line: one thread watches over all of them.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use super::report::{counted, grouped};
use super::{memory, terminal};
use crate::interrupt::{self, Interrupt};
use crate::progress;

const TICK: Duration = Duration::from_millis(20);
/// A search stops at once when asked. Work that does not listen, such as parsing, gets this long.
const GRACE: Duration = Duration::from_secs(1);
/// `timeout` and other tools signal a process and then its group. Signals this close together count as one.
const ECHO: Duration = Duration::from_millis(500);
/// A run that is quicker than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);

static WANTS_JSON: AtomicBool = AtomicBool::new(false);
static IS_WAITING: AtomicBool = AtomicBool::new(false);
/// Processes that have one memory limit between them.
static SHARERS: AtomicUsize = AtomicUsize::new(1);

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Stop, inconclusive, after this many seconds
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Stop, inconclusive, rather than use more, such as 500M or 8G [default: 90% of what is available]
    #[arg(long, global = true, value_name = "SIZE", value_parser = memory::parse_size)]
    max_memory: Option<u64>,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("expected seconds, such as 60 or 0.5")
}

impl Limits {
    /// Watches the rest of this process's life.
    pub fn enforce(self, wants_json: bool, shows_progress: bool) {
        WANTS_JSON.store(wants_json, Ordering::Relaxed);
        let [signalled, is_overdue] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
        for &signal in signal_hook::consts::TERM_SIGNALS {
            // A second signal ends the process whatever it is doing. Without handlers the first one does.
            let _ = signal_hook::flag::register_conditional_shutdown(signal, 3, is_overdue.clone());
            let _ = signal_hook::flag::register(signal, signalled.clone());
        }
        let start = Instant::now();
        std::thread::spawn(move || self.watch(start, &signalled, &is_overdue, shows_progress));
    }

    fn watch(self, start: Instant, signalled: &AtomicBool, is_overdue: &AtomicBool, shows_progress: bool) {
        let for_all = self.max_memory.or_else(|| Some(memory::available()? / 10 * 9)).unwrap_or(u64::MAX);
        let (mut asked, mut busy_since, mut shown) = (None, start, (start, 0));
        loop {
            let (now, resident) = (Instant::now(), memory::resident());
            let most = for_all / SHARERS.load(Ordering::Relaxed) as u64;
            if signalled.load(Ordering::Relaxed) {
                interrupt::request(Interrupt::Signal);
            } else if self.timeout.is_some_and(|timeout| now - start >= timeout) {
                interrupt::request(Interrupt::Timeout);
            } else if resident > most {
                interrupt::request(Interrupt::Memory);
            }
            if let Err(reason) = interrupt::check() {
                let delay = now - *asked.get_or_insert(now);
                let must_end = delay > GRACE || resident > most.saturating_add(most / 20).max(256 << 20);
                is_overdue.store(delay > ECHO || must_end, Ordering::Relaxed);
                if must_end {
                    give_up(reason);
                }
            } else if IS_WAITING.load(Ordering::Relaxed) {
                (busy_since, shown) = (now, (now, 0));
            } else if shows_progress && now - shown.0 >= PATIENCE {
                let (states, depth) = progress::latest();
                let rate = states.saturating_sub(shown.1) as f64 / (now - shown.0).as_secs_f64();
                let line = progress_line(states, progress::nodes(), rate, depth, resident, now - busy_since);
                terminal::show_progress(&line);
                shown = (now, states);
            }
            std::thread::sleep(TICK);
        }
    }
}

/// Not every search counts its states, or has a depth.
fn progress_line(
    states: usize,
    nodes: Option<usize>,
    rate: f64,
    depth: usize,
    resident: u64,
    time: Duration,
) -> String {
    let search = match (states, nodes) {
        (0, Some(nodes)) => counted(nodes as u64, "diagram node"),
        (0, None) => "working".into(),
        _ => format!("{}, {} a second", counted(states as u64, "state"), grouped(rate as u64)),
    };
    let depth = if depth > 0 { format!(", depth {depth}") } else { String::new() };
    format!("{search}{depth}, {} MB, {} s", resident >> 20, time.as_secs())
}

/// Shows no progress during `wait`, and counts afresh after it.
pub fn while_waiting<T>(wait: impl FnOnce() -> T) -> T {
    IS_WAITING.store(true, Ordering::Relaxed);
    drop(terminal::clear_progress());
    let result = wait();
    progress::report(0, 0);
    IS_WAITING.store(false, Ordering::Relaxed);
    result
}

/// From now on this process may use only its part of the memory limit.
pub fn share_memory(processes: usize) {
    SHARERS.store(processes, Ordering::Relaxed);
}

/// Ends the process as inconclusive, with the figures so far, from any thread and in the middle of any work.
pub fn give_up(reason: impl std::fmt::Display) -> ! {
    interrupt::remove_unfinished_files();
    // Whoever has this lock is in the middle of a result, and finishes it first.
    let mut output = std::io::stdout().lock();
    terminal::abandon_progress();
    let states = progress::latest().0;
    let _ = match WANTS_JSON.load(Ordering::Relaxed) {
        true => {
            writeln!(output, "{}", json!({"verdict": "inconclusive", "states": states, "reason": reason.to_string()}))
        }
        false => writeln!(output, "inconclusive: {reason}\n{} so far", counted(states as u64, "state")),
    };
    super::cluster::end_children();
    std::process::exit(3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_progress_line_has_only_figures_that_are_known() {
        let line = |states, nodes, depth| progress_line(states, nodes, 1500.0, depth, 3 << 20, Duration::from_secs(2));
        assert_eq!(line(3000, None, 7), "3,000 states, 1,500 a second, depth 7, 3 MB, 2 s");
        assert_eq!(line(0, Some(5000), 0), "5,000 diagram nodes, 3 MB, 2 s");
        assert_eq!(line(0, None, 0), "working, 3 MB, 2 s");
    }
}
