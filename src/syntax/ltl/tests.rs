use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;

const DECLARED: [&str; 6] = ["p", "q", "r", "Fail", "send", "s'"];

fn show_step(step: &StepPattern) -> String {
    match step {
        StepPattern::Tau => "<tau>".to_owned(),
        StepPattern::Label(label) => format!("<label {label}>"),
        StepPattern::Action { name, arguments } => {
            arguments.iter().flatten().fold(name.text.clone(), |shown, argument| format!("{shown}[{}]", argument.text))
        }
    }
}

fn show(formula: &Formula) -> String {
    let list = |parts: &[Formula]| parts.iter().map(show).collect::<Vec<_>>().join(" ");
    match formula {
        Formula::True | Formula::False => format!("{formula:?}"),
        Formula::Atom(atom) => match &atom.kind {
            AtomKind::Step(step) => show_step(step),
            AtomKind::Expression(expression) => format!("<data {}>", expression.text),
            AtomKind::Enabled(step) => format!("<enabled {}>", show_step(step)),
            AtomKind::Deadlock => "<deadlock>".to_owned(),
        },
        Formula::Unary(op, operand) => format!("({op:?} {})", show(operand)),
        Formula::Binary(op, left, right) => format!("({op:?} {} {})", show(left), show(right)),
        Formula::All(parts) => format!("(All {})", list(parts)),
        Formula::Any(parts) => format!("(Any {})", list(parts)),
        Formula::Quantified { universal, variable, sort, body } => {
            format!("({} {}:{} {})", if *universal { "Forall" } else { "Exists" }, variable.text, sort.text, show(body))
        }
    }
}

fn parse(text: &str) -> Result<Formula, TextError> {
    parse_formula(text, &|name| DECLARED.contains(&name))
}

