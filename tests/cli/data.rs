//! The data language, time and probability, on models of a few lines.

use crate::common::Scratch;

fn counts(model: &str) -> (u64, u64) {
    let result = Scratch::with("m", model).json(&["explore", "m"], 0);
    (result["states"].as_u64().unwrap(), result["transitions"].as_u64().unwrap())
}

fn exported(model: &str) -> String {
    let scratch = Scratch::with("m", model);
    scratch.mc(&["explore", "m", "-o", "m.aut", "--threads", "1"]).expect(0);
    scratch.read("m.aut")
}

fn labels(model: &str) -> Vec<String> {
    exported(model).lines().skip(1).map(|line| line.split('"').nth(1).unwrap().to_owned()).collect()
}

/// The arguments of `a` in `sum variables . condition -> a(shown)`.
fn solutions(declarations: &str, variables: &str, condition: &str, shown: (&str, &str)) -> Vec<String> {
    let (term, sort) = shown;
    // With `k` as a parameter, the sum cannot be solved before the search.
    let model = format!(
        "{declarations} act a: {sort}; proc P(k: Nat) = sum {variables}. ({condition}) -> a({term}) . P(); init P(3);"
    );
    labels(&model).iter().map(|label| label[2..label.len() - 1].to_owned()).collect()
}

fn value(declarations: &str, term: &str, sort: &str) -> String {
    solutions(declarations, "unused: Bool", "true", (term, sort)).concat()
}

#[test]
fn numbers_are_unbounded() {
    assert_eq!(counts("act d; proc P(n: Pos) = (n < exp(2, 200)) -> d . P(2 * n); init P(1);"), (201, 200));
    assert_eq!(value("", "-exp(k, 50) div 7", "Int"), "-102556855384550369824322");
}

#[test]
fn values_print_as_in_mcrl2() {
    let declarations =
        "sort E = struct e1 | e2; D; cons d1, d2: D; map f: E -> Nat; g: Nat -> Nat; eqn f(e1) = 1; f(e2) = 2;";
    for (term, sort, text) in [
        ("[1 / 2, -k, -k / 6]", "List(Real)", "[1 / 2, -3, -1 / 2]"),
        ("f[e1 -> 4][e2 -> k]", "E -> Nat", "f[e2 -> 3][e1 -> 4]"),
        ("g[1 -> 4][k -> 5][2 -> 2]", "Nat -> Nat", "g[3 -> 5][2 -> 2][1 -> 4]"),
        ("lambda j: Nat. j + k", "Nat -> Nat", "lambda j: Nat. j + 3"),
        ("{e2: 1, e1: k}", "Bag(E)", "{e1: 3, e2: 1}"),
        ("!{k, 1}", "Set(Nat)", "!{1, 3}"),
        ("{ x: Nat | x mod (k + 1) == 0 }", "Set(Nat)", "{ x: Nat | x mod 4 == 0 }"),
        ("head(tail([k])) + Int2Nat(2 - k)", "Nat", "head([]) + Int2Nat(-1)"),
        ("d1 == d2", "Bool", "d1 == d2"),
        ("-k < (2 + head(tail([k]))) div 2", "Bool", "-3 < (2 + head([])) div 2"),
        ("(k - 3) * (1 / (k - 3))", "Real", "0"),
    ] {
        assert_eq!(value(declarations, term, sort), text);
    }
}

#[test]
fn equal_values_are_one_state() {
    let both = |sort: &str, start: &str, first: &str, second: &str| {
        counts(&format!(
            "sort E = struct e1 | e2; act a; proc P(x: {sort}) = a . P({first}) + a . P({second}); init P({start});"
        ))
        .0
    };
    assert_eq!(both("Set(E)", "{e1}", "!{e2}", "{ e: E | e != e2 }"), 1);
    assert_eq!(both("Set(Nat)", "{0, 1}", "{ n: Nat | n < 2 }", "!{ n: Nat | n > 1 }"), 1);
    assert_eq!(both("Set(Nat)", "{ n: Nat | n mod 2 == 0 }", "!x", "x + x"), 2);
    assert_eq!(both("Nat -> Bool", "lambda n: Nat. false", "x[0 -> true]", "x[0 -> false]"), 2);
    assert_eq!(both("E -> Bool", "lambda e: E. false", "lambda e: E. !x(e)", "x[e1 -> x(e2)]"), 2);
    assert_eq!(both("Real", "1", "4 / 4", "1 / 3 + 2 / 3"), 1);
}

