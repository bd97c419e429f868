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
        ("sort A; «A»; init delta;", "declared already"),
        ("map c: Nat; «c»: Nat; init delta;", "declared already"),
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
fn what_is_not_linear_is_named_with_the_cure() {
    assert_errors(&[
        ("act a; proc P = a . «a . P»; init P;", "a sequence stands where `P(...)` must be; linearise it first"),
        ("act a; proc P = «a»; init P;", "not followed by"),
        ("act a; proc P = «P» . P; init P;", "`P` stands where an action must be"),
        ("act a; proc P = a . Q; «Q» = a . P; init P;", "more than one process"),
        ("act a; proc P = a . P; init «P || P»;", "mcrl22lps"),
        (
            "act a; proc P = a . P; init «allow({a | a}, hide({a}, block({}, rename({a -> a}, P ||_ P << P))))»;",
            "`allow`",
        ),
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
