use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::load;
use crate::data::{DataSpec, Term, TermId};
use crate::lps::LinearProcess;
use crate::syntax::mcrl2::{parse_expression, parse_sort};

const MODEL: &str = "
    sort D = struct d1 | d2(size: Nat)?is_d2;
    map  wide: Int -> Bool;  wide: Nat -> Bool;  wide: List(Nat) -> Bool;  wide: List(Bool) -> Bool;
         same: Nat -> Nat;   same: Int -> Int;
         zero: D -> Nat;     zero: D -> Bool;
         min: D # D -> D;
    glob b: Bool; p: Pos; n: Nat; i: Int; r: Real; d: D; l: List(Nat); fs: FSet(Nat); s: Set(Nat); fb: FBag(Nat);
         f: Nat -> Nat;
    proc P = delta;
    init P;";

fn parse(model: &mut LinearProcess, text: &str, sort: &str) -> TermId {
    let sort = parse_sort(&mut model.data, sort).unwrap();
    parse_expression(&mut model.data, &model.globals, text, sort).unwrap_or_else(|it| panic!("{}", it.locate("", text)))
}

/// The structure of a term, with the overload of each function.
fn outline(data: &DataSpec, id: TermId) -> String {
    let children: Vec<_> = data.term(id).children().map(|child| outline(data, child)).collect();
    let sort = data.show_sort(data.sort_of(id));
    let head = match data.term(id) {
        Term::Symbol(symbol) if sort.contains("->") => return format!("{}:{sort}", data.symbols[*symbol].name),
        Term::Number(number) => return format!("{number}:{sort}"),
        Term::Apply(..) => "Apply".to_owned(),
        Term::Builtin(operation, _) => format!("{operation:?}"),
        Term::Binder(binder, ..) => format!("{binder:?}"),
        Term::Where(..) => "Where".to_owned(),
        _ => return data.show_term(id, &|_| None),
    };
    format!("{head}[{}]", children.join(", "))
}

fn assert_outlines(cases: &[(&str, &str, &str)]) {
    let mut model = load(MODEL);
    for &(text, sort, expected) in cases {
        let term = parse(&mut model, text, sort);
        assert_eq!(outline(&model.data, term), expected, "{text}");
    }
}

#[test]
fn operators_group_as_in_mcrl2() {
    assert_outlines(&[
        ("n div p * p", "Nat", "Div[n, Mul[p, p]]"),
        ("i - i - i", "Int", "Sub[Sub[i, i], i]"),
        ("b => b => b || b && b", "Bool", "Implies[b, Implies[b, Or[b, And[b, b]]]]"),
        ("#l * n", "Nat", "Mul[Size[l], n]"),
        ("n |> l ++ l <| n", "List(Nat)", "Cons[n, Snoc[Concat[l, l], n]]"),
        ("b && forall x: Bool . x || b", "Bool", "And[b, Forall[Or[x, b]]]"),
        ("x + n whr x = n end", "Nat", "Where[Add[x, n], n]"),
        ("f[n -> n](n)", "Nat", "Apply[Update[f, n, n], n]"),
        ("i<-1", "Bool", "Lt[i, -1:Int]"),
    ]);
}

#[test]
fn conversions_are_implied() {
    assert_outlines(&[
        ("1", "Real", "1:Real"),
        ("p", "Real", "Convert(Pos, Real)[p]"),
        ("n + 1", "Pos", "Add[n, 1:Pos]"),
        ("max(n, i)", "Nat", "Max[n, i]"),
        ("[1, 0]", "List(Int)", "List[1:Int, 0:Int]"),
        ("if(b, [], [1]) == l", "Bool", "Eq[If[b, List[], List[1:Nat]], l]"),
        ("head([[1]])", "List(Nat)", "Head[List[List[1:Nat]]]"),
        ("0 in {1}", "Bool", "In[0:Nat, Set[1:Nat]]"),
        ("{1} + s", "Set(Nat)", "Add[Widen[Set[1:Nat]], s]"),
        ("s * fs", "FSet(Nat)", "Mul[s, fs]"),
        ("fs - s", "Set(Nat)", "Widen[Sub[fs, s]]"),
        ("!{}", "Set(D)", "Not[Widen[Set[]]]"),
        ("{n: 1}", "Bag(Nat)", "Widen[Bag[n, 1:Nat]]"),
        ("{x: Nat | 1}", "Bag(Nat)", "Bag[1:Nat]"),
        ("(lambda x: D . [])[d1 -> [1]]", "D -> List(Nat)", "Update[Lambda[List[]], d1, List[1:Nat]]"),
        ("succ", "Nat -> Pos", "Lambda[Succ[x1]]"),
    ]);
}

