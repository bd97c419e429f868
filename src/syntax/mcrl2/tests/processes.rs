use super::{load, reprinted};
use crate::data::SymbolKind;

/// The summands of `P(n: Nat, on: Bool) = body`, as they are printed.
fn summands(body: &str) -> String {
    let text = reprinted(&format!("act a, b; c: Nat; c: Bool; proc P(n: Nat, on: Bool) = {body}; init P(0, true);"));
    text.split_once("on: Bool) = ").unwrap().1.split_once("; init").unwrap().0.to_owned()
}

#[test]
fn reads_the_linear_forms_that_people_write() {
    for (body, expected) in [
        ("a . P(n + 1, on) + tau . P() + b . P", "a . P(n = n + 1) + tau . P() + b . P()"),
        ("(((a . P(on = !on, n = 0))))", "a . P(n = 0, on = !on)"),
        ("!on -> (a | tau | c(n) | c(on)) @ 2 . P", "(!on) -> a|c(n)|c(on) @ 2 . P()"),
        ("on -> a . P + b . P", "on -> a . P() + b . P()"),
        ("on -> a . P + b . P <> c(1) . P", "on -> a . P() + on -> b . P() + (!on) -> c(1) . P()"),
        ("on -> (n > 0) -> a . P <> b . P", "(on && n > 0) -> a . P() + (on && !(n > 0)) -> b . P()"),
        (
            "sum k: Nat . (k < 2) -> (c(k) . P + delta @ k)",
            "sum k: Nat. (k < 2) -> c(k) . P() + sum k: Nat. (k < 2) -> delta @ (k)",
        ),
        ("a . dist x: Bool [1 / 2] . P(on = x)", "a . dist x: Bool[1 / 2] . P(on = x)"),
        ("(lambda x: Bool . x)(on) -> a . P % ( → \r\n", "((lambda x: Bool. x)(on)) -> a . P()"),
    ] {
        assert_eq!(summands(body), expected);
    }
}

#[test]
fn a_variable_that_hides_a_parameter_gives_it_its_value_and_captures_nothing() {
    assert_eq!(summands("(n > 0) -> sum n: Nat . c(n) . P()"), "sum n_1: Nat. (n > 0) -> c(n_1) . P(n = n_1)");
}

#[test]
fn summands_know_their_lines() {
    let model = load("act a;\nproc P = a . P\n + sum b: Bool .\n b -> a . P\n <> a . P;\ninit P;");
    assert_eq!(model.summands.iter().map(|summand| summand.lines[0]).collect::<Vec<_>>(), [2, 4, 5]);
}

#[test]
fn equal_structs_are_one_sort_and_can_be_recursive() {
    let model = load(
        "sort Forest = List(struct tree(kids: Forest)); Bit = struct o?even | i(v: Nat) | j(Bool, v: Nat)?even;
         map  f: (struct o?even | i(v: Nat) | j(Bool, v: Nat)?even) -> Bit;
         proc P(x: Forest) = delta; init P([tree([])]);",
    );
    assert_eq!(model.data.declared_sorts.iter().map(|sort| &*sort.name).collect::<Vec<_>>(), ["Struct1", "Bit"]);
    let kind = |name| &model.data.symbols.iter().find(|symbol| symbol.name == name).unwrap().kind;
    let &[o, i, j] = &model.data.declared_sorts[1].constructors[..] else { panic!("three constructors") };
    assert_eq!(*kind("v"), SymbolKind::Projection(vec![(i, 0), (j, 1)]));
    assert_eq!(*kind("even"), SymbolKind::Recogniser(vec![o, j]));
    assert!(model.to_text().unwrap().contains("Forest = List(Struct1)"));
}

#[test]
fn equations_that_mcrl2_never_applies_are_left_out() {
    let text =
        "map f: Int -> Int; var x, y: Int; eqn f(x) = y; x = 1; f(-1) = 2; x > 0 -> f(x) = 3; proc P = delta; init P;";
    assert!(reprinted(text).contains("var x: Int; eqn x > 0 -> f(x) = 3; proc"));
}

#[test]
fn an_empty_bag_that_is_counted_in_is_given_its_sort() {
    assert_eq!(summands("c(count(n, {:})) . P"), "c(count(n, (lambda x'': FBag(Nat). x'')({:}))) . P()");
}

#[test]
fn casts_are_printed_where_overloading_needs_them() {
    let text = reprinted(
        "map f: Int -> Bool; f: Nat -> Bool; g: Int -> Bool;
         var x: Nat; eqn f(x) = g(x); var x: Int; eqn f(x) = f(1);
         proc P = delta; init P;",
    );
    assert!(text.contains("var x: Nat; x_1: Int; eqn f(x) = g(x); f(x_1) = f(Pos2Int(1));"), "{text}");
}

#[test]
fn a_declaration_can_be_repeated() {
    let twice = "sort A; E = struct x | y; cons c: A; map f: A -> E; ".repeat(2);
    assert!(
        reprinted(&format!("{twice} init delta;"))
            .starts_with("sort A; E = struct x | y; cons c: A; map f: A -> E; proc")
    );
}
