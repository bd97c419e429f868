//! Binary decision diagrams that charge every step to a budget, so that no input can make them run or grow for ever.

use ahash::{AHashMap, RandomState};
use indexmap::IndexSet;

use crate::index::index_type;
use crate::stack;

/// Steps for one automaton: a few seconds and a few hundred megabytes.
const BUDGET: usize = 100_000_000;
/// What one step of [`Bdds::choose`] costs, with its two hash lookups and the memory that it may keep.
const CHOICE_COST: usize = 20;

/// Building an automaton would take too much time or memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the automaton is too large to build")]
pub struct TooLarge;

index_type! {
    /// A Boolean function. Equal functions have equal numbers.
    pub struct Bdd;
}

impl Bdd {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub(super) fn is_constant(self) -> bool {
        self <= Self::TRUE
    }
}

/// A test of the variable at `level`; lower levels are tested first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub level: u32,
    pub low: Bdd,
    pub high: Bdd,
}

/// The table of all diagrams. A node is numbered after its children.
pub struct Bdds {
    nodes: IndexSet<Node, RandomState>,
    choices: AHashMap<[Bdd; 3], Bdd>,
    pub(super) budget: usize,
}

impl Bdds {
    pub(super) fn new() -> Self {
        let leaves = [Bdd::FALSE, Bdd::TRUE].map(|leaf| Node { level: u32::MAX, low: leaf, high: leaf });
        Self { nodes: leaves.into_iter().collect(), choices: AHashMap::new(), budget: BUDGET }
    }

    /// Charges `steps` of work. Recursive callers rely on it to stop them before the stack overflows.
    pub fn spend(&mut self, steps: usize) -> Result<(), TooLarge> {
        self.budget = self.budget.checked_sub(steps).filter(|_| !stack::is_exhausted()).ok_or(TooLarge)?;
        Ok(())
    }

    pub(super) fn node(&self, bdd: Bdd) -> Node {
        self.nodes[bdd.index()]
    }

    /// `low` and `high` must only test levels above `level`.
    pub(super) fn branch(&mut self, level: u32, low: Bdd, high: Bdd) -> Bdd {
        if low == high { low } else { Bdd::new(self.nodes.insert_full(Node { level, low, high }).0) }
    }

    pub fn not(&mut self, a: Bdd) -> Result<Bdd, TooLarge> {
        self.choose(a, Bdd::FALSE, Bdd::TRUE)
    }

    pub fn and(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, TooLarge> {
        self.choose(a.min(b), a.max(b), Bdd::FALSE)
    }

    pub fn or(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, TooLarge> {
        self.choose(a.min(b), Bdd::TRUE, a.max(b))
    }

    /// `a` and not `b`.
    pub fn without(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, TooLarge> {
        self.choose(b, Bdd::FALSE, a)
    }

    pub fn all(&mut self, parts: &[Bdd]) -> Result<Bdd, TooLarge> {
        self.join(parts, Bdd::TRUE, Self::and)
    }

    pub fn any(&mut self, parts: &[Bdd]) -> Result<Bdd, TooLarge> {
        self.join(parts, Bdd::FALSE, Self::or)
    }

    /// Joins by halves: joining one part at a time can take quadratic time.
    fn join(
        &mut self,
        parts: &[Bdd],
        unit: Bdd,
        op: fn(&mut Self, Bdd, Bdd) -> Result<Bdd, TooLarge>,
    ) -> Result<Bdd, TooLarge> {
        if parts.len() <= 1 {
            return Ok(parts.first().copied().unwrap_or(unit));
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let (left, right) = (self.join(left, unit, op)?, self.join(right, unit, op)?);
        op(self, left, right)
    }

    fn choose(&mut self, condition: Bdd, then: Bdd, otherwise: Bdd) -> Result<Bdd, TooLarge> {
        let operands = [condition, then, otherwise];
        match operands {
            [Bdd::TRUE, result, _] | [Bdd::FALSE, _, result] | [result, Bdd::TRUE, Bdd::FALSE] => return Ok(result),
            _ if then == otherwise => return Ok(then),
            _ => {}
        }
        if let Some(&known) = self.choices.get(&operands) {
            return Ok(known);
        }
        self.spend(CHOICE_COST)?;
        let nodes = operands.map(|operand| self.node(operand));
        let level = nodes[0].level.min(nodes[1].level).min(nodes[2].level);
        let [a, b, c] =
            [0, 1, 2].map(|i| if nodes[i].level == level { [nodes[i].low, nodes[i].high] } else { [operands[i]; 2] });
        let (low, high) = (self.choose(a[0], b[0], c[0])?, self.choose(a[1], b[1], c[1])?);
        let result = self.branch(level, low, high);
        self.choices.insert(operands, result);
        Ok(result)
    }

    /// The tests that `root` reaches, children first.
    pub(super) fn descendants(&mut self, root: Bdd) -> Result<Vec<Bdd>, TooLarge> {
        let mut found = IndexSet::<Bdd, RandomState>::default();
        let mut pending = vec![root];
        while let Some(bdd) = pending.pop() {
            if !bdd.is_constant() && found.insert(bdd) {
                self.spend(CHOICE_COST / 4)?;
                pending.extend([self.node(bdd).low, self.node(bdd).high]);
            }
        }
        found.sort_unstable();
        Ok(found.into_iter().collect())
    }
}
