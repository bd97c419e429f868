//! Random well-typed terms, as text, for property tests.
//!
//! Whatever is enumerated, or put in a set or function over `Nat`, lies below [`WINDOW`] or behaves like its last
//! number. A brute-force evaluator that looks no further therefore gets the true answer.

use rand::prelude::*;

pub const WINDOW: usize = 9;

pub const PRELUDE: &str = "
sort E = struct e0 | e1 | e2;
     T = struct leaf?is_leaf | node(left: T, key: Nat)?is_node;
map  total: List(Nat) -> Nat; insert: Nat # List(Nat) -> List(Nat); has: Nat # List(Nat) -> Bool;
     height: T -> Nat; same: Nat # Nat -> Bool; choose: Bool # Nat # Nat -> Nat; triangle: Nat -> Nat;
     case: E # Nat # Nat # Nat -> Nat; next: E -> E; twice: (Nat -> Nat) # Nat -> Nat; plus: Nat -> Nat -> Nat;
var  n, m, k: Nat; l: List(Nat); t: T; f: Nat -> Nat; e: E;
eqn  total([]) = 0; total(n |> l) = n + total(l);
     insert(n, []) = [n]; n <= m -> insert(n, m |> l) = n |> m |> l; n > m -> insert(n, m |> l) = m |> insert(n, l);
     has(n, []) = false; has(n, m |> l) = n == m || has(n, l);
     height(leaf) = 0; height(node(t, n)) = 1 + height(t);
     same(n, n) = true; n != m -> same(n, m) = false;
     choose(true, n, m) = n; choose(false, n, m) = m;
     triangle(n) = choose(n == 0, 0, n + triangle(Int2Nat(n - 1)));
     case(e, n, n, n) = n; case(e0, n, m, k) = n; case(e1, n, m, k) = m; case(e2, n, m, k) = k;
     next(e0) = e1; next(e1) = e2; next(e2) = e0;
     twice(f, n) = f(f(n) mod 5); plus(n)(m) = n + min(m, 4);
";

