//! A property as sets of states: its atoms, its automaton's edges and its fairness constraints.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use super::Ended;
use super::diagram::{ALL, Computed, EMPTY, Node};
use super::fair::{CycleSearch, Fairness, Obligation};
use super::graph::Direction::{Backward, Forward};
use super::graph::{Graph, Move, Steps};
use super::space::Space;
use crate::check::{Atom, Conclusion, Deadlocks, Problem, Run, StepId};
use crate::logic::{AutomatonEdge, Branch, Guard};

/// The states in which something is false, and those in which it is true. In any others it has no answer.
type Answer = [Node; 2];

/// An edge of the automaton, for the labels of one class.
struct Case<'a> {
    source: u32,
    edge: &'a AutomatonEdge,
    class: usize,
    answer: Answer,
}

pub struct Product<'a, 'b> {
    space: &'a mut Space<'b>,
    problem: &'a Problem<'a>,
    /// By `AtomId`; none if it depends on the label.
    atoms: Vec<Option<Answer>>,
    cases: Vec<Case<'a>>,
    /// The deadlocks that repeat, and their step.
    idle: (Node, Rc<Steps>),
}

impl<'a, 'b> Product<'a, 'b> {
    pub fn new(space: &'a mut Space<'b>, problem: &'a Problem<'a>) -> Computed<Self> {
        let repeating = if problem.deadlocks == Deadlocks::Repeat { space.deadlocks()? } else { EMPTY };
        let idle = (repeating, Steps::new(&mut space.forest, None, vec![ALL])?);
        let mut product = Self { space, problem, atoms: Vec::new(), cases: Vec::new(), idle };
        product.atoms = problem.atoms.iter().map(|&atom| product.atom(atom)).collect::<Computed<_>>()?;
        for (source, edges) in (0..).zip(&problem.automaton.edges) {
            for edge in edges {
                for class in 0..product.space.learner.classes.steps.len() {
                    let answer = product.guard(&edge.guard, class)?;
                    product.cases.extend((answer[0] != product.space.states).then_some(Case {
                        source,
                        edge,
                        class,
                        answer,
                    }));
                }
            }
        }
        Ok(product)
    }

    fn constant(&self, truth: bool) -> Answer {
        if truth { [EMPTY, self.space.states] } else { [self.space.states, EMPTY] }
    }

    fn enabling(&mut self, step: StepId) -> Computed {
        self.space.enabling(self.space.classes(|steps| steps[step.index()]))
    }

    fn atom(&mut self, atom: Atom) -> Computed<Option<Answer>> {
        let (holds, undecided) = match atom {
            Atom::Step(_) => return Ok(None),
            Atom::Constant(truth) => return Ok(Some(self.constant(truth))),
            Atom::Enabled(step) => (self.enabling(step)?, EMPTY),
            Atom::Deadlock => (self.space.deadlocks()?, EMPTY),
            Atom::State(predicate) => {
                let truth = self.space.learner.predicate(&mut self.space.forest, predicate, self.space.states)?;
                (truth.holds, truth.fails)
            }
        };
        let decided = self.space.forest.minus(self.space.states, undecided)?;
        Ok(Some([self.space.forest.minus(decided, holds)?, holds]))
    }

    fn guard(&mut self, guard: &Guard, class: usize) -> Computed<Answer> {
        let mut answers = Vec::new();
        let answer_of = |product: &Self, answers: &[Answer], branch| match branch {
            Branch::Constant(truth) => product.constant(truth),
            Branch::Test(position) => answers[position as usize],
        };
        for &(atom, branches) in guard.tests() {
            let [low, high] = branches.map(|branch| answer_of(self, &answers, branch));
            let Some([is_false, is_true]) = self.atoms[atom] else {
                let steps = &self.space.learner.classes.steps[class];
                let is_taken = matches!(self.problem.atoms[atom.index()], Atom::Step(step) if steps[step.index()]);
                answers.push(if is_taken { high } else { low });
                continue;
            };
            let forest = &mut self.space.forest;
            let mut side = |side: usize| {
                let (low, high) = (low[side], high[side]);
                let ways = [forest.and(is_false, low)?, forest.and(is_true, high)?, forest.and(low, high)?];
                forest.union_all(ways)
            };
            answers.push([side(0)?, side(1)?]);
        }
        Ok(answer_of(self, &answers, guard.root()))
    }

    /// The moves for the cases, each from the states that `guard` gives. Class 0 includes repeating a deadlock.
    fn graph(&mut self, mut guard: impl FnMut(&mut Space, &Case) -> Computed) -> Computed<Graph> {
        let mut by_class = IndexMap::<_, Vec<Node>>::new();
        for case in &self.cases {
            by_class.entry((case.source, case.edge.target.0, case.class)).or_default().push(guard(self.space, case)?);
        }
        let (mut by_guard, mut moves) = (IndexMap::<_, FixedBitSet>::new(), Vec::new());
        for ((source, target, class), guards) in by_class {
            let guard = self.space.forest.union_all(guards)?;
            by_guard.entry((source, target, guard)).or_insert_with(|| self.space.classes(|_| false)).insert(class);
            if class == 0 {
                let guard = self.space.forest.and(guard, self.idle.0)?;
                moves.extend((guard != EMPTY).then(|| Move { source, target, guard, steps: self.idle.1.clone() }));
            }
        }
        for ((source, target, guard), classes) in by_guard.into_iter().filter(|entry| entry.0.2 != EMPTY) {
            let guard = if guard == self.space.states { ALL } else { guard };
            moves.push(Move { source, target, guard, steps: self.space.steps(classes)? });
        }
        Ok(Graph { top: self.space.top(), moves })
    }