/// mCRL2 202607.0 makes the same choices for `wide`.
#[test]
fn overloads_are_exact_or_first_declared() {
    assert_outlines(&[
        ("wide(n)", "Bool", "Apply[wide:Nat -> Bool, n]"),
        ("wide(1)", "Bool", "Apply[wide:Int -> Bool, 1:Int]"),
        ("wide([true])", "Bool", "Apply[wide:List(Bool) -> Bool, List[true]]"),
        ("same(n)", "Int", "Apply[same:Int -> Int, Convert(Nat, Int)[n]]"),
        ("same(n) < i", "Bool", "Lt[Convert(Nat, Int)[Apply[same:Nat -> Nat, n]], i]"),
        ("zero(d) && zero(d) == 1", "Bool", "And[Apply[zero:D -> Bool, d], Eq[Apply[zero:D -> Nat, d], 1:Nat]]"),
        ("min(d, d)", "D", "Apply[min:D # D -> D, d, d]"),
        ("min(n, n)", "Nat", "Min[n, n]"),
    ]);
}

#[test]
fn internal_functions_are_put_in_public_terms() {
    let mut model = load(MODEL);
    for (text, sort, expected) in [
        ("@succ_pos(p)", "Pos", "succ(p)"),
        ("@natpred(n)", "Nat", "max(0, n - 1)"),
        ("@cDub(b, p)", "Pos", "2 * p + if(b, 1, 0)"),
        ("@swap_zero(n, p)", "Nat", "if(p == 0, n, if(p == n, 0, p))"),
        ("@set(@true_, fs)", "Set(Nat)", "!fs"),
        ("@fset_union(@false_, @true_, fs, {n})", "FSet(Nat)", "{n} - fs"),
        ("@fbag2fset(@zero_, fb)", "Set(Nat)", "Bag2Set(fb)"),
        (
            "@bag(f, {:})",
            "Bag(Nat)",
            "{ x: Nat | if(count(x, {:}) == 0, f(x), if(count(x, {:}) == f(x), 0, count(x, {:}))) }",
        ),
    ] {
        let term = parse(&mut model, text, sort);
        assert_eq!(model.data.show_term(term, &|_| None), expected);
    }
    for (text, sort) in [
        ("@gtesubtb(b, @addc(b, p, p), @dubsucc(@dub(@even(n), @monus(n, n))))", "Nat"),
        ("@first(@gdivmod(@ggdivmod(n, n, p), b, p))", "Nat"),
        ("@swap_zero_min(n, n, @swap_zero_add(n, n, n, n), @swap_zero_monus(n, n, n, n))", "Nat"),
        ("@set(@and_(@not_(@Nat2Bool_(f)), @true_), @fset_cinsert(n, b, fs))", "Set(Nat)"),
        ("@bag(@add_(@min_(f, @one_), @monus_(f, @Bool2Nat_(@Nat2Bool_(f)))), @fbag_diff(f, f, fb, fb))", "Bag(Nat)"),
    ] {
        let term = parse(&mut model, text, sort);
        assert!(!model.data.show_term(term, &|_| None).contains('@'));
    }
}

#[test]
fn a_callers_text_is_grouped_unless_atomic() {
    let mut model = load(MODEL);
    let term = parse(&mut model, "f(n) * n", "Nat");
    let show = |text: &str| model.data.show_term(term, &|_| Some(text.to_owned()));
    assert_eq!(show("a + b"), "(a + b)(a + b) * (a + b)");
    assert_eq!(show("g(a + b)"), "g(a + b)(g(a + b)) * g(a + b)");
}