/// For each sort: its closed terms, then forms in which `<S>` stands for a term of sort `S`. `$` is a variable that
/// the form binds, and `<S|B>` may use it as a `B`.
#[rustfmt::skip]
const FORMS: &[(&str, &[&str], &[&str])] = &[
    ("Bool", &["true", "false"], &[
        "!<Bool>", "<Bool> && <Bool>", "<Bool> || <Bool>", "<Bool> => <Bool>", "<Bool> == <Bool>", "<Bool> < <Bool>",
        "<Nat> < <Nat>", "<Nat> == <Nat>", "<Int> >= <Int>", "<Int> != <Nat>", "<Real> <= <Real>", "<Real> == <Int>",
        "<E> == <E>", "<E> > <E>", "<T> == <T>", "<T> < <T>", "is_leaf(<T>)", "same(<Nat>, <Nat>)",
        "<List(Nat)> == <List(Nat)>", "<List(Nat)> <= <List(Nat)>", "<Nat> in <List(Nat)>", "has(<Nat>, <List(Nat)>)",
        "<E> in <Set(E)>", "<Set(E)> == <Set(E)>", "<Set(E)> < <Set(E)>", "<Nat> mod 7 in <Set(Nat)>",
        "<Set(Nat)> == <Set(Nat)>", "<Set(Nat)> <= <Set(Nat)>", "<FSet(Nat)> <= <FSet(Nat)>", "<Nat> in <FSet(Nat)>",
        "<Bag(E)> <= <Bag(E)>", "<E> in <Bag(E)>", "<E -> Nat> == <E -> Nat>", "if(<Bool>, <Bool>, <Bool>)",
        "forall $: E. <Bool|E>", "exists $: Nat. <Bool|Nat> && $ < <Nat> mod 7", "forall $: Nat. $ < 5 => <Bool|Nat>",
        "exists $: Int. abs($) < 3 && <Bool|Int>", "exists $: Nat. has($, [1, 4, <Nat> mod 6]) && <Bool|Nat>",
    ]),
    ("Nat", &["Int2Nat(0)", "Pos2Nat(1)", "Pos2Nat(2)", "Pos2Nat(5)", "Pos2Nat(4611686018427387903)"], &[
        "<Nat> + <Nat>", "<Nat> * <Nat>", "<Int> mod 4", "<Nat> div 2", "<Nat> mod succ(<Nat>)", "abs(<Int>)",
        "min(<Nat>, <Nat>)", "max(<Int>, <Nat>)", "exp(<Nat> mod 4, <Nat> mod 70)", "sqrt(<Nat>)", "Int2Nat(<Int>)",
        "#<List(Nat)>", "head(<List(Nat)>)", "rhead(<List(Nat)>)", "<List(Nat)> . (<Nat> mod 2)", "total(<List(Nat)>)",
        "height(<T>)", "key(<T>)", "triangle(<Nat> mod 5)", "case(<E>, <Nat>, <Nat>, <Nat>)", "if(<Bool>, <Nat>, <Nat>)",
        "#<FSet(Nat)>", "count(<E>, <Bag(E)>)", "<E -> Nat>(<E>)", "<Nat -> Nat>(<Nat> mod 7)",
        "twice(<Nat -> Nat>, <Nat> mod 7)", "<Nat|Nat> whr $ = <Nat> end",
    ]),
    ("Int", &["-1", "-3", "Pos2Int(2)", "-4611686018427387904"], &[
        "<Nat> - <Nat>", "<Int> + <Int>", "<Int> * <Int>", "-<Int>", "<Int> div 3", "pred(<Int>)", "min(<Int>, <Int>)",
        "floor(<Real>)", "ceil(<Real>)", "round(<Real>)", "exp(<Int> mod 5 - 2, <Nat> mod 4)",
    ]),
    ("Real", &["1 / 2", "-7 / 3", "Nat2Real(0)"], &[
        "<Int> / succ(<Nat>)", "<Real> + <Real>", "<Real> - <Int>", "<Real> * <Real>", "<Real> / <Real>", "abs(<Real>)",
        "max(<Real>, <Real>)", "exp(<Real>, <Int> mod 5 - 2)",
    ]),
    ("E", &["e0", "e1", "e2"], &["next(<E>)", "if(<Bool>, <E>, <E>)"]),
    ("T", &["leaf", "node(leaf, 1)"], &["node(<T>, <Nat>)", "left(<T>)"]),
    ("List(Nat)", &["tail([0])", "[0, 1]", "[2, 0, 2]"], &[
        "<Nat> |> <List(Nat)>", "<List(Nat)> <| <Nat>", "<List(Nat)> ++ <List(Nat)>", "tail(<List(Nat)>)",
        "rtail(<List(Nat)>)", "insert(<Nat>, <List(Nat)>)", "[<Nat>, <Nat>]",
    ]),
    ("FSet(Nat)", &["{0}", "{3, 0, 1}"], &[
        "{<Nat> mod 7, <Nat> mod 3}", "<FSet(Nat)> + <FSet(Nat)>", "<FSet(Nat)> - <FSet(Nat)>",
        "<FSet(Nat)> * <FSet(Nat)>", "<FSet(Nat)> * <Set(Nat)>",
    ]),
    ("Set(Nat)", &["!{0, 2}", "{ x: Nat | x < 3 }", "{ x: Nat | x > 1 }"], &[
        "!<Set(Nat)>", "<Set(Nat)> + <Set(Nat)>", "<Set(Nat)> * <Set(Nat)>", "<Set(Nat)> - <Set(Nat)>",
        "<Set(Nat)> + <FSet(Nat)>", "{ $: Nat | $ < 6 && <Bool|Nat> }",
    ]),
    ("Set(E)", &["!{e1}", "{ x: E | x == e0 }"], &[
        "!<Set(E)>", "<Set(E)> + {<E>}", "<Set(E)> * <Set(E)>", "<Set(E)> - <Set(E)>", "{ $: E | <Bool|E> }",
        "Bag2Set(<Bag(E)>)",
    ]),
    ("Bag(E)", &["{ x: E | 2 }", "Set2Bag(!{e0})"], &[
        "<Bag(E)> + {<E>: <Nat>, <E>: 1}", "<Bag(E)> * <Bag(E)>", "<Bag(E)> - <Bag(E)>", "Set2Bag(<Set(E)>)",
        "{ $: E | <Nat|E> }",
    ]),
    ("E -> Nat", &["lambda x: E. 0", "lambda x: E. case(x, 0, 1, 0)"], &["<E -> Nat>[<E> -> <Nat> mod 2]", "lambda $: E. <Nat|E>"]),
    ("Nat -> Nat", &["lambda x: Nat. 0", "plus(1)"], &[
        "<Nat -> Nat>[<Nat> mod 7 -> <Nat> mod 3]", "lambda $: Nat. if($ < 7, <Nat|Nat>, 0)", "plus(<Nat>)",
    ]),
];

pub fn sorts() -> impl Iterator<Item = &'static str> {
    FORMS.iter().map(|forms| forms.0)
}

/// A term of `sort` in parentheses, over `variables`, which are names with their sorts.
pub fn random_term(rng: &mut StdRng, sort: &str, depth: usize, variables: &[(String, &str)]) -> String {
    let (_, closed, forms) = FORMS.iter().find(|forms| forms.0 == sort).expect("a sort of the table");
    if depth == 0 || rng.random_ratio(1, 6) {
        let variable =
            variables.iter().filter(|variable| variable.1 == sort).choose(rng).filter(|_| rng.random_ratio(3, 4));
        return format!("({})", variable.map_or(*closed.choose(rng).unwrap(), |variable| &variable.0));
    }
    let bound = format!("v{depth}");
    let (mut text, mut rest) = (String::from("("), &*forms.choose(rng).unwrap().replace('$', &bound));
    while let Some(start) =
        rest.match_indices('<').map(|found| found.0).find(|&at| rest[at + 1..].starts_with(char::is_uppercase))
    {
        let end = start + rest[start..].replace("->", "--").find('>').unwrap();
        let mut parts = rest[start + 1..end].split('|');
        let (sort, bound_sort) = (parts.next().unwrap(), parts.next());
        let inner: Vec<_> = variables.iter().cloned().chain(bound_sort.map(|sort| (bound.clone(), sort))).collect();
        text = text + &rest[..start] + &random_term(rng, sort, depth - 1, &inner);
        rest = &rest[end + 1..];
    }
    text + rest + ")"
}
