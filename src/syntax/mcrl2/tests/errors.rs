use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::syntax::mcrl2::parse_linear_process;

/// Each case has the place of its error between `«` and `»`, and a part of the message or help.
fn assert_errors(cases: &[(&str, &str)]) {
    let wrong = cases.iter().filter_map(|&(marked, expected)| {
        let text = marked.replace(['«', '»'], "");
        let error = parse_linear_process(&text).err().unwrap_or_else(|| panic!("accepted: {marked}"));
        let (start, end) = (error.span.start, error.span.end);
        let found = format!("{}«{}»{}", &text[..start], &text[start..end], &text[end..]);
        let said = format!("{error}; {}", error.help.as_deref().unwrap_or_default());
        (found != marked || !said.contains(expected)).then(|| format!("{found}\n  {said}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn syntax_errors_say_what_was_expected() {
    assert_errors(&[
        ("act a «proc» P = a . P; init P;", "expected `,`, `:` or `;`, found `proc`"),
        ("act a; proc P = a . «;» init P;", "expected a process, found `;`"),
        ("act a: Nat; proc P = a(1 + «)» . P;", "expected an expression, found `)`"),
        ("act a: Nat; proc P = a(1«;»", "expected `)`, `,` or an operator"),
        ("act a; proc P = a . P; init P«»", "but the text ends here"),
        ("map f: «;»", "expected a sort"),
        ("«des» (0, 1, 2)", "expected a section"),
        ("act a; proc P(n: Nat) = n «<» 3 -> a . P;", "a condition stands in parentheses"),
        ("act a; proc P(n: Nat) = (n «=» 3) -> a . P;", "equality is written `==`"),
        ("«/»/ A model\nact a; init a;", "a comment starts with `%`"),
        ("act a; proc P(n: Nat) = (n < 3 «&» n > 1) -> a . P;", "the Boolean operators are"),
        ("act a; proc P(n: Nat) = if «n» < 3 then a . P;", "a choice on data is written"),
        ("act a; proc P = a . P «<>» a . P;", "has no `condition ->`"),
        ("act a; init a «→» a;", "no meaning in mCRL2"),
        ("sort Pair = «Nat # Nat»;", "a product is not a sort"),
        ("act a; init comm({«a -> a»}, a);", "the form `a | b -> c`"),
        ("act a; proc P = a . P;«»", "no `init`"),
    ]);
}

#[test]
fn type_errors_point_at_the_cause() {
    assert_errors(&[
        ("map f: «Naat»; init delta;", "did you mean `Nat`?"),
        ("sort A = «List(A)»; init delta;", "in terms of itself"),
        ("sort A; «A» = Nat; init delta;", "declared already"),
        ("sort A = Nat; «A» = Bool; init delta;", "declared already"),
        ("sort A; cons c: A; map «c»: A; init delta;", "declared already"),
        ("cons «c»: Nat; init delta;", "constructors"),
        ("act send; proc P = «sned» . P; init P;", "did you mean `send`?"),
        ("act a; proc P(total: Nat) = a . P(«totl» = 1); init P(0);", "did you mean `total`?"),
        ("act a; proc P(total: Nat) = a . P(«Total»); init P(0);", "unknown name `Total`; did you mean `total`?"),
        ("act a; proc P(n: Nat) = a . P(«n - 1»); init P(0);", "expected Nat, found Int; convert it with `Int2Nat"),
        ("act a; proc P(n: Nat) = «n» -> a . P; init P(0);", "expected Bool, found Nat"),
        ("act a; proc P(n: Nat) = a . P(n = 1, «n» = 2); init P(0);", "assigned twice"),
        ("act a; proc P(n: Nat) = sum n: Bool . a . «P()»; init P(0);", "hides the parameter"),
        ("proc P(n: Nat) = delta; init «P(0, 1)»;", "`P` takes 1 argument, not 2"),
        ("proc P(n, m: Nat) = delta; init «P(n = 0)»;", "no value for `m`"),
        ("proc P(n: Nat) = delta; init P(«n»);", "unknown name"),
        ("proc P(n: Nat) = delta; init P(«1 + true»);", "`+` is not defined on Pos # Bool"),
        ("proc P(l: List(Nat)) = delta; init P([1, «true»]);", "expected Pos, found Bool"),
        ("act a: Nat; a: Bool; proc P = «a([])» . P; init P;", "not defined on List(_); it takes Nat, or Bool"),
        ("map f: List(Nat) -> Bool; f: List(Bool) -> Bool; proc P = «f([])» -> delta; init P;", "ambiguous"),
    ]);
}

#[test]
fn processes_and_rules_are_type_checked() {
    assert_errors(&[
        ("proc Phil = delta; init «Phill»;", "did you mean `Phil`?"),
        ("proc P = delta; «P» = delta; init P;", "declared already"),
        ("act a; proc «a» = delta; init a;", "as an action"),
        ("proc P(n: Nat) = delta; Q = «P()»; init Q;", "no value for `n`"),
        ("proc P(n: Nat) = delta; P(n: Int) = delta; init «P(n = 1)»;", "several processes"),
        ("act send; init allow({«sned»}, send);", "did you mean `send`?"),
        ("act a; init allow({«tau»}, a);", "always allowed"),
        ("act a: Nat; b: Bool; init rename({a -> «b»}, a(1));", "does not take the same arguments"),
        ("act a, c: Nat; b: Pos; init comm({a | «b» -> c}, a(1));", "does not take the same arguments"),
        ("act a, b, c; init comm({a | b -> c, «a» | c -> b}, a);", "on the left of two rules"),
        ("act a, b, c, d; init comm({a | b -> «c», c | d -> d}, a);", "on the left of another rule"),
    ]);
}

#[test]
fn what_has_no_linear_form_is_explained() {
    assert_errors(&[
        ("act a; proc P = a . P + «P»; init P;", "unguarded recursion: `P`"),
        ("act a; proc P(n: Nat) = (n < 3) -> «Q(n)» . a; Q(n: Nat) = P(n + 1); init P(0);", "unguarded"),
        ("act a; proc P = a . («P» || a); init P;", "recursion through `||`"),
        ("act a; proc P = a . Q; Q = hide({a}, «P»); init P;", "recursion through `hide`"),
        ("act a, b; proc P = a . «P» . b + b; init P;", "needs an unbounded stack"),
        ("act a; init «a ||_ a»;", "left merge"),
        ("act a; proc P = a; init «P | a»;", "not actions"),
        ("act a; init sum x: Bool . «dist y: Bool[if(x == y, 1, 0)] . a»;", "depends on the variable of a `sum`"),
        ("act a; init a @ 1 . («a || a»);", "in a timed model"),
        ("sort D; act a: D; init «sum d: D . a(d) . a(d)»;", "no term has the sort D"),
    ]);
}

#[test]
fn damaged_text_never_panics() {
    let original = include_str!("../../../../tests/fixtures/post_office.mcrl2");
    let words: Vec<_> = original.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let mut random = StdRng::seed_from_u64(3);
    let mut refused = 0;
    for _ in 0..3000 {
        let mut damaged = words.clone();
        damaged[random.random_range(0..words.len())] = words[random.random_range(0..words.len())];
        let text = damaged.concat();
        match parse_linear_process(&text) {
            Ok(model) => assert!(parse_linear_process(&model.to_text().unwrap()).is_ok(), "{text}"),
            Err(error) => {
                refused += usize::from(text.get(error.span).expect("the span is in the text").len() < text.len())
            }
        }
    }
    assert!((1000..3000).contains(&refused));
}
