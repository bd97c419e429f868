//! Time, memory, Ctrl-C and closed pipes.

use std::process::Stdio;

use crate::common::Scratch;

const ENDLESS: &str = "act a, b; proc P(n, m: Nat) = a . P(n = n + 1) + b . P(m = m + 1); init P(0, 0);";
/// Its first step makes 2^60 calls, all on different arguments.
const SLOW: &str = "map f: Nat # Nat -> Nat; var n, k: Nat;
    eqn f(n, k) = if(n == 0, k, f(Int2Nat(n - 1), 2 * k) + f(Int2Nat(n - 1), 2 * k + 1));
    act a: Nat; proc P(k: Nat) = a(f(60, k)) . P(); init P(0);";

#[test]
fn a_timeout_ends_every_search_with_its_figures() {
    let scratch = Scratch::with("m", ENDLESS);
    for command in
        [&["explore"][..], &["deadlock"], &["scc"], &["check", "--no-prune", "--ltl", "G F (a || b || {n == m})"]]
    {
        let result = scratch.json(&[command, &["m", "--timeout", "0.3"]].concat(), 3);
        assert!(result["verdict"] == "inconclusive" && result["reason"] == "the time limit was reached", "{result}");
    }
}

#[test]
fn a_timeout_ends_one_long_evaluation() {
    let result = Scratch::with("m", SLOW).json(&["explore", "m", "--timeout", "0.3"], 3);
    assert_eq!(result["reason"], "the time limit was reached");
}

#[test]
fn a_timeout_ends_a_wait_for_input() {
    let scratch = Scratch::new();
    let mut child = scratch
        .command(&["explore", "-", "--timeout", "0.1"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_memory_limit_is_inconclusive() {
    let growing = "act a; proc P(n: Pos) = a . P(n + 1); init P(exp(2, 100000));";
    let result = Scratch::with("m", growing).json(&["explore", "m", "--max-memory", "100M"], 3);
    assert!(result["reason"] == "the memory limit was reached" && result["states"].as_u64() > Some(100), "{result}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_refusal_of_memory_is_a_message() {
    let growing = "act a; proc P(n: Pos) = a . P(n + 1); init P(exp(2, 1000000));";
    let finished = Scratch::with("m", growing).mc_within(500_000, &["explore", "m", "--threads", "8"]);
    assert!(finished.expect(3).stdout.contains("memory"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_an_earlier_export_whole() {
    let scratch = Scratch::with("m", ENDLESS);
    scratch.write("out.aut", "earlier");
    let child = scratch
        .command(&["explore", "m", "-o", "out.aut"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let files = || std::fs::read_dir(scratch.path("")).unwrap().count();
    while files() < 3 {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    // Two in a row, as from a tool that signals the process and then its group.
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: sends a signal to a child that has not been waited for.
        unsafe { libc::kill(child.id() as i32, signal) };
    }
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).starts_with("inconclusive: interrupted"));
    assert_eq!((output.status.code(), &*scratch.read("out.aut"), files()), (Some(3), "earlier", 2));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::with("m", "act a; proc P(n: Nat) = (n < 20000) -> a . P(n + 1); init P(0);");
    for command in [&["deadlock", "m"][..], &["watch", "m", "--ltl", "G !deadlock", "--timeout", "100"]] {
        let mut child = scratch.command(command).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(1), &b""[..]));
    }
}

#[test]
fn a_pipe_gets_no_colour_and_no_progress() {
    let finished = Scratch::with("m", ENDLESS).mc(&["explore", "m", "--timeout", "0.8"]).expect(3);
    assert!(!finished.stdout.contains('\x1b') && finished.stderr.is_empty(), "{finished:?}");
}

#[test]
fn a_watch_that_is_cut_short_claims_no_reuse_and_does_not_wait() {
    let watch = ["watch", "m", "--no-prune", "--ltl", "G F (a || b)", "--timeout", "0.3"];
    let finished = Scratch::with("m", ENDLESS).mc(&watch).expect(3);
    assert!(!finished.stdout.contains("reused") && finished.stderr.is_empty(), "{finished:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_shows_the_progress_of_a_search() {
    use std::io::Read;
    use std::os::fd::FromRawFd;
    use std::ptr::null_mut;

    let scratch = Scratch::with(
        "m",
        "act a, b; proc P(n, m: Nat) = a . P(n = n + 1) + (m < n) -> b . P(m = m + 1); init P(0, 0);",
    );
    for command in [&["scc", "m"][..], &["watch", "m", "--no-prune", "--ltl", "G F (a || b)"]] {
        let (mut master, mut slave) = (0, 0);
        // SAFETY: the two descriptors are new, and each gets one owner.
        let [mut screen, terminal] = unsafe {
            assert_eq!(libc::openpty(&mut master, &mut slave, null_mut(), null_mut(), null_mut()), 0);
            [master, slave].map(|descriptor| std::fs::File::from_raw_fd(descriptor))
        };
        let mut command = scratch.command(command);
        command.args(["--timeout", "20"]).env("TERM", "xterm").stdout(Stdio::null()).stderr(terminal);
        let (mut child, mut shown, mut chunk) = (command.spawn().unwrap(), String::new(), [0; 256]);
        drop(command);
        while let (false, Ok(len @ 1..)) = (shown.contains(" a second"), screen.read(&mut chunk)) {
            shown += &String::from_utf8_lossy(&chunk[..len]);
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(shown.contains(" a second"), "{shown:?}");
    }
}
