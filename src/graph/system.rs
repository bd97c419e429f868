//! The door to the library: a transition system over the user's own types.

use std::hash::Hash;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use indexmap::IndexSet;

use super::{
    BreadthFirst, ComponentVisitor, DepthFirst, Explorer, Fault, Frontier, Highway, Label, LabelId, PackedSystem,
    PredicateId, Stepper, Stop, Successors, Tarjan, Visitor,
};
use crate::store::{StateId, StateTable};

/// A labelled transition system, given by its successor function.
pub trait TransitionSystem: Sync {
    /// Equal states are one state.
    type State: Eq + Hash + Send + Sync;
    /// What a transition is labelled with.
    type Action: Eq + Hash + Send + Sync;

    /// The states in which a run can start.
    fn initial_states(&self) -> Vec<Self::State>;

    /// Appends the transitions that leave `state`: the same ones, in the same order, on every call.
    fn successors(&self, state: &Self::State, out: &mut Vec<(Self::Action, Self::State)>);
}

/// A search of the states that a [`TransitionSystem`] can reach.
///
/// ```
/// use std::ops::ControlFlow;
/// use mc::{Search, TransitionSystem, Visitor};
///
/// struct Clock;
/// impl TransitionSystem for Clock {
///     type State = u8;
///     type Action = ();
///     fn initial_states(&self) -> Vec<u8> { vec![0] }
///     fn successors(&self, hour: &u8, out: &mut Vec<((), u8)>) { out.push(((), (hour + 1) % 12)) }
/// }
///
/// struct FirstCycle(Option<u8>);
/// impl Visitor<u8, ()> for FirstCycle {
///     fn back_edge(&mut self, source: &u8, _: &(), _: &u8) -> ControlFlow<()> {
///         self.0 = Some(*source);
///         ControlFlow::Break(())
///     }
/// }
///
/// let mut cycle = FirstCycle(None);
/// assert!(!Search::new(&Clock).depth_first(&mut cycle));
/// assert_eq!(cycle.0, Some(11));
/// ```
///
/// Each method returns whether the search was complete: not stopped by the visitor or by a limit.
pub struct Search<'a, T> {
    system: &'a T,
    max_states: Option<usize>,
}

impl<'a, T: TransitionSystem> Search<'a, T> {
    /// A search without a limit.
    pub fn new(system: &'a T) -> Self {
        Self { system, max_states: None }
    }

    /// Stops the search rather than store more states than this.
    #[must_use]
    pub fn max_states(self, limit: usize) -> Self {
        Self { max_states: Some(limit), ..self }
    }

    /// Visits states in the order of their distance from the start.
    pub fn breadth_first(&self, visitor: &mut impl Visitor<T::State, T::Action>) -> bool {
        self.by_levels(Frontier::All, visitor)
    }

    /// Breadth-first, but expands only `width` states of each level, chosen at random from `seed`.
    pub fn highway(&self, width: usize, seed: u64, visitor: &mut impl Visitor<T::State, T::Action>) -> bool {
        self.by_levels(Frontier::Sample(Box::new(Highway::new(width, seed))), visitor)
    }

    /// Follows each path to its end first, and classifies every transition.
    pub fn depth_first(&self, visitor: &mut impl Visitor<T::State, T::Action>) -> bool {
        self.run(visitor, |explorer, mut visitor| DepthFirst::new(explorer)?.run(&mut visitor))
    }

    /// Hands each strongly connected component to `visit`, after all the components that it reaches.
    pub fn components(&self, mut visit: impl FnMut(&[&T::State]) -> ControlFlow<()>) -> bool {
        self.run(&mut visit, |explorer, visit| Tarjan::new(visit)?.run(&mut DepthFirst::new(explorer)?))
    }

    fn by_levels(&self, frontier: Frontier, visitor: &mut impl Visitor<T::State, T::Action>) -> bool {
        self.run(visitor, |explorer, visitor| BreadthFirst::new([(explorer, visitor)]).run_here(frontier))
    }

    fn run<V>(&self, visitor: &mut V, search: impl FnOnce(Explorer, Translate<T, V>) -> Result<(), Stop>) -> bool {
        let adapter = Adapter::new(self.system, Vec::new());
        StateTable::new(self.max_states, 1).is_ok_and(|table| {
            search(Explorer::new(&adapter, &table), Translate { adapter: &adapter, table: &table, visitor }).is_ok()
        })
    }
}

