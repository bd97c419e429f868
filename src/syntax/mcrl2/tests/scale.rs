//! Inputs on which a parser or type checker that backtracks or recurses carelessly would not finish.

use super::load;
use crate::stack::with_deep_stack;
use crate::syntax::mcrl2::parse_linear_process;

fn model(body: &str) -> String {
    format!("map f: Nat -> Nat; f: Int -> Int; act a; proc P(n: Nat, l: List(Nat)) = {body}; init P(0, []);")
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn long_texts_load_and_print() {
    let repeated = |part, separator| vec![part; 100_000].join(separator);
    with_deep_stack(|| {
        assert_eq!(load(&model(&repeated("a . P", "+"))).summands.len(), 100_000);
        for body in [
            format!("a . P(l = [{}])", repeated("1", ",")),
            format!("a . P(l = {} |> [])", repeated("1", "|>")),
            format!("a . P(n = {})", repeated("n", "+")),
            format!("({}) -> a . P", repeated("true", "&&")),
        ] {
            assert!(load(&model(&body)).to_text().unwrap().len() > 300_000);
        }
    });
}

#[test]
fn deep_nesting_loads() {
    with_deep_stack(|| {
        for (body, summands) in [
            (nested("(", "a . P", ")", 9000), 1),
            (nested("(", "n == 1", ")", 9000) + " -> a . P", 1),
            (nested("(n > 0) -> (", "a . P", ") <> a . P", 2000), 2001),
            (format!("a . P(n = {})", nested("f(if(true, 1, ", "n", "))", 4000)), 1),
        ] {
            assert_eq!(load(&model(&body)).summands.len(), summands);
        }
    });
}

#[test]
fn absurd_nesting_is_refused() {
    with_deep_stack(|| {
        for value in [
            nested("(", "n", ")", 200_000),
            nested("n whr n = ", "n", " end", 200_000),
            nested("n whr n = end + ", "n", " end", 200_000),
            nested("lambda x: Nat . ", "[]", "", 11_000),
        ] {
            let error = parse_linear_process(&model(&format!("a . P(n = {value})"))).unwrap_err();
            assert!(error.message.contains("nested more than"), "{error}");
        }
    });
}

#[test]
fn a_sort_that_unfolds_exponentially_is_named_briefly() {
    let aliases: String = (0..80).map(|i| format!("S{} = S{i} -> S{i};", i + 1)).collect();
    let error = parse_linear_process(&format!("sort S0; {aliases} proc P(x: S80) = delta; init P(1);")).unwrap_err();
    assert!(error.message.len() < 2000 && error.message.ends_with("..., found Pos"));
}

#[test]
fn long_and_deep_processes_are_linearised() {
    with_deep_stack(|| {
        for (body, summands) in [
            (nested("(", "a . a . P", ")", 200), 2),
            (nested("(n > 0) -> (", "a . a . P(n = n + 1)", ") <> a . P(n = 1)", 200), 202),
            (nested("a . (", "P", ")", 3000), 3000),
            ("a . ".repeat(5000) + "P", 5000),
        ] {
            assert_eq!(load(&model(&body)).summands.len(), summands);
        }
    });
}