#[test]
fn sums_over_infinite_sorts_are_bounded_by_their_condition() {
    let recursive = "sort T = struct leaf | node(T, T); map size: T -> Nat; fits: Nat # Nat -> Bool;
        var l, r: T; n, m: Nat; eqn size(leaf) = 0; size(node(l, r)) = 1 + size(l) + size(r); fits(n, m) = n * n <= m;";
    for (variables, condition, shown, expected) in [
        ("n: Nat", "fits(n, k * k)", ("n", "Nat"), "0 1 2 3"),
        ("i: Int", "i * i == k * k", ("i", "Int"), "-3 3"),
        ("n, m: Nat", "n < m && m < k", ("10 * n + m", "Nat"), "1 2 12"),
        ("n: Pos", "n in [k, 1000000007]", ("n", "Pos"), "3 1000000007"),
        ("n: Nat", "exists m: Nat. m < k && n == 2 * m", ("n", "Nat"), "0 2 4"),
        ("n: Nat", "if(n mod 2 == 0, n < k, n < 2)", ("n", "Nat"), "0 1 2"),
        ("r: Real", "r == 1 / k || r in [2, 1 / 2]", ("r", "Real"), "1 / 3 1 / 2 2"),
        ("l: List(Bool)", "#l + 2 <= k", ("l", "List(Bool)"), "[] [false] [true]"),
        ("n: Nat, l: List(Nat)", "n |> l == [k, 7]", ("l <| n", "List(Nat)"), "[7, 3]"),
        ("t: T", "size(t) < k", ("size(t)", "Nat"), "0 1 2"),
        ("s: FSet(Bool)", "#s < k && true in s", ("s", "FSet(Bool)"), "{true} {false, true}"),
        ("f: Bool -> Bool", "f(k > 0) && !f(false)", ("f(false)", "Bool"), "false"),
        ("n: Nat", "n > k", ("k", "Nat"), "3"),
    ] {
        assert_eq!(solutions(recursive, variables, condition, shown).join(" "), expected, "{condition}");
    }
}

#[test]
fn a_sum_without_a_bound_is_an_error_that_suggests_one() {
    for (sort, condition, advice) in
        [("Nat", "x mod 2 == 0", "x < 10"), ("List(Bool)", "x != []", "#x < 3"), ("Real", "x < 1", "x == e")]
    {
        let model = format!("act a: {sort}; b;\nproc P = b . P\n + sum x: {sort}. ({condition}) -> a(x) . P; init P;");
        Scratch::with("m", model).mc(&["explore", "m"]).expect_error(&[
            "summand 2",
            "line 3",
            &format!("`x: {sort}`"),
            advice,
        ]);
    }
}

#[test]
fn arguments_are_evaluated_only_when_needed() {
    let declarations =
        "map first: Nat # Nat -> Nat; loop, down: Nat -> Nat; pick: Bool # Nat # Nat -> Nat; var n, m: Nat;
        eqn first(n, m) = n; loop(n) = loop(n + 1); pick(true, n, m) = n + 0; pick(false, n, m) = m + 0;
            down(n) = pick(n == 0, 7, down(abs(n - 1)));";
    assert_eq!(value(declarations, "first(k, loop(0)) + down(k)", "Nat"), "10");
}

#[test]
fn equations_may_overlap_repeat_variables_and_extend_built_ins() {
    let declarations =
        "sort N; cons zero: N; s, p: N -> N; map f: Nat -> Nat; same: N # N -> Bool; var x, y: N; n: Nat;
        eqn s(p(x)) = x; p(s(x)) = x; same(x, x) = true; zero == s(x) = false; s(x) == s(y) = x == y;
            f(3) = 0; f(n) = 1; head([]) = zero;";
    assert_eq!(value(declarations, "same(s(p(zero)), head(tail([zero])))", "Bool"), "true");
    assert_eq!(value(declarations, "[s(zero)] == [s(s(zero))]", "Bool"), "false");
    // mCRL2 tries the equation that needs no argument first.
    assert_eq!(value(declarations, "f(k)", "Nat"), "1");
}

#[test]
fn a_stuck_condition_names_the_summand_the_term_and_the_way_there() {
    let model =
        "act a, b; proc P(l: List(Nat)) = (l != []) -> a . P(tail(l)) + (head(l) + 1 > 5) -> b . P(); init P([1, 2]);";
    let scratch = Scratch::with("m", model);
    for command in [&["explore", "m"][..], &["explore", "m", "--search", "dfs"], &["check", "m", "--ltl", "F G !b"]] {
        scratch.mc(command).expect_error(&[
            "summand 2",
            "action b",
            "no equation applies to `head([])`",
            "l = [2]",
            "l = []",
        ]);
    }
    assert_eq!(counts("act a; proc P(l: List(Nat)) = (head(l) == 1 && l != []) -> a . P(); init P([]);"), (1, 0));
}

