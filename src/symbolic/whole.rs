//! Any system as one with a single parameter, its state, and a single rule.

use indexmap::IndexSet;

use crate::check::trimmed;
use crate::graph::{Fault, LabelId, PackedSystem, PredicateId, Stepper, Successors};
use crate::lps::ParamId;
use crate::successor::{Decomposed, Outline, Part};

pub struct Whole<'a> {
    stepper: Box<dyn Stepper + 'a>,
    /// Part 0 is the rule, and the predicates follow.
    outline: Outline,
    /// By code.
    states: IndexSet<Vec<u64>, ahash::RandomState>,
    successors: Successors,
}

impl<'a> Whole<'a> {
    pub fn new(system: &'a dyn PackedSystem, predicates: usize) -> Self {
        let test = Part { reads: vec![ParamId(0)], ..Part::default() };
        let mut parts = vec![Part { writes: vec![ParamId(0)], has_label: true, ..test.clone() }];
        parts.resize(1 + predicates, test);
        let mut rules: Vec<_> = (0..parts.len()).map(|part| part..part + 1).collect();
        let outline = Outline { parameters: 1, parts, predicates: rules.split_off(1), rules };
        Self { stepper: system.stepper(), outline, states: IndexSet::default(), successors: Successors::default() }
    }
}

impl Decomposed for Whole<'_> {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn evaluate(&mut self, part: usize, codes: &[u32], out: &mut Vec<u32>) -> Result<(), Fault> {
        let state = &self.states[codes[0] as usize];
        if let Some(predicate) = part.checked_sub(1).map(PredicateId::new) {
            let holds =
                self.stepper.observe(state, predicate)?.ok_or_else(|| self.stepper.explain(state, predicate))?;
            out.extend(holds.then_some(LabelId::NONE.0));
            return Ok(());
        }
        self.successors.truncate(0);
        self.stepper.successors(state, &mut self.successors)?;
        for (label, target) in self.successors.iter() {
            out.extend([label.action.0, self.states.insert_full(trimmed(target.to_vec())).0 as u32]);
        }
        Ok(())
    }

    fn pack(&mut self, codes: &[u32]) -> Vec<u64> {
        self.states[codes[0] as usize].clone()
    }

    fn unpack(&mut self, state: &[u64]) -> Vec<u32> {
        vec![self.states.insert_full(trimmed(state.to_vec())).0 as u32]
    }
}