    fn graph_of(&mut self, keep: impl Fn(&AutomatonEdge, &FixedBitSet) -> bool) -> Computed<Graph> {
        self.graph(|space, case| {
            Ok(if keep(case.edge, &space.learner.classes.steps[case.class]) { case.answer[1] } else { EMPTY })
        })
    }

    /// `states` of the model, with every state of the automaton.
    fn everywhere(&mut self, graph: &Graph, states: Node) -> Computed {
        graph.set(&mut self.space.forest, self.problem.automaton.states().map(|state| (state.0, states)))
    }

    fn obligations(&mut self) -> Computed<Vec<Obligation>> {
        let mut obligations = Vec::new();
        for set in 0..self.problem.automaton.acceptance_sets {
            obligations.push(Obligation {
                edges: self.graph_of(|edge, _| edge.marks[set])?,
                owed: ALL,
                is_strong: false,
            });
        }
        for constraint in self.problem.fairness {
            let edges = self.graph_of(|_, steps| steps[constraint.step.index()])?;
            let enabling = self.enabling(constraint.step)?;
            obligations.push(Obligation {
                owed: self.everywhere(&edges, enabling)?,
                edges,
                is_strong: constraint.strong,
            });
        }
        Ok(obligations)
    }

    /// The states from which the automaton accepts whatever the labels are.
    fn doomed(&mut self, graph: &Graph) -> Computed {
        let (automaton, forest) = (self.problem.automaton, &mut self.space.forest);
        let mut by_class = vec![Vec::new(); self.space.learner.classes.steps.len()];
        for case in self.cases.iter().filter(|case| automaton.is_universal(case.edge.target)) {
            by_class[case.class].push((case.source, case.answer[1]));
        }
        by_class
            .into_iter()
            .try_fold(ALL, |doomed, parts| graph.set(forest, parts).and_then(|set| forest.and(doomed, set)))
    }

    /// Looks for a fair run that the automaton accepts. `reached` is given the states of the product.
    pub fn solve(
        &mut self,
        search: CycleSearch,
        reached: impl FnOnce(&mut Space, Node) -> Computed<()>,
    ) -> Result<Conclusion, Ended> {
        let (automaton, graph) = (self.problem.automaton, self.graph_of(|_, _| true)?);
        let starts = automaton.initial.iter().map(|state| (state.0, self.space.initial));
        let initial = graph.set(&mut self.space.forest, starts)?;
        let states = graph.reach(&mut self.space.forest, Forward, ALL, initial)?;
        reached(self.space, states)?;
        // Every finite path extends to a fair run, unless deadlocks end runs that then do not count.
        if automaton.is_guarantee() && self.problem.deadlocks == Deadlocks::Repeat {
            let doomed = self.doomed(&graph)?;
            if self.space.forest.and(doomed, states)? != EMPTY {
                let path = graph.path(&mut self.space.forest, ALL, initial, doomed)?;
                return Ok(Conclusion::Violated(self.space.replay(&path)?));
            }
        } else {
            let (fairness, forest) =
                (Fairness { graph: &graph, obligations: self.obligations()? }, &mut self.space.forest);
            let found = fairness.search(forest, states, search)?;
            if found != EMPTY {
                let (prefix, cycle) = fairness.lasso(forest, initial, found)?;
                let mut run = Run { cycle: self.space.replay(&cycle)?.prefix, ..self.space.replay(&prefix)? };
                run.tighten();
                return Ok(Conclusion::Violated(run));
            }
        }
        self.require_answers(&graph, initial, states).map(|()| Conclusion::Holds)
    }

    /// Fails if a step from one of `states` depends on a predicate that is neither true nor false there.
    fn require_answers(&mut self, graph: &Graph, initial: Node, states: Node) -> Result<(), Ended> {
        let undecided = self.graph(|space, case| {
            let decided = space.forest.union(case.answer[0], case.answer[1])?;
            space.forest.minus(space.states, decided)
        })?;
        let anywhere = self.everywhere(graph, self.space.states)?;
        let stuck = undecided.step(&mut self.space.forest, Backward, states, anywhere)?;
        if stuck == EMPTY {
            return Ok(());
        }
        let path = graph.path(&mut self.space.forest, ALL, initial, stuck)?;
        let run = self.space.replay(&path)?;
        let lacks_answer = |answer: &Answer| answer.iter().all(|&set| !self.space.forest.contains(set, &path.last));
        let mut atoms = self.problem.atoms.iter().zip(&self.atoms);
        let Some((&Atom::State(predicate), _)) = atoms.find(|atom| atom.1.as_ref().is_some_and(lacks_answer)) else {
            unreachable!("only a predicate can lack an answer")
        };
        let fault = self.space.stepper.explain(&run.last, predicate);
        Err(Ended::after(run, fault))
    }
}
