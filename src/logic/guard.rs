//! The condition on an edge of an automaton.

use std::sync::Arc;

use smallvec::SmallVec;

use super::ltl::AtomId;

/// Where the evaluation of a guard goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Branch {
    Constant(bool),
    /// A position in [`Guard::tests`].
    Test(u32),
}

impl Branch {
    pub(super) fn test(position: usize) -> Self {
        Self::Test(position as u32)
    }
}

/// A Boolean function of atoms, as a decision diagram: evaluating it looks at no atom twice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    root: Branch,
    tests: Arc<[(AtomId, [Branch; 2])]>,
}

impl Guard {
    pub(super) fn new(root: Branch, tests: Arc<[(AtomId, [Branch; 2])]>) -> Self {
        Self { root, tests }
    }

    pub fn root(&self) -> Branch {
        self.root
    }

    /// Each test is an atom, and the branches for false and for true. Branches lead to earlier tests.
    pub fn tests(&self) -> &[(AtomId, [Branch; 2])] {
        &self.tests
    }

    pub fn is_true(&self) -> bool {
        self.root == Branch::Constant(true)
    }

    #[inline]
    #[cfg(test)]
    pub fn eval(&self, atom: impl Fn(AtomId) -> bool) -> bool {
        let mut branch = self.root;
        loop {
            match branch {
                Branch::Constant(value) => return value,
                Branch::Test(position) => {
                    let (tested, branches) = &self.tests[position as usize];
                    branch = branches[usize::from(atom(*tested))];
                }
            }
        }
    }

    /// The value of the guard, or an unknown atom if it depends on those.
    pub fn decide(&self, atom: impl Fn(AtomId) -> Option<bool>) -> Result<bool, AtomId> {
        let unknown = || self.tests.iter().map(|test| test.0).find(|&tested| atom(tested).is_none());
        self.eval_partial(&atom).ok_or_else(|| unknown().expect("known atoms give a value"))
    }

    /// The value that the guard has whatever the unknown atoms are, if there is one.
    pub fn eval_partial(&self, atom: impl Fn(AtomId) -> Option<bool>) -> Option<bool> {
        let value_of = |branch, values: &[Option<bool>]| match branch {
            Branch::Constant(value) => Some(value),
            Branch::Test(position) => values[position as usize],
        };
        let mut values = SmallVec::<[Option<bool>; 32]>::new();
        for (tested, branches) in self.tests.iter() {
            let [low, high] = branches.map(|branch| value_of(branch, &values));
            values.push(match atom(*tested) {
                Some(false) => low,
                Some(true) => high,
                None => low.filter(|_| low == high),
            });
        }
        value_of(self.root, &values)
    }
}
