//! The reachable states of a model, and the way back from diagrams to its own states and labels.

use std::rc::Rc;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::diagram::{ALL, Computed, EMPTY, Edge, Edges, Forest, Halt, Level, Node, Slot};
use super::graph::{Direction, Graph, Move, Steps};
use super::learn::{Classify, Learner};
use super::path::Path;
use super::saturation::Saturation;
use super::{Ended, order};
use crate::check::{Conclusion, Run, Step, trimmed};
use crate::graph::{Fault, LabelId, PackedSystem, Stepper, Successors};
use crate::store::is_padded;
use crate::successor::Decomposed;

pub struct Space<'a> {
    pub forest: Forest,
    pub learner: Learner<'a>,
    pub stepper: Box<dyn Stepper + 'a>,
    /// By parameter.
    levels: Vec<Level>,
    /// These two sets are without the automaton's level.
    pub initial: Node,
    pub states: Node,
    relations: Option<Vec<Node>>,
    steps: AHashMap<FixedBitSet, Rc<Steps>>,
}

impl<'a> Space<'a> {
    /// Fails if the model has an error in any reachable state.
    pub fn explore(
        system: &'a dyn PackedSystem,
        mut parts: Box<dyn Decomposed + 'a>,
        classify: Classify<'a>,
        most_states: Option<usize>,
    ) -> Result<Self, Ended> {
        let (levels, mut forest) = (order::levels(parts.outline()), Forest::default());
        let (mut stepper, mut starts) = (system.stepper(), Successors::default());
        stepper.initial(&mut starts)?;
        // A process without parameters still gets a level, for its events to have as their top.
        let top = levels.len().max(1);
        let start = |(_, packed)| {
            let mut state = vec![0; top + 1];
            levels.iter().zip(parts.unpack(packed)).for_each(|(&level, code)| state[level] = code);
            forest.singleton(&state, top)
        };
        let starts: Vec<_> = starts.iter().map(start).collect();
        let initial = forest.union_all(starts)?;
        let mut learner = Learner::new(&mut forest, parts, &levels, classify);
        let states = Saturation::limited(&mut learner, most_states).saturate(&mut forest, ALL, initial)?;
        let mut space =
            Self { forest, learner, stepper, levels, initial, states, relations: None, steps: AHashMap::new() };
        space.check_size(states, most_states)?;
        match space.learner.errors(&mut space.forest, states)? {
            EMPTY => Ok(space),
            errors => {
                let run = space.run_to(errors)?;
                let fault = space.stepper.successors(&run.last, &mut Successors::default()).err();
                Err(Ended::after(run, fault.unwrap_or_else(|| Fault::Model("a summand has no value".into()))))
            }
        }
    }

    pub fn check_size(&mut self, states: Node, most_states: Option<usize>) -> Computed<()> {
        match most_states {
            Some(most) if self.forest.size(states)? > most as u64 => Err(Halt::TooManyStates),
            _ => Ok(()),
        }
    }

    /// The automaton's level.
    pub fn top(&self) -> Level {
        self.levels.len().max(1) + 1
    }

    /// The classes of labels whose steps pass `test`.
    pub fn classes(&self, test: impl Fn(&FixedBitSet) -> bool) -> FixedBitSet {
        let steps = &self.learner.classes.steps;
        let mut classes = FixedBitSet::with_capacity(steps.len());
        classes.extend((0..steps.len()).filter(|&class| test(&steps[class])));
        classes
    }

    /// The result is kept, so this must not be called inside a loop that collects garbage.
    pub fn steps(&mut self, classes: FixedBitSet) -> Computed<Rc<Steps>> {
        if let Some(steps) = self.steps.get(&classes) {
            return Ok(steps.clone());
        }
        let forest = &mut self.forest;
        let all = match &self.relations {
            Some(relations) => relations,
            None => self.relations.insert(self.learner.relations(forest, self.states)?),
        };
        let edges: Edges = classes.ones().map(|class| Edge { value: class as u32, child: ALL }).collect();
        let labels = if classes.is_full() { ALL } else { forest.make(Slot::LABEL, &edges) };
        let relations = all.iter().map(|&relation| forest.and(relation, labels)).collect::<Computed<_>>()?;
        let steps = Steps::new(forest, Some(classes.clone()), relations)?;
        self.steps.insert(classes, steps.clone());
        Ok(steps)
    }

    /// The states with a transition in one of `classes`.
    pub fn enabling(&mut self, classes: FixedBitSet) -> Computed {
        self.steps(classes)?.backward.step(&mut self.forest, self.states, self.states)
    }

    pub fn deadlocks(&mut self) -> Computed {
        let live = self.enabling(self.classes(|_| true))?;
        self.forest.minus(self.states, live)
    }

    /// The model on its own.
    pub fn graph(&mut self) -> Computed<Graph> {
        let steps = self.steps(self.classes(|_| true))?;
        Ok(Graph { top: self.top(), moves: vec![Move { source: 0, target: 0, guard: ALL, steps }] })
    }

    /// A run from the start into a set of reachable states.
    pub fn run_to(&mut self, goal: Node) -> Result<Run, Ended> {
        let graph = self.graph()?;
        let (from, goal) =
            (graph.set(&mut self.forest, [(0, self.initial)])?, graph.set(&mut self.forest, [(0, goal)])?);
        let path = graph.path(&mut self.forest, ALL, from, goal)?;
        self.replay(&path)
    }

    /// The states that can be reached from one, in a set of the model's own graph.
    pub fn reached_from(&mut self, state: &[u32]) -> Computed {
        let (graph, seed) = (self.graph()?, self.forest.singleton(state, state.len() - 1));
        graph.reach(&mut self.forest, Direction::Forward, ALL, seed)
    }

    fn pack(&mut self, state: &[u32]) -> Vec<u64> {
        trimmed(self.learner.system.pack(&Vec::from_iter(self.levels.iter().map(|&level| state[level]))))
    }

    /// Follows a path with the model's own successor function, which also gives the labels.
    pub fn replay(&mut self, path: &Path) -> Result<Run, Ended> {
        let mut states = path.steps.iter().map(|step| &step.0).chain([&path.last]);
        let mut state = self.pack(states.next().expect("a path has a state"));
        let (mut prefix, mut successors) = (Vec::new(), Successors::default());
        for ((_, steps), next) in path.steps.iter().zip(states) {
            self.forest.tick()?;
            let next = self.pack(next);
            successors.truncate(0);
            self.stepper.successors(&state, &mut successors)?;
            let mut actions = successors.iter().filter(|edge| is_padded(edge.1, &next)).map(|edge| edge.0.action);
            let action = match &steps.classes {
                Some(classes) => actions.find(|&action| classes[self.learner.classes.of(action) as usize]),
                None => (successors.len() == 0).then_some(LabelId::NONE),
            };
            let message = "internal error, please report it: a symbolic path is not a run of the model";
            let action = action.ok_or_else(|| Ended(Conclusion::Error { message: message.into(), trace: None }))?;
            prefix.push(Step { state: std::mem::replace(&mut state, next), action });
        }
        Ok(Run { prefix, cycle: Vec::new(), last: state })
    }
}