/// Numbers for values, which stay readable while more are added.
struct Numbering<T>(Mutex<IndexSet<Arc<T>, ahash::RandomState>>);

impl<T: Eq + Hash> Numbering<T> {
    fn number(&self, value: T) -> u32 {
        let mut values = self.0.lock().expect("hashing does not panic");
        values.get_index_of(&value).unwrap_or_else(|| values.insert_full(Arc::new(value)).0) as u32
    }

    fn get(&self, number: usize) -> Arc<T> {
        Arc::clone(&self.0.lock().expect("hashing does not panic")[number])
    }
}

/// A condition on a user's states.
pub type Predicate<'a, S> = &'a (dyn Fn(&S) -> bool + Sync);

/// A [`TransitionSystem`] as a packed one: a packed state is the number of the user's state.
pub struct Adapter<'a, T: TransitionSystem> {
    system: &'a T,
    predicates: Vec<Predicate<'a, T::State>>,
    states: Numbering<T::State>,
    actions: Numbering<T::Action>,
}

impl<'a, T: TransitionSystem> Adapter<'a, T> {
    pub fn new(system: &'a T, predicates: Vec<Predicate<'a, T::State>>) -> Self {
        Self { system, predicates, states: Numbering(Mutex::default()), actions: Numbering(Mutex::default()) }
    }

    pub fn state(&self, packed: &[u64]) -> Arc<T::State> {
        self.states.get(packed[0] as usize)
    }

    pub fn action(&self, label: LabelId) -> Arc<T::Action> {
        self.actions.get(label.index())
    }

    fn push(&self, label: Label, state: T::State, out: &mut Successors) {
        out.states.require_bits(32);
        out.push(label, &[self.states.number(state).into()]);
    }
}

impl<T: TransitionSystem> PackedSystem for Adapter<'_, T> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(self)
    }
}

impl<T: TransitionSystem> Stepper for &Adapter<'_, T> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        self.system.initial_states().into_iter().for_each(|state| self.push(Label::NONE, state, out));
        Ok(())
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let mut transitions = Vec::new();
        self.system.successors(&self.state(state), &mut transitions);
        for (action, target) in transitions {
            self.push(Label::plain(LabelId(self.actions.number(action))), target, out);
        }
        Ok(())
    }

    fn observe(&mut self, state: &[u64], predicate: PredicateId) -> Result<Option<bool>, Fault> {
        Ok(Some(self.predicates[predicate](&self.state(state))))
    }
}

/// Passes events on numbers to a visitor of the user's states and actions.
struct Translate<'a, T: TransitionSystem, V> {
    adapter: &'a Adapter<'a, T>,
    table: &'a StateTable,
    visitor: &'a mut V,
}

impl<T: TransitionSystem, V> Translate<'_, T, V> {
    fn state(&self, id: &StateId) -> Arc<T::State> {
        self.adapter.state(&self.table.get(*id))
    }
}

macro_rules! translate_events {
    (states: $($on_state:ident),*; edges: $($on_edge:ident),*) => {
        $(fn $on_state(&mut self, state: &StateId) -> ControlFlow<()> {
            self.visitor.$on_state(&self.state(state))
        })*
        $(fn $on_edge(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
            self.visitor.$on_edge(&self.state(source), &self.adapter.action(label.action), &self.state(target))
        })*
    };
}

impl<T: TransitionSystem, V: Visitor<T::State, T::Action>> Visitor<StateId, Label> for Translate<'_, T, V> {
    translate_events! {
        states: discover_state, start_state, finish_state;
        edges: examine_transition, tree_edge, back_edge, forward_or_cross_edge
    }

    fn discover_initial_state(&mut self, state: &StateId, _: Option<&Label>) -> ControlFlow<()> {
        self.visitor.discover_initial_state(&self.state(state), None)
    }

    fn finish_level(&mut self) -> ControlFlow<()> {
        self.visitor.finish_level()
    }
}

impl<T: TransitionSystem, F: FnMut(&[&T::State]) -> ControlFlow<()>> ComponentVisitor for Translate<'_, T, F> {
    type Summary = ();

    fn summarise(&mut self, _: &Label) {}

    fn merge(&mut self, (): (), (): ()) {}

    fn component(&mut self, states: &[StateId], _: Option<()>) -> ControlFlow<()> {
        let states: Vec<_> = states.iter().map(|state| self.state(state)).collect();
        (self.visitor)(&states.iter().map(|state| &**state).collect::<Vec<_>>())
    }
}
