//! Writes an automaton with explicit labels and marks on its edges.

use indexmap::IndexMap;

use crate::logic::{Automaton, Branch, Guard};

/// The HOA text of `automaton`, whose guards use the atoms `atom_names`.
pub fn write(automaton: &Automaton, atom_names: &[String], name: &str) -> String {
    let mut aliases = Vec::new();
    let mut labels = IndexMap::new();
    let mut body = Vec::new();
    for state in automaton.states() {
        body.push(format!("State: {}", state.index()));
        for edge in &automaton.edges[state] {
            let label = labels.entry(&edge.guard).or_insert_with(|| label(&edge.guard, &mut aliases));
            let marks: Vec<_> = edge.marks.ones().map(|set| set.to_string()).collect();
            let marks = if marks.is_empty() { String::new() } else { format!(" {{{}}}", marks.join(" ")) };
            body.push(format!("[{label}] {}{marks}", edge.target.index()));
        }
    }
    let sets = automaton.acceptance_sets;
    let each_set: Vec<_> = (0..sets).map(|set| format!("Inf({set})")).collect();
    let (kind, condition) = match sets {
        0 => ("all".to_owned(), "t".to_owned()),
        1 => ("Buchi".to_owned(), each_set.concat()),
        _ => (format!("generalized-Buchi {sets}"), each_set.join("&")),
    };
    let mut lines = vec!["HOA: v1".to_owned(), format!("name: {}", quoted(name))];
    lines.push(format!("States: {}", automaton.edges.len()));
    lines.extend(automaton.initial.iter().map(|state| format!("Start: {}", state.index())));
    lines.push(atom_names.iter().fold(format!("AP: {}", atom_names.len()), |line, name| line + " " + &quoted(name)));
    lines.extend(aliases);
    lines.push(format!("acc-name: {kind}\nAcceptance: {sets} {condition}"));
    lines.push("properties: trans-labels explicit-labels trans-acc\n--BODY--".to_owned());
    lines.extend(body);
    lines.join("\n") + "\n--END--\n"
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// An expression for `guard`. Long parts become `aliases`: written out, a shared part could take exponential room.
fn label(guard: &Guard, aliases: &mut Vec<String>) -> String {
    const LONGEST: usize = 120;
    // For each test, its expression and whether that is a disjunction.
    let mut written: Vec<(String, bool)> = Vec::new();
    for &(atom, [low, high]) in guard.tests() {
        let (positive, negative) = (atom.index().to_string(), format!("!{}", atom.index()));
        let conjoin = |literal: &str, branch| match branch {
            Branch::Constant(value) => value.then(|| literal.to_owned()),
            Branch::Test(position) => Some(match &written[position as usize] {
                (rest, true) => format!("{literal}&({rest})"),
                (rest, false) => format!("{literal}&{rest}"),
            }),
        };
        let cases = match (low, high) {
            (Branch::Test(rest), Branch::Constant(true)) => vec![positive, written[rest as usize].0.clone()],
            (Branch::Constant(true), Branch::Test(rest)) => vec![negative, written[rest as usize].0.clone()],
            _ => conjoin(&positive, high).into_iter().chain(conjoin(&negative, low)).collect(),
        };
        let expression = cases.join(" | ");
        if expression.len() <= LONGEST {
            written.push((expression, cases.len() > 1));
        } else {
            let alias = format!("@g{}", aliases.len());
            aliases.push(format!("Alias: {alias} {expression}"));
            written.push((alias, false));
        }
    }
    match guard.root() {
        Branch::Constant(value) => if value { "t" } else { "f" }.to_owned(),
        Branch::Test(position) => written.swap_remove(position as usize).0,
    }
}
