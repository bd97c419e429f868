//! `mc explore -o`

use crate::common::Scratch;

const COUNTER: &str =
    "act up: Nat; reset; proc P(n: Nat) = (n < 2) -> up(n) . P(n + 1) + (n == 2) -> reset . P(0); init P(0);";

fn files(scratch: &Scratch) -> usize {
    std::fs::read_dir(scratch.path("")).unwrap().count()
}

#[test]
fn the_extension_chooses_the_format_and_each_reads_back() {
    let scratch = Scratch::with("m.txt", COUNTER);
    for name in ["a.aut", "a.FSM", "a.lts", "a.aut.gz", "a.fsm.gz", "a.lts.gz"] {
        assert_eq!(scratch.json(&["explore", "m.txt", "-o", name], 0)["export"]["complete"], true);
        assert_eq!(std::fs::read(scratch.path(name)).unwrap().starts_with(&[0x1f, 0x8b]), name.ends_with("gz"));
        let last = scratch.json(&["check", name, "--ltl", "G !up(1)"], 1)["counterexample"]["last_state"].to_string();
        assert_eq!(last, if name.contains("aut") { r#"{"state":"2"}"# } else { r#"{"n":"2"}"# });
    }
    assert_eq!(
        scratch.read("a.FSM"),
        "n(3) Nat \"0\" \"1\" \"2\"\n---\n0\n1\n2\n---\n1 2 \"up(0)\"\n2 3 \"up(1)\"\n3 1 \"reset\"\n"
    );
    scratch.mc(&["explore", "m.txt", "-o", "a.svg"]).expect_error(&["a.svg", "--format"]);
    scratch.mc(&["explore", "m.txt", "-o", "nowhere/a.aut"]).expect_error(&["cannot write nowhere/a.aut"]);
}

#[test]
fn standard_output_has_the_export_alone() {
    let scratch = Scratch::with("m.txt", COUNTER);
    let finished = scratch.mc(&["explore", "m.txt", "-o", "-"]).expect(0);
    assert_eq!(finished.stdout, "des (0,3,3)\n(0,\"up(0)\",1)\n(1,\"up(1)\",2)\n(2,\"reset\",0)\n");
    assert!(finished.stderr.contains("3 states"));
}

#[test]
fn a_label_stays_text_in_dot() {
    let scratch = Scratch::with("m.aut", "des (0,1,2)\n(0,\"a\"]; x -> y [\\N&lt;\\\",1)\n");
    let dot = scratch.mc(&["explore", "m.aut", "-o", "-", "--format", "dot"]).expect(0).stdout;
    assert!(dot.contains(r#"0 -> 1 [label="a\"]; x -> y [\\N&amp;lt;\\"];"#), "{dot}");
}

#[test]
fn a_limit_gives_a_readable_part_and_says_so() {
    let scratch = Scratch::with("m.txt", COUNTER);
    let finished = scratch.mc(&["explore", "m.txt", "-o", "a.aut", "--max-states", "2", "--quiet"]).expect(3);
    assert!(finished.stderr.contains("a.aut is incomplete"), "{}", finished.stderr);
    assert_eq!(scratch.json(&["explore", "a.aut"], 0)["states"], 2);
}

#[test]
fn an_error_in_the_model_leaves_the_earlier_file() {
    let scratch =
        Scratch::with("m.txt", "act a; map f: Bool; proc P(n: Nat) = (n < 9 || f) -> a . P(n + 1); init P(0);");
    for name in ["a.aut", "a.fsm", "a.dot", "a.lts"] {
        scratch.write(name, "earlier");
        scratch.mc(&["explore", "m.txt", "-o", name]).expect_error(&["`f`"]);
        assert_eq!(scratch.read(name), "earlier");
    }
    assert_eq!(files(&scratch), 5);
}

#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_earlier_file() {
    let scratch = Scratch::with("m.txt", "act a; proc P(n: Nat) = (n < 20000) -> a . P(n + 1); init P(0);");
    scratch.write("a.aut", "earlier");
    // A limit on the size of files fails a write as a full disk does.
    let script = "trap '' XFSZ; ulimit -f 16; exec \"$0\" explore m.txt -o a.aut";
    let mut shell = std::process::Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_mc")]).current_dir(scratch.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write a.aut"));
    assert_eq!((scratch.read("a.aut"), files(&scratch)), ("earlier".into(), 2));
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through() {
    let scratch = Scratch::with("m.txt", COUNTER);
    scratch.write("real.aut", "earlier");
    std::os::unix::fs::symlink("real.aut", scratch.path("link.aut")).unwrap();
    scratch.mc(&["explore", "m.txt", "-o", "link.aut"]).expect(0);
    assert!(scratch.read("real.aut").starts_with("des (0,3,3)") && scratch.path("link.aut").is_symlink());
}