#[test]
fn operators_bind_as_documented() {
    for (text, tree) in [
        ("!p U X q W r", "(Until (Not p) (WeakUntil (Next q) r))"),
        ("p && q R r && p || q", "(Any (All p (Release q r) p) q)"),
        ("p || q xor r -> p <-> q M r", "(Implies (Xor (Any p q) r) (Iff p (StrongRelease q r)))"),
        ("G (p -> q) && 1 && 0", "(All (Globally (Implies p q)) True False)"),
        ("p && forall d, e: D, x: List(E) . q || r", "(All p (Forall d:D (Forall e:D (Forall x:List(E) (Any q r)))))"),
        ("exists b: Bool . Gb", "(Exists b:Bool (Globally b))"),
    ] {
        assert_eq!(show(&parse(text).unwrap()), tree, "{text}");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    for (text, plain) in [
        ("[]<>p & q | ~r => p <=> q ^ r V p", "G F p && q || !r -> p <-> q xor r R p"),
        ("GF p /\\ GFq \\/ XFail \\/ Fsend(1)", "G F p && G F q || X Fail || F send(1)"),
        ("□(p → ◇q) ∧ ¬○r ∨ ⊤ ↔ ⊥ ⊕ ∀d: D. “a b”", "G(p -> F q) && !X r || true <-> false xor forall d: D . \"a b\""),
        ("\u{feff}G\tp % why\r\n", "G p"),
    ] {
        assert_eq!(show(&parse(text).unwrap()), show(&parse(plain).unwrap()), "{text}");
    }
}

#[test]
fn atoms_keep_their_data_as_text() {
    let text = r#"send(f(1, 2), _, [a, b]) & { n in {1, 2} && l != [] } & "a(1)|b" & tau & enabled(s'(1)) & deadlock"#;
    assert_eq!(
        show(&parse(text).unwrap()),
        "(All send[f(1, 2)][_][[a, b]] <data n in {1, 2} && l != []> <label a(1)|b> <tau> <enabled s'[1]> <deadlock>)"
    );
}

#[test]
fn a_declared_name_wins() {
    let declared = |name: &str| ["F", "U", "p", "ail", "Fail", "deadlock"].contains(&name);
    for (text, tree) in [
        ("Fail", "Fail"),
        ("GFail", "(Globally Fail)"),
        ("Fial", "Fial"),
        ("G F", "(Globally F)"),
        ("F F", "(Finally F)"),
        ("F U", "(Finally U)"),
        ("F U U", "(Until F U)"),
        ("F(p) && F (p)", "(All F[p] (Finally p))"),
        ("deadlock", "deadlock"),
    ] {
        assert_eq!(show(&parse_formula(text, &declared).unwrap()), tree, "{text}");
    }
}

#[test]
fn errors_say_where_and_why() {
    let cases = [
        ("", "", "expected a formula"),
        ("G (p -> ", "", "the text ends here"),
        ("G (p && q", "(", "never closed"),
        ("p && U q", "U", "expected a formula"),
        ("p q", "q", "expected an operator"),
        ("G (n < 3)", "<", "in braces"),
        ("send(1,)", ")", "expected an argument"),
        ("{ f(1] }", "]", "expected `)`"),
        ("F \"send", "\"", "not closed"),
        ("forall d . p", ".", "a sort"),
        ("always eventually p", "eventually", "`always` is written `G`"),
        ("G (p AND q)", "AND", "`and` is written `&&`"),
        ("AG p", "p", "CTL"),
        ("[true*]<a>true", "[", "mu-calculus"),
        ("p && <a>true", "<", "mu-calculus"),
        ("nu X. p && X", "nu", "mu-calculus"),
        ("μX. p", "μX", "mu-calculus"),
    ];
    crate::syntax::assert_errors(&cases, |text| parse(text).err());
}

#[test]
fn absurd_nesting_is_an_error_but_length_is_not() {
    for piece in ["(", "!", "G", "X ", "p U ", "p xor ", "(p && ", "forall d: D . "] {
        let error = crate::stack::with_deep_stack(|| parse(&(piece.repeat(50_000) + "p")).unwrap_err());
        assert!(error.message.contains("nested"), "{piece}: {error}");
    }
    assert!(matches!(parse(&("p && ".repeat(50_000) + "p")), Ok(Formula::All(parts)) if parts.len() == 50_001));
    assert!(parse(&format!("{{{}1{}}}", "(".repeat(50_000), ")".repeat(50_000))).is_ok());
}

#[test]
fn any_text_gives_a_formula_or_an_error_inside_it() {
    let pieces: Vec<_> = "( ) { } [ ] , . : ; \" “ ” % ! & U F GFp p forall enabled mu é □ weak".split(' ').collect();
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..20_000 {
        let glue = if rng.random() { " " } else { "" };
        let text =
            (0..rng.random_range(0..8)).map(|_| *pieces.choose(&mut rng).unwrap()).collect::<Vec<_>>().join(glue);
        let formula = parse(&text).and_then(|formula| formula.to_abstract(&text));
        for error in [formula.err(), parse_fairness(&text).err()].into_iter().flatten() {
            assert!(text.get(error.span).is_some(), "{text}");
        }
    }
}

#[test]
fn fairness_constraints() {
    for (text, variables, strong, step) in [
        ("weak:step", 0, false, "step"),
        ("strong: send(d1, _)", 0, true, "send[d1][_]"),
        ("weak:\"a|b\"", 0, false, "<label a|b>"),
        ("weak:tau", 0, false, "<tau>"),
        ("forall i, j: Id . forall d: D . weak:step(i)", 3, false, "step[i]"),
    ] {
        let fairness = parse_fairness(text).unwrap();
        assert_eq!((fairness.variables.len(), fairness.strong, &*show_step(&fairness.step)), (variables, strong, step));
        assert_eq!(fairness.span, 0..text.len());
    }
    assert!(parse_fairness("step").unwrap_err().message.contains("`weak` or `strong`"));
    assert!(parse_fairness("weak:a b").is_err());
}

#[test]
fn atoms_are_numbered_by_their_text() {
    let text = "Gsend(1, 2) U (p && send(1,2))";
    let (formula, names) = parse(text).unwrap().to_abstract(text).unwrap();
    let [send, p] = [0, 1].map(|atom| Ltl::Atom(AtomId(atom)));
    let always_send = Ltl::unary(UnaryOp::Globally, send.clone());
    assert_eq!(formula, Ltl::binary(BinaryOp::Until, always_send, Ltl::All(vec![p, send])));
    assert_eq!(names, ["send(1, 2)", "p"]);
    let text = "forall d: D . p";
    assert!(parse(text).unwrap().to_abstract(text).unwrap_err().message.contains("quantifier"));
}

#[test]
#[ignore = "reads the corpus in ../shared"]
fn automata_for_published_formulas_are_nearly_as_small_as_spots() {
    let table = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus/automata.tsv")).unwrap();
    let (mut ours, mut spots) = (0, 0);
    for row in table.lines().skip(1) {
        let [_, states, text] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let (formula, _) = parse(text).unwrap().to_abstract(text).unwrap();
        ours += crate::logic::translate(&formula, &[]).unwrap().edges.len();
        spots += states.parse::<usize>().unwrap();
    }
    assert!(spots > 0 && ours * 100 <= spots * 115, "{ours} states against Spot's {spots}");
}
