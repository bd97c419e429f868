//! Absurd input is refused, large input works, and files are read as people save them.

use std::io::Write;

use crate::common::{Scratch, project_file};

/// Expects a refusal, within 4 GB.
#[track_caller]
fn refuse(contents: impl AsRef<[u8]>, command: &[&str], cause: &str) {
    let scratch = Scratch::with("input", contents);
    scratch.write("m", "act a, b; proc P(n: Nat) = a . P(0); init P(0);");
    scratch.mc_within(4_000_000, command).expect_error(&[cause]);
}

fn nested(depth: usize, inner: &str) -> String {
    format!("{}{inner}{}", "(".repeat(depth), ")".repeat(depth))
}

#[test]
fn absurd_models_are_refused() {
    let explore = ["explore", "input"];
    refuse("des (0, 1, 100000000000000)\n(0, a, 1)", &explore, "at most");
    refuse("des (0, 100000000000000, 2)\n(0, a, 1)", &explore, "cut short");
    refuse(format!("act a; proc P = {} -> a . P; init P;", nested(200_000, "true")), &explore, "nest");
    refuse(format!("act a; proc P = ({}true) -> a . P; init P;", "!".repeat(400_000)), &explore, "nest");
    refuse("", &explore, "input");
    refuse([0, 0x8b, 0xaf, 0x83, 0x08, 0x3f, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff], &explore, "input");
    refuse([0x1f, 0x8b, 8, 0, 0, 0], &explore, "input");
}

#[test]
fn a_gzip_bomb_is_refused() {
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    member.write_all(&vec![b' '; 1 << 22]).unwrap();
    refuse(member.finish().unwrap().repeat(5000), &["explore", "input"], "unpack it first");
}

#[test]
fn absurd_properties_are_refused() {
    let spec = ["check", "m", "--spec", "input"];
    refuse(format!("property p: {};", nested(200_000, "a")), &spec, "nest");
    let doubling: String = (1..60).map(|n| format!("atom p{n} = p{0} && X p{0};", n - 1)).collect();
    refuse(format!("atom p0 = a; {doubling} property p: p59;"), &spec, "written out");
    let responses: Vec<_> = (0..40).map(|n| format!("G({{n == {n}}} -> F {{n == {}}})", n + 100)).collect();
    refuse(format!("property p: !({});", responses.join(" && ")), &spec, "too large");
    refuse("property p: [true*]<a>true;", &spec, "mu-calculus");
    refuse("HOA: v1 States: 100000000000000 Start: 0 --BODY--", &["check", "m", "--automaton", "input"], "input:1:");
}

#[test]
fn a_value_that_unfolds_exponentially_is_explored_and_shown() {
    let model = "sort T = struct leaf | fork(T, T); act a; proc P(t: T, n: Nat) = (n < 200) -> a . P(fork(t, t), n + 1); init P(leaf, 0);";
    let scratch = Scratch::with("m", model);
    assert_eq!(scratch.json(&["explore", "m"], 0)["states"], 201);
    scratch.write("m", model.replace("n < 200", "n < 22"));
    assert!(scratch.mc_within(4_000_000, &["deadlock", "m"]).expect(1).stdout.contains('…'));
}

#[test]
fn a_hundred_thousand_summands_or_elements_work() {
    let summands: Vec<_> = (0..100_000).map(|n| format!("(s == {n}) -> a . P({})", n + 1)).collect();
    let scratch = Scratch::with("summands", format!("act a; proc P(s: Nat) = {}; init P(0);", summands.join("\n + ")));
    let trace = scratch.mc(&["deadlock", "summands"]).expect(1).stdout;
    assert!(trace.contains("100000    a  line 100000  s = 100000\n") && trace.contains("100,001 states"));
    let elements: Vec<_> = (0..100_000).map(|n| n.to_string()).collect();
    let total =
        "map total: List(Nat) -> Nat; var n: Nat; l: List(Nat); eqn total([]) = 0; total(n |> l) = n + total(l);";
    let process = "act a: Nat; proc P(l: List(Nat)) = (l != []) -> a(total(l) + #l) . P(tail(l));";
    scratch.write("list", format!("{total} {process} init P([{}]);", elements.join(", ")));
    let trace = scratch.mc_within(4_000_000, &["deadlock", "list"]).expect(1).stdout;
    assert!(trace.len() < 50 << 20 && trace.contains("…\n") && trace.contains("l = [99998, 99999]\n"));
    assert!(trace.contains("100,001 states"));
}

#[test]
fn files_are_read_as_people_save_them() {
    let model = std::fs::read_to_string(project_file("models/linear/lossy_link.txt")).unwrap();
    let graph = "des (0, 3, 2)\n(0, \"accept(red)\", 1)\n(1, lose, 1)\n(1, \"deliver(red)\", 0)\n";
    let spec = "% Liveness\nproperty p: G(accept -> F deliver) expect violated;\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    let saved = |text: &str| -> [Vec<u8>; 8] {
        [
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\u{feff}{text}").into(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            text.replace("% ", "% \u{1}").bytes().map(|byte| if byte == 1 { 0xe9 } else { byte }).collect(),
            format!("\n\n{}", text.replace(' ', "\t").replace('\n', "\n\n")).into(),
            text.trim_end().into(),
        ]
    };
    let scratch = Scratch::new();
    for (text, states) in [(&*model, 7), (graph, 2)] {
        for (model, spec) in saved(text).into_iter().zip(saved(spec)) {
            scratch.write("MY MODEL.TXT", model);
            scratch.write("my.spec", spec);
            assert_eq!(scratch.json(&["explore", "MY MODEL.TXT"], 0)["states"], states);
            scratch.mc(&["check", "MY MODEL.TXT", "--spec", "my.spec"]).expect(0);
        }
        scratch.mc(&["check", "MY MODEL.TXT", "--ltl", "□(accept → ¬deliver ∧ ◇(lose ∨ deliver))"]).expect(0);
    }
}
