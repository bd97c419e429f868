//! Reads the states and edges.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use super::header::{Header, single_state};
use super::label::Labels;
use super::lexer::{Lexer, undeclared};
use crate::logic::{Automaton, AutomatonState, Bdd, Draft, DraftEdge};
use crate::source::{Span, TextError};
use crate::stack::with_deep_stack;

/// Reads one automaton, and the names of its propositions by `AtomId`, each with its place between the quotes.
/// States are renumbered, and those that accept nothing are dropped.
pub fn read(text: &str) -> Result<(Automaton, Vec<(String, Span)>), TextError> {
    with_deep_stack(|| {
        let (mut lexer, mut labels) = (Lexer::new(text)?, Labels::new());
        let header = Header::read(&mut lexer, &mut labels)?;
        let mut reader = Reader { lexer, labels, header: &header, states: IndexMap::new() };
        let draft = reader.body()?;
        reader.labels.check_declared(header.propositions.len())?;
        let automaton = reader.lexer.within_budget(draft.finish(&mut reader.labels.alphabet))?;
        Ok((automaton, header.propositions))
    })
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    labels: Labels<'a>,
    header: &'a Header,
    /// By number in the file: where the state is first mentioned, and its edges once it is defined.
    states: IndexMap<u32, (Span, Option<Vec<DraftEdge>>)>,
}

impl Reader<'_> {
    fn body(&mut self) -> Result<Draft, TextError> {
        let initial = self.header.initial.iter().map(|state| self.mention(state.clone())).collect::<Result<_, _>>()?;
        while self.lexer.accept("State:")? {
            self.state()?;
        }
        if !self.lexer.accept("--END--")? {
            return Err(self.lexer.expected("an edge, `State:` or `--END--`"));
        }
        if !self.lexer.peek().is_empty() {
            return Err(self.lexer.error("the file goes on after `--END--`, but must hold one automaton"));
        }
        let edges = self.states.drain(..).map(|(number, (span, edges))| {
            edges.ok_or_else(|| TextError::new(span, format!("state {number} is used but never defined")))
        });
        Ok(Draft { initial, edges: edges.collect::<Result<_, _>>()?, acceptance_sets: self.acceptance_sets() })
    }

    /// The condition `f` is one more set, which has no edges.
    fn acceptance_sets(&self) -> usize {
        self.header.acceptance.recurring.len() + usize::from(self.header.acceptance.is_false)
    }

    fn mention(&mut self, (number, span): (u32, Span)) -> Result<AutomatonState, TextError> {
        if let Some(count) = self.header.states.filter(|&count| number >= count) {
            return Err(undeclared(span, "state", number, count));
        }
        let entry = self.states.entry(number);
        let state = AutomatonState::new(entry.index());
        entry.or_insert((span, None));
        Ok(state)
    }

    fn state(&mut self) -> Result<(), TextError> {
        let state_label = self.labels.optional(&mut self.lexer)?;
        let (number, span) = single_state(&mut self.lexer)?;
        self.mention((number, span.clone()))?;
        self.lexer.string()?;
        let state_sets = self.sets()?;
        let is_labelled = self.lexer.peek() == "[";
        let mut edges = Vec::new();
        while self.lexer.peek() == "[" || self.lexer.is_at_number() {
            if (self.lexer.peek() == "[") != is_labelled || is_labelled && state_label.is_some() {
                return Err(self.lexer.error("a label goes either on the state, or on all of its edges, or on none"));
            }
            let guard = self.labels.optional(&mut self.lexer)?.or(state_label).unwrap_or(Bdd::TRUE);
            let target = single_state(&mut self.lexer).and_then(|target| self.mention(target))?;
            edges.push(DraftEdge { guard, marks: self.marks(&state_sets)?, target });
        }
        if !is_labelled && state_label.is_none() && !edges.is_empty() {
            let propositions = self.header.propositions.len();
            if !edges.len().is_power_of_two() || edges.len().ilog2() as usize != propositions {
                let message = format!("without labels, a state needs 2^{propositions} edges, not {}", edges.len());
                return Err(TextError::new(span, message));
            }
            for (position, edge) in edges.iter_mut().enumerate() {
                edge.guard = self.labels.implicit(&self.lexer, position, propositions)?;
            }
        }
        match self.states[&number].1.replace(edges) {
            Some(_) => Err(TextError::new(span, format!("state {number} is defined twice"))),
            None => Ok(()),
        }
    }

    /// Reads `{0 2}`, if it is there, as a sorted list.
    fn sets(&mut self) -> Result<Vec<u32>, TextError> {
        let mut sets = Vec::new();
        if self.lexer.accept("{")? {
            while !self.lexer.accept("}")? {
                sets.push(self.lexer.number_below(self.header.acceptance.declared_sets, "set")?);
            }
        }
        sets.sort_unstable();
        Ok(sets)
    }

    /// Reads the marks of an edge, which is also in the sets of its source state.
    fn marks(&mut self, state_sets: &[u32]) -> Result<FixedBitSet, TextError> {
        let count = self.acceptance_sets();
        self.lexer.within_budget(self.labels.alphabet.bdds.spend(count))?;
        let edge_sets = self.sets()?;
        let mut marks = FixedBitSet::with_capacity(count);
        for (position, (set, is_complement)) in self.header.acceptance.recurring.iter().enumerate() {
            let is_member = state_sets.binary_search(set).is_ok() || edge_sets.binary_search(set).is_ok();
            marks.set(position, is_member != *is_complement);
        }
        Ok(marks)
    }
}
