//! The control points of a sequential component, and the moves between them.

use ahash::{AHashMap, AHashSet};

use super::stack::Stack;
use super::step::Guard;
use super::terms::Terms;
use super::unfold::{Menu, Offer, Unfolder};
use super::{Lineariser, Outcome};
use crate::data::{TermId, VarId};
use crate::index::index_type;
use crate::lps::specification::{DefinitionId, NodeId, Process};
use crate::lps::{Action, Distribution};

index_type! {
    pub struct PointId;
}

pub struct Graph {
    pub points: Vec<Point>,
    pub start: Jump,
}

/// Its terms are over *slots*, which become the parameters of the component.
#[derive(Default)]
pub struct Point {
    /// None if the process has terminated.
    pub position: Option<Position>,
    /// The slots that a jump to here gives values to.
    pub inputs: Vec<VarId>,
    pub draws: Vec<Distribution>,
    /// The inputs and drawn slots that must be stored.
    pub live: Vec<VarId>,
    pub moves: Vec<Move>,
    pub waits: Vec<Guard>,
}

/// Where in the text a point is.
#[derive(Clone, Copy)]
pub struct Position {
    pub owner: Option<DefinitionId>,
    pub next: NodeId,
    /// The owner has just been called.
    pub is_entry: bool,
}

pub struct Move {
    pub guard: Guard,
    pub actions: Vec<Action>,
    pub lines: Vec<usize>,
    pub jump: Jump,
}

pub struct Jump {
    /// Their variables are bound in `values`.
    pub draws: Vec<Distribution>,
    pub target: PointId,
    /// One for each input of the target.
    pub values: Vec<TermId>,
}

/// All points that a process can reach from `start`, whatever the values of its variables.
pub fn explore(unfolder: Unfolder, mut start: Stack) -> Outcome<Graph> {
    let (points, stacks, known) = Default::default();
    let mut explorer = Explorer { unfolder, points, stacks, known, moves: 0, delta: None };
    let position = explorer.settle(&mut start)?;
    let start = explorer.jump(start, position);
    while let Some((point, stack)) = explorer.stacks.pop() {
        explorer.expand(point, stack)?;
    }
    Ok(Graph { points: explorer.points, start })
}

struct Explorer<'a> {
    unfolder: Unfolder<'a>,
    points: Vec<Point>,
    /// The points that have no moves yet, each with its stack over its inputs.
    stacks: Vec<(PointId, Stack)>,
    /// By what is pending in each frame, and whether that is the entry of a process.
    known: AHashMap<(Vec<Vec<NodeId>>, bool), PointId>,
    moves: usize,
    /// Where a condition without `<>` leads if it fails.
    delta: Option<NodeId>,
}

