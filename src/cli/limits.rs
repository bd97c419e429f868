//! Limits on time and memory, Ctrl-C, and the progress line: one thread watches over all of them.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use super::report::counted;
use super::{memory, terminal};
use crate::interrupt::{self, Interrupt};
use crate::progress;

const TICK: Duration = Duration::from_millis(20);
/// A search stops at once when asked. Work that does not listen, such as parsing, gets this long.
const GRACE: Duration = Duration::from_secs(1);
/// A run that is quicker than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);

static WANTS_JSON: AtomicBool = AtomicBool::new(false);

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
        let signalled = Arc::new(AtomicBool::new(false));
        for &signal in signal_hook::consts::TERM_SIGNALS {
            // A second signal ends the process whatever it is doing. Without handlers the first one does.
            let _ = signal_hook::flag::register_conditional_shutdown(signal, 3, signalled.clone());
            let _ = signal_hook::flag::register(signal, signalled.clone());
        }
        let start = Instant::now();
        std::thread::spawn(move || self.watch(start, &signalled, shows_progress));
    }

    fn watch(self, start: Instant, signalled: &AtomicBool, shows_progress: bool) {
        let most = self.max_memory.or_else(|| Some(memory::available()? / 10 * 9)).unwrap_or(u64::MAX);
        let (mut asked, mut shown) = (None, (start, 0));
        loop {
            let (now, resident) = (Instant::now(), memory::resident());
            if signalled.load(Ordering::Relaxed) {
                interrupt::request(Interrupt::Signal);
            } else if self.timeout.is_some_and(|timeout| now - start >= timeout) {
                interrupt::request(Interrupt::Timeout);
            } else if resident > most {
                interrupt::request(Interrupt::Memory);
            }
            if let Err(reason) = interrupt::check() {
                if now - *asked.get_or_insert(now) > GRACE || resident > most.saturating_add(most / 20).max(256 << 20) {
                    give_up(reason);
                }
            } else if shows_progress && now - shown.0 >= PATIENCE {
                let (states, depth) = progress::latest();
                let rate = states.saturating_sub(shown.1) as f64 / (now - shown.0).as_secs_f64();
                let figures = format!(
                    "{}, {} a second, depth {depth}",
                    counted(states as u64, "state"),
                    super::report::grouped(rate as u64)
                );
                terminal::show_progress(&format!("{figures}, {} MB, {} s", resident >> 20, (now - start).as_secs()));
                shown = (now, states);
            }
            std::thread::sleep(TICK);
        }
    }
}

/// Ends the process as inconclusive, with the figures so far, from any thread and in the middle of any work.
pub fn give_up(reason: Interrupt) -> ! {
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
    std::process::exit(3)
}
