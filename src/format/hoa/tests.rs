use rand::SeedableRng;
use rand::rngs::StdRng;

use super::{read, write};
use crate::logic::testing::{ALL_OPERATORS, Word, random_formula};
use crate::logic::{AtomId, Automaton, BinaryOp, Ltl, UnaryOp, translate};

fn assert_accepts(automaton: &Automaton, formula: &Ltl, letters: &[u32], rng: &mut StdRng) {
    for _ in 0..60 {
        let word = Word::random(rng, letters);
        assert_eq!(word.is_accepted_by(automaton), word.satisfies(formula), "{formula:?} on {word:?}");
    }
}

#[test]
fn reads_what_it_writes() {
    let names = ["a", "say \"é\"", "back\\slash"].map(String::from);
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..300 {
        let formula = random_formula(&mut rng, 2 + round % 12, 3, ALL_OPERATORS);
        let written = translate(&formula, &[]).unwrap();
        let (automaton, propositions) = read(&write(&written, &names, "a \"name\"")).unwrap();
        assert!(propositions.iter().map(|(name, _)| name).eq(&names));
        assert_eq!((automaton.edges.len(), automaton.is_guarantee()), (written.edges.len(), written.is_guarantee()));
        assert_accepts(&automaton, &formula, &[0, 1, 2, 3, 4, 5, 6, 7], &mut rng);
    }
}

#[test]
fn a_guard_with_shared_parts_stays_short() {
    let parity = (0..30).map(|i| Ltl::Atom(AtomId(i))).reduce(|a, b| Ltl::binary(BinaryOp::Xor, a, b)).unwrap();
    let names: Vec<_> = (0..30).map(|i| format!("p{i}")).collect();
    let text = write(&translate(&parity, &[]).unwrap(), &names, "parity");
    assert!(text.len() < 10_000);
    let letters: Vec<_> = (0..100u32).map(|i| i.wrapping_mul(2_654_435_761)).collect();
    assert_accepts(&read(&text).unwrap().0, &parity, &letters, &mut StdRng::seed_from_u64(2));
}

fn file(header: &str, body: &str) -> String {
    format!("HOA: v1 Start: 0 {header} AP: 2 \"a\" \"b\" --BODY-- {body} --END--")
}

#[test]
fn reads_each_style_of_labels_and_marks() {
    let [a, b] = [0, 1].map(|atom| Ltl::Atom(AtomId(atom)));
    let always = |formula| Ltl::unary(UnaryOp::Globally, formula);
    let recurring = |formula: &Ltl| always(Ltl::unary(UnaryOp::Finally, formula.clone()));
    let mut rng = StdRng::seed_from_u64(3);
    for (header, body, formula) in [
        ("Acceptance: 1 Inf(0)", "State: 0 0 0 {0} 0 0 {0}", recurring(&a)),
        ("Acceptance: 1 Inf(!0)", "State: 0 [!1] 0 {0} [1] 0", recurring(&b)),
        ("Start: 7 Acceptance: 1 Inf(0)", "State: [0] 0 \"yes\" {0} 0 7 State: [!0] 7 0 7", recurring(&a)),
        (
            "Alias: @x 0 Alias: @y !!(1 | f) tool: \"t\" 1 /* a /* nested */ comment */ Acceptance: 9 (Inf(8) & (Inf(2)))",
            "State: 0 [@x] 0 {8 3} [@y & t] 0 {2} [t] 0",
            Ltl::All(vec![recurring(&a), recurring(&b)]),
        ),
        ("States: 4000000000 Acceptance: 4000000000 t", "State: 0 [0] 0 [1] 1 State: 1", always(a.clone())),
        ("Acceptance: 0 f", "State: 0 [t] 0", Ltl::False),
    ] {
        assert_accepts(&read(&file(header, body)).unwrap().0, &formula, &[0, 1, 2, 3], &mut rng);
    }
}

#[test]
fn tidies_what_it_reads() {
    let body = "State: 0 {0} [0] 1 [1] 3 State: 1 [0] 2 [!0] 2 State: 2 {0} [t] 1 State: 3 [t] 3";
    let text = file("Acceptance: 1 Inf(0)", body);
    let (automaton, propositions) = read(&text).unwrap();
    assert!(automaton.is_guarantee());
    assert_eq!((automaton.edges.len(), automaton.acceptance_sets), (2, 0));
    assert_eq!(&text[propositions[1].1.clone()], "b");
}

#[test]
fn errors_say_where_and_why() {
    let deep = format!("State: 0 [{}0] 0", "(".repeat(200_000));
    for (header, body, place, words) in [
        ("acc-name: Rabin 1 Acceptance: 2 Fin(0) & Inf(1)", "", "Fin", "Rabin acceptance"),
        ("Acceptance: 2 Inf(0) | Inf(1)", "", "|", "not supported"),
        ("Acceptance: 0 t", "State: 0 [t] 0&0", "&", "alternating"),
        ("States: 100000000000000", "", "100000000000000", "too large"),
        ("AP: 4000000000 \"a\"", "", "4000000000", "names 1"),
        ("Acceptance: 0 t Hidden: 1", "", "Hidden:", "not supported"),
        ("", "", "--BODY--", "no `Acceptance:`"),
        ("Acceptance: 0 t", "State: 0 [2] 0", "2", "no proposition 2"),
        ("Acceptance: 1 Inf(0)", "State: 0 [t] 0 {1}", "1", "no set 1"),
        ("Acceptance: 0 t States: 1", "State: 0 [t] 5", "5", "no state 5"),
        ("Acceptance: 0 t", "State: 0 [t] 5", "5", "never defined"),
        ("Acceptance: 0 t", "State: 0 State: 0", "0", "defined twice"),
        ("Acceptance: 0 t", "State: 0 0 0", "0", "2^2 edges"),
        ("Acceptance: 0 t", "State: 0 [t] 0 0", "0", "all of its edges"),
        ("Acceptance: 0 t", "State: 0 [@x] 0", "@x", "not defined"),
        ("Acceptance: 0 t", "State: 0 --END-- HOA:", "HOA:", "one automaton"),
        ("Acceptance: 0 t", "State: 0 --ABORT--", "--ABORT--", "gave up"),
        ("Acceptance: 0 t", &deep, "(", "nested"),
    ] {
        let text = file(header, body);
        let error = read(&text).unwrap_err();
        assert!(&text[error.span.clone()] == place && error.message.contains(words), "{words}: {error:?}");
    }
}

#[test]
fn a_damaged_file_never_panics_and_a_truncated_one_is_refused() {
    let text = file("name: \"é\\\"\" /* é */ Alias: @x !0 Acceptance: 1 Inf(0)", "State: 0 {0} [@x & (1)] 0");
    assert!(read(&text).is_ok());
    for (cut, character) in text.char_indices() {
        assert!(text.get(read(&text[..cut]).unwrap_err().span).is_some());
        let damaged = [&text[..cut], &text[cut + character.len_utf8()..]].concat();
        assert!(read(&damaged).err().is_none_or(|error| damaged.get(error.span).is_some()));
    }
}