#[test]
fn endless_evaluations_are_errors() {
    let run = |term| {
        Scratch::with(
            "m",
            format!(
                "map f: Nat -> Nat; var n: Nat; eqn f(n) = 1 + f(n + 1); act a: Nat; proc P = a({term}) . P; init P;"
            ),
        )
    };
    run("f(0)").mc(&["explore", "m"]).expect_error(&["`f` recurse too deeply"]);
    run("exp(2, exp(2, 100))").mc(&["explore", "m"]).expect_error(&["bits"]);
}

#[test]
fn a_global_is_the_representative_of_its_sort() {
    let model = "sort E = struct z(Nat) | y | x; W = struct w(Pos, E); map h, g: Nat -> Bool;
        act a: E # W # (Nat -> Bool) # List(E) # Real; glob e: E; v: W; f: Nat -> Bool; l: List(E); r: Real;
        proc P = a(e, v, f, l, r) . P; init P;";
    assert_eq!(labels(model), ["a(x, w(1, x), g, [], 0)"]);
}

#[test]
fn time_stamps_increase_and_are_part_of_the_state() {
    let model = "act tick, toggle; proc P(n: Pos, on: Bool) = (n <= 3) -> tick @ n . P(n = n + 1) + toggle . P(on = !on); init P(1, false);";
    assert_eq!(counts(model), (8, 14));
    assert_eq!(
        labels("act a; proc P = a @ 0 . P + a @ (3 / 2) . P + a @ 2 . P; init P;"),
        ["a @ (3 / 2)", "a @ 2", "a @ 2"]
    );
}

#[test]
fn distributions_are_exact_and_make_a_round_trip() {
    let model = "act roll; proc P(n: Nat) = (n == 0) -> roll . dist d: Nat [if(d < 6, 1 / 6, 0)] . P(min(d, 2));
        init dist b: Bool [if(b, 1 / 4, 3 / 4)] . P(if(b, 1, 0));";
    let tidy = |text: String| text.lines().map(|line| line.trim_end().to_owned()).collect::<Vec<_>>();
    let text = exported(model);
    assert_eq!(tidy(text.clone()), ["des (0 3/4 1,1,3)", "(0,\"roll\",0 1/6 1 1/6 2)"]);
    assert_eq!(exported(&text), text);
    let scratch = Scratch::with("m", model.replace("d < 6", "d < 5"));
    scratch.mc(&["explore", "m"]).expect_error(&["summand 1", "add up to 5 / 6"]);
    assert!(Scratch::with("m", model).mc(&["deadlock", "m"]).expect(1).stdout.contains("read as nondeterministic"));
}

#[test]
fn quantifiers_are_not_cut_off() {
    let is_prime = |n| value("", &format!("forall m: Pos. 1 < m && m < {n} + k => ({n} + k) mod m != 0"), "Bool");
    assert_eq!([is_prime(7916), is_prime(7918)], ["true", "false"]);
}

#[test]
fn a_product_of_many_selectors_is_not_unrolled() {
    let names: Vec<_> = (0..30).map(|number| format!("e{number}")).collect();
    let guard: Vec<_> = names.iter().map(|name| format!("if({name}, n == 0, n == 1)")).collect();
    let model = format!(
        "act a: Bool; proc P(n: Nat) = sum {}: Bool. ({}) -> a({}) . P(n + 1); init P(0);",
        names.join(", "),
        guard.join(" && "),
        names.join(" && ")
    );
    assert_eq!(labels(&model), ["a(true)", "a(false)"]);
}

#[test]
fn equations_can_match_on_how_a_function_was_built() {
    let declarations = "map none: Bool -> Nat; set: Bool # Nat # (Bool -> Nat) -> Bool -> Nat; layers: (Bool -> Nat) -> Nat;
        var a, b: Bool; n: Nat; f: Bool -> Nat;
        eqn none(b) = 0; set(a, n, f)(b) = if(a == b, n, f(b)); layers(none) = 0; layers(set(a, n, f)) = 1 + layers(f);";
    assert_eq!(value(declarations, "layers(set(true, k, set(true, 1, none)))", "Nat"), "2");
}
