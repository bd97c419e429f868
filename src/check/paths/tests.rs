//! Queries on random graphs, against the enumeration of paths and of values.

use std::collections::{BTreeMap, BTreeSet};

use rand::prelude::*;

use super::*;
use crate::check::{Binder, Definitions, Subject};
use crate::format::{Input, aut};
use crate::graph::Strategy;
use crate::logic::path::Times;
use crate::logic::path::testing::{matches, random_expression};
use crate::successor::Caching;

const LABELS: [&str; 8] = ["a(0)", "a(1)", "a(2)", "b(0, 1)", "b(1, 1)", "b(2, 0)", "c", "a(0)|a(1)"];
const PLAIN_STEPS: [&str; 9] = ["true", "true", "a", "!a", "a(1)", "!b(_, 1)", "c", "enabled(c)", "!enabled(b)"];
const OPEN_STEPS: [&str; 9] = ["true", "c", "a(?x)", "a(?x)", "!a(?x)", "a(?y)", "b(?x, ?y)", "!b(?y, ?y)", "b(?x, 1)"];

/// Values for `?x` and `?y`; none for one that the expression lacks.
type Assignment = [Option<char>; 2];
type Answer = (u64, Assignment);

struct Case {
    /// By source: labels and targets.
    edges: Vec<Vec<(&'static str, usize)>>,
    expression: PathExpr<&'static str>,
}

/// The end of a path, and each step as its source and label.
type Walk = (usize, Vec<(usize, &'static str)>);

fn written(expression: &PathExpr<&str>) -> String {
    let join = |parts: &[_], by| format!("({})", parts.iter().map(written).collect::<Vec<_>>().join(by));
    match expression {
        PathExpr::Step(step) => (*step).into(),
        PathExpr::Sequence(parts) if parts.is_empty() => "nil".into(),
        PathExpr::Sequence(parts) => join(parts, " . "),
        PathExpr::Choice(parts) => join(parts, " + "),
        PathExpr::Intersection(parts) => join(parts, " & "),
        PathExpr::Complement(inner) => format!("(~{})", written(inner)),
        PathExpr::Repeat(inner, Times { least, most }) => {
            format!("{}{{{least},{}}}", written(inner), most.map(|most| most.to_string()).unwrap_or_default())
        }
    }
}

impl Case {
    fn random(rng: &mut StdRng, is_acyclic: bool, steps: &'static [&str]) -> Self {
        let nodes = rng.random_range(1..=if is_acyclic { 7 } else { 3 });
        let mut edges_of = |source| {
            let targets = if is_acyclic { source + 1..nodes.min(source + 3) } else { 0..nodes };
            let count = if targets.is_empty() { 0 } else { rng.random_range(1..=if is_acyclic { 3 } else { 2 }) };
            (0..count).map(|_| (*LABELS.choose(rng).unwrap(), rng.random_range(targets.clone()))).collect()
        };
        let mut edges: Vec<Vec<_>> = (0..nodes).map(&mut edges_of).collect();
        // An unreachable state has every label, so that all names and values are known.
        edges.push(LABELS.map(|label| (label, 0)).into());
        let size = rng.random_range(1..if is_acyclic { 11 } else { 6 });
        let mut expression = random_expression(rng, size, &|rng| *steps.choose(rng).unwrap());
        if rng.random() {
            expression =
                PathExpr::Sequence(vec![PathExpr::Repeat(PathExpr::Step("true").into(), Times::ANY), expression]);
        }
        Self { edges, expression }
    }

    fn load(&self) -> (Loaded, PathProperty) {
        let of_source = |(source, edges): (usize, &Vec<_>)| -> Vec<_> {
            edges.iter().map(|(label, target)| format!("({source}, \"{label}\", {target})\n")).collect()
        };
        let lines: Vec<_> = self.edges.iter().enumerate().flat_map(of_source).collect();
        let text = format!("des (0, {}, {})\n{}", lines.len(), self.edges.len(), lines.concat());
        let mut subject = Subject::new(Input::Explicit(aut::read(&text).unwrap().into())).unwrap();
        let definitions = Definitions::new();
        let binder = Binder::new(&mut subject, &definitions);
        let path = binder.parse_path(&written(&self.expression)).unwrap();
        let property = binder.path(&path).unwrap();
        (subject.finish(Caching::Global), property)
    }

    /// All paths of at most `length` steps, the shortest first.
    fn walks(&self, length: usize) -> Vec<Walk> {
        let longer = |walks: &Vec<Walk>| {
            let extend = |(end, steps): &Walk| -> Vec<_> {
                self.edges[*end]
                    .iter()
                    .map(|&(label, target)| (target, [steps, &[(*end, label)][..]].concat()))
                    .collect()
            };
            Some(walks.iter().flat_map(extend).collect())
        };
        std::iter::successors(Some(vec![(0, Vec::new())]), longer).take(length + 1).flatten().collect()
    }

    fn assignments(&self) -> Vec<Assignment> {
        let text = written(&self.expression);
        let domain = |offers: &[(&str, &str)]| -> BTreeSet<_> {
            let values = offers.iter().filter(|offer| text.contains(offer.0)).flat_map(|offer| offer.1.chars());
            let values: BTreeSet<_> = values.map(Some).collect();
            if values.is_empty() { [None].into() } else { values }
        };
        let xs = domain(&[("a(?x)", "012"), ("b(?x, ?y)", "012"), ("b(?x, 1)", "01")]);
        let ys = domain(&[("a(?y)", "012"), ("b(?x, ?y)", "01"), ("b(?y, ?y)", "1")]);
        xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y])).collect()
    }