#[test]
fn an_exponentially_shared_term_is_cut_off() {
    let mut model = load(MODEL);
    let (mut term, data) = (parse(&mut model, "b", "Bool"), &mut model.data);
    for _ in 0..100 {
        term = data.builtin_term(crate::data::Builtin::And, &[term, term], crate::data::SortId::BOOL);
    }
    assert!(data.show_term(term, &|_| None).ends_with("..."));
}

/// For each sort, its leaves and its forms, in which a capital stands for an expression of the sort of that row.
const FORMS: [(char, &str, &str, &str); 9] = [
    (
        'B',
        "Bool",
        "b;true",
        "!B;B && B;B || B;B => B;B == B;I < I;R != R;N in L;N in S;L <= L;S == S;forall n: Nat . B",
    ),
    ('P', "Pos", "p;1;18446744073709551616", "P + N;P * P;succ(N);exp(P, N);if(B, P, P)"),
    ('N', "Nat", "n;0;p", "N + N;N * N;N div P;I mod P;#L;L . N;F(N);abs(I);count(N, G);size(d2(N));N whr n = N end"),
    ('I', "Int", "i;-1;n", "-I;I - I;I * I;I div P;floor(R);max(I, I);same(I);if(wide(I), I, I)"),
    ('R', "Real", "r;2", "R / R;R - R;I / P;exp(R, I);-R"),
    ('L', "List(Nat)", "l;tail(l)", "N |> l;L <| N;L ++ L;l ++ [N, N];if(B, L, []);if(wide(L), [1], L)"),
    ('S', "Set(Nat)", "s;fs", "!S;S + S;S * S;S - S;{ n: Nat | B };fs + {N, 0};if(B, S, {})"),
    ('G', "Bag(Nat)", "fb;{n: 2}", "G + G;G - G;{ n: Nat | N };{0: N, N: 1};Set2Bag(S)"),
    ('F', "Nat -> Nat", "f", "F[N -> N];lambda n: Nat . f(N);if(B, F, F)"),
];

/// A well-typed expression with parentheses around every operand.
fn random_text(random: &mut StdRng, sort: char, depth: u32) -> String {
    let (_, _, leaves, forms) = FORMS.iter().find(|row| row.0 == sort).unwrap();
    let choices = if depth == 0 || random.random_ratio(1, 6) { leaves } else { forms };
    let form = *choices.split(';').collect::<Vec<_>>().choose(random).unwrap();
    let expand = |(at, c): (usize, char)| match c.is_uppercase() && !form[at + 1..].starts_with(char::is_lowercase) {
        true => format!("({})", random_text(random, c, depth - 1)),
        false => c.to_string(),
    };
    form.char_indices().map(expand).collect()
}

#[test]
fn printed_terms_read_back_to_the_same_structure() {
    let (mut model, mut random) = (load(MODEL), StdRng::seed_from_u64(1));
    for (letter, sort, ..) in FORMS.into_iter().cycle().take(1500) {
        let written = random_text(&mut random, letter, 4);
        let term = parse(&mut model, &written, sort);
        let shown = model.data.show_term(term, &|_| None);
        let again = parse(&mut model, &shown, sort);
        assert_eq!(outline(&model.data, again), outline(&model.data, term), "{written}\n{shown}");
    }
}

#[test]
fn printed_specifications_are_a_fixpoint_and_keep_their_overloads() {
    let mut random = StdRng::seed_from_u64(2);
    let symbols = |model: &LinearProcess| {
        let outline = outline(&model.data, model.initial.values[0]);
        outline
            .split("Apply[")
            .skip(1)
            .map(|rest| rest.split([',', '[']).next().unwrap().to_owned())
            .filter(|it| it.contains(':'))
            .collect::<Vec<_>>()
    };
    for (letter, sort, ..) in FORMS.into_iter().cycle().take(300) {
        let process = format!("P(x: {sort}) = delta; init P({});", random_text(&mut random, letter, 4));
        let first = load(&MODEL.replace("P = delta;\n    init P;", &process));
        let second = load(&first.to_text().unwrap());
        let text = second.to_text().unwrap();
        assert_eq!(symbols(&first), symbols(&second), "{text}");
        assert_eq!(load(&text).to_text().unwrap(), text);
    }
}