impl Explorer<'_> {
    /// Opens sequences and calls, so that the different ways to reach a point give the same stack.
    fn settle(&mut self, stack: &mut Stack) -> Outcome<Option<Position>> {
        let mut is_entry = false;
        while let Some(node) = stack.pop() {
            let (next, owner) = (self.unfolder.sequential(node)?, stack.top().owner);
            if !self.unfolder.lineariser.open(stack, next)? {
                stack.top().pending.push(next);
                return Ok(Some(Position { owner, next, is_entry }));
            }
            let process = &self.unfolder.lineariser.processes.nodes[next].process;
            is_entry |= matches!(process, Process::Call(..));
        }
        Ok(None)
    }

    /// Adds a move for each way in which the conditions right after the actions of `offer` can turn out. That
    /// spares a control point, and the variables that only those conditions need.
    fn add_moves(&mut self, offer: Offer, moves: &mut Vec<Move>) -> Outcome<()> {
        let Offer { guard, actions, lines, next } = offer;
        let mut cases = vec![(guard, next)];
        while let Some((guard, mut stack)) = cases.pop() {
            let position = self.settle(&mut stack)?;
            let lineariser = &mut *self.unfolder.lineariser;
            // When time counts, a condition that fails is not the same as `delta`.
            let inside = position.filter(|position| !position.is_entry && !lineariser.is_timed);
            let next = inside.map(|position| (position.next, &lineariser.processes.nodes[position.next].process));
            let Some((node, &Process::If(condition, then, otherwise))) = next else {
                let jump = self.jump_after_draws(stack, position, guard.variables.clone())?;
                moves.push(Move { guard, actions: actions.clone(), lines: lines.clone(), jump });
                continue;
            };
            lineariser.spend(node, 1 + guard.conditions.len() / 16, self.moves + moves.len())?;
            stack.pop();
            let otherwise = otherwise.unwrap_or_else(|| *self.delta.get_or_insert_with(|| lineariser.delta(node)));
            let condition = lineariser.terms.substitute(condition, stack.bindings());
            for (condition, branch) in [(lineariser.terms.not(condition), otherwise), (condition, then)] {
                let (mut guard, mut stack) = (guard.clone(), stack.clone());
                if lineariser.terms.assume(&mut guard.conditions, condition) {
                    lineariser.push(&mut stack, branch);
                    cases.push((guard, stack));
                }
            }
        }
        Ok(())
    }

    /// In `a . dist x [...] . P(e)` the jump draws, so that `e` is stored, and not `x` with all else that `e` needs.
    fn jump_after_draws(
        &mut self,
        mut stack: Stack,
        mut position: Option<Position>,
        mut taken: Vec<VarId>,
    ) -> Outcome<Jump> {
        let mut draws = Vec::new();
        while let Some(Position { next, is_entry: false, .. }) = position
            && let nodes = &self.unfolder.lineariser.processes.nodes
            && let Process::Dist(written, body) = nodes[next].process.clone()
            && matches!(nodes[body].process, Process::Call(..) | Process::Dist(..))
        {
            stack.pop();
            let (terms, first) = (&mut self.unfolder.lineariser.terms, taken.len());
            for variable in written.variables {
                stack.bind(variable, self.unfolder.bound.take(terms.data(), variable, &mut taken));
            }
            let probability = terms.substitute(written.probability, stack.bindings());
            draws.push(Distribution { variables: taken[first..].to_vec(), probability });
            self.unfolder.lineariser.push(&mut stack, body);
            position = self.settle(&mut stack)?;
        }
        Ok(Jump { draws, ..self.jump(stack, position) })
    }

    /// The jump to a stack that has settled at `position`.
    fn jump(&mut self, mut stack: Stack, position: Option<Position>) -> Jump {
        let entered = position.filter(|position| position.is_entry).and_then(|position| position.owner);
        let lineariser = &mut *self.unfolder.lineariser;
        // By frame, the variables that are still needed. At its entry a process has all its parameters.
        let mut kept: Vec<Vec<VarId>> = Vec::new();
        for frame in &stack.frames {
            let mut free: Vec<_> =
                frame.pending.iter().flat_map(|&node| &lineariser.facts.free[node]).copied().collect();
            // Global variables and labels are bound nowhere.
            free.retain(|variable| frame.bindings.contains_key(variable));
            free.sort_unstable();
            free.dedup();
            kept.push(free);
        }
        if let Some((definition, top)) = entered.zip(kept.last_mut()) {
            top.clone_from(&lineariser.processes.definitions[definition].parameters);
        }
        let frames = std::iter::zip(&stack.frames, &kept);
        let values = frames.flat_map(|(frame, kept)| kept.iter().map(|variable| frame.bindings[variable])).collect();
        let key = (stack.frames.iter().map(|frame| frame.pending.clone()).collect(), entered.is_some());
        let target = *self.known.entry(key).or_insert(PointId::new(self.points.len()));
        if target.index() == self.points.len() {
            // The oldest frame chooses first, so its slots stay the same while the calls above it come and go.
            let mut inputs = Vec::new();
            for (frame, kept) in std::iter::zip(&mut stack.frames, &kept) {
                let slots = kept.iter().map(|&it| self.unfolder.slots.take(lineariser.terms.data(), it, &mut inputs));
                frame.bindings = Terms::bind(kept, slots).into();
            }
            self.points.push(Point { position, inputs, ..Point::default() });
            self.stacks.push((target, stack));
        }
        Jump { draws: Vec::new(), target, values }
    }

    fn expand(&mut self, id: PointId, mut stack: Stack) -> Outcome<()> {
        let Some(node) = stack.pop() else {
            self.points[id].waits.push(Guard::default());
            return Ok(());
        };
        let mut menu = Menu { slots: self.points[id].inputs.clone(), ..Menu::default() };
        self.unfolder.unfold(node, &Guard::default(), &stack, &mut menu)?;
        let Menu { slots: mut live, draws, offers, waits } = menu;
        let (mut moves, waiting) = (Vec::new(), self.stacks.len());
        offers.into_iter().try_for_each(|offer| self.add_moves(offer, &mut moves))?;
        self.moves += moves.len();
        self.unfolder.lineariser.spend(node, moves.len() * stack.frames.len(), self.moves)?;
        // Points are expanded in the order of the text.
        self.stacks[waiting..].reverse();
        let guards = moves.iter().map(|it| &it.guard).chain(&waits);
        let read = guards.flat_map(|guard| guard.conditions.iter().chain(&guard.times));
        let passed = moves.iter().flat_map(|it| it.actions.iter().flat_map(|it| &it.arguments).chain(&it.jump.values));
        let weighed = moves.iter().flat_map(|it| &it.jump.draws).map(|draw| &draw.probability);
        let used = self.unfolder.lineariser.terms.free(read.chain(passed).chain(weighed).copied());
        // At its entry a process shows its parameters, except those that have served their purpose in a `dist`.
        let spent = self.unfolder.lineariser.terms.free(draws.iter().map(|draw| draw.probability));
        let point = &mut self.points[id];
        let is_entry = point.position.is_some_and(|position| position.is_entry);
        let shown = point.inputs.iter().filter(|input| is_entry && !spent.contains(input));
        let needed: AHashSet<_> = used.iter().chain(shown).collect();
        live.retain(|slot| needed.contains(slot));
        (point.draws, point.live, point.moves, point.waits) = (draws, live, moves, waits);
        Ok(())
    }
}

impl Lineariser {
    /// A new `delta`, at the place of `node`.
    fn delta(&mut self, node: NodeId) -> NodeId {
        let delta = self.processes.add(Process::Delta, self.processes.nodes[node].span.clone());
        self.facts.extend(&self.processes, self.terms.spec());
        delta
    }
}