    fn is_match(&self, steps: &[(usize, &str)], [x, y]: Assignment) -> bool {
        let fits = |step: &&str, position: usize| {
            let (source, label) = steps[position];
            let pattern = step.trim_start_matches('!');
            let truth = match pattern {
                "true" => true,
                "enabled(c)" | "enabled(b)" => self.edges[source].iter().any(|edge| edge.0.starts_with(&pattern[8..9])),
                "b(_, 1)" => label.starts_with('b') && label.ends_with("1)"),
                _ => {
                    let text = |value: Option<char>| value.map(String::from).unwrap_or_default();
                    label.contains(&pattern.replace("?x", &text(x)).replace("?y", &text(y)))
                }
            };
            truth == (pattern == *step)
        };
        matches(&self.expression, steps.len(), &fits)
    }

    /// For each state and assignment, the lengths of the shortest of `walks` that does not match, and that does.
    fn shortest(&self, walks: &[Walk]) -> BTreeMap<Answer, [Option<usize>; 2]> {
        let mut shortest = BTreeMap::<_, [Option<usize>; 2]>::new();
        for assignment in self.assignments() {
            for (end, steps) in walks {
                let lengths = shortest.entry((*end as u64, assignment)).or_default();
                lengths[usize::from(self.is_match(steps, assignment))].get_or_insert(steps.len());
            }
        }
        shortest
    }
}

fn assignment(property: &PathProperty, values: &Values) -> Assignment {
    ["x", "y"].map(|name| values[property.variables.iter().position(|it| it == name)?].as_ref()?.chars().next())
}

/// Paths of up to `length` steps must be enough to decide each case.
fn compare(seed: u64, cases: usize, is_acyclic: bool, steps: &'static [&str], length: usize) {
    let (rng, mut violated, mut answered) = (&mut StdRng::seed_from_u64(seed), 0, [0, 0]);
    for _ in 0..cases {
        let case = Case::random(rng, is_acyclic, steps);
        let ((loaded, property), shortest) = (case.load(), case.shortest(&case.walks(length)));
        let context = format!("{} on {:?}", written(&case.expression), case.edges);
        let options = Options { threads: if rng.random_ratio(1, 10) { 2 } else { 1 }, ..Options::default() };
        let first_match = shortest.values().filter_map(|lengths| lengths[1]).min();
        match property.never(&loaded, &loaded, &options).outcome.conclusion {
            Conclusion::Violated(run) => assert_eq!(Some(run.len()), first_match, "{context}"),
            conclusion => assert_eq!((conclusion, first_match), (Conclusion::Holds, None), "{context}"),
        }
        violated += usize::from(first_match.is_some());
        for (decisive, quantifier) in [Quantifier::All, Quantifier::Some].into_iter().enumerate() {
            let asked = rng.random_range(0..case.edges.len()) as u64;
            let is_asked = |state: &[u64]| state[0] == asked;
            let why = rng.random::<bool>().then_some(&is_asked as Selector);
            let declared_states = (quantifier == Quantifier::All && rng.random()).then_some(case.edges.len() as u64);
            let options = Options { strategy: rng.random::<bool>().then_some(Strategy::DepthFirst), ..options };
            let found = property.query(&loaded, Query { quantifier, declared_states, why }, &options).found;
            let (answers, explanation) = found.expect(&context);
            let mut answers: Vec<_> =
                answers.iter().map(|(state, values)| (state[0], assignment(&property, values))).collect();
            answers.sort();
            let is_answer = |answer: &Answer| match shortest.get(answer) {
                Some(lengths) => lengths[decisive].is_some() == (quantifier == Quantifier::Some),
                None => declared_states.is_some(),
            };
            let candidates = (0..case.edges.len() as u64)
                .flat_map(|state| case.assignments().into_iter().map(move |it| (state, it)));
            assert_eq!(answers, candidates.filter(is_answer).collect::<Vec<_>>(), "{quantifier:?} {context}");
            answered[decisive] += usize::from(declared_states.is_none() && !answers.is_empty());
            let to_asked = |kind: usize| shortest.iter().filter(|it| it.0.0 == asked).filter_map(|it| it.1[kind]).min();
            match explanation {
                Some(Explanation::Decisive(run, _)) => {
                    assert_eq!((run.last[0], Some(run.len())), (asked, to_asked(decisive)))
                }
                Some(Explanation::Typical(run)) => {
                    assert_eq!(
                        (run.last[0], Some(run.len()), None),
                        (asked, to_asked(1 - decisive), to_asked(decisive))
                    );
                }
                Some(Explanation::Unreachable) => assert_eq!([0, 1].map(to_asked), [None; 2]),
                None => assert!(why.is_none()),
            }
        }
    }
    assert!(
        [violated, cases - violated, answered[0], answered[1]].iter().all(|&count| count > cases / 25),
        "{violated} {answered:?}"
    );
}

#[test]
fn acyclic_graphs_agree_with_all_their_paths() {
    compare(1, 300, true, &PLAIN_STEPS, 7);
}

#[test]
fn variables_agree_with_trying_each_value() {
    compare(2, 300, true, &OPEN_STEPS, 7);
}

#[test]
fn small_cyclic_graphs_agree_with_their_short_paths() {
    compare(3, 100, false, &PLAIN_STEPS, 9);
    compare(4, 50, false, &OPEN_STEPS, 8);
}
