//! Constructors that simplify. Rules are written for conjunction and until; negation gives those for their duals.
//!
//! No rule brings a weak operator into a formula without one, so the negation of a safety formula stays a guarantee.

use ahash::RandomState;
use indexmap::IndexMap;

use super::bdd::{Bdd, TooLarge};
use super::normal_form::Strength::{self, Strong, Weak};
use super::normal_form::{FALSE, FormulaId, Formulas, Node, TRUE};

type Built = Result<FormulaId, TooLarge>;

/// An operator that distributes over conjunction in its missing operand.
#[derive(PartialEq, Eq, Hash)]
enum Factor {
    Next,
    UntilThis(Strength, FormulaId),
    ReleasedBy(Strength, FormulaId),
}

impl Formulas<'_> {
    pub fn letters(&mut self, letters: Bdd) -> Built {
        if !self.alphabet.is_possible(letters)? {
            Ok(FALSE)
        } else if self.alphabet.implies(Bdd::TRUE, letters)? {
            Ok(TRUE)
        } else {
            self.intern(Node::Letters(letters))
        }
    }

    pub fn any(&mut self, parts: Vec<FormulaId>) -> Built {
        Ok(!self.all(parts.into_iter().map(|part| !part).collect())?)
    }

    pub fn all(&mut self, parts: Vec<FormulaId>) -> Built {
        let parts = self.flatten(&parts)?;
        if parts.len() <= 1 {
            return Ok(parts.first().copied().unwrap_or(TRUE));
        }
        if let Some(&known) = self.conjunctions.get(&parts) {
            return Ok(known);
        }
        let merged = self.merge_persistent(parts.clone())?;
        let merged = self.factor_out(&merged)?;
        let merged = self.flatten(&merged)?;
        let result = match *self.without_implied(merged)? {
            [] => TRUE,
            [only] => only,
            ref several => self.intern(Node::All(several.to_vec()))?,
        };
        self.conjunctions.insert(parts, result);
        Ok(result)
    }

    /// The conjuncts of `parts`, sorted, with those about the present step joined into one.
    pub fn flatten(&mut self, parts: &[FormulaId]) -> Result<Vec<FormulaId>, TooLarge> {
        let (mut flat, mut present) = (Vec::new(), Vec::new());
        for part in parts.iter().flat_map(|&part| self.conjuncts(part)) {
            match *self.node(part) {
                Node::Letters(letters) => present.push(letters),
                _ => flat.push(part),
            }
        }
        self.alphabet.bdds.spend(4 * (1 + flat.len() + present.len()))?;
        let present = self.alphabet.bdds.all(&present)?;
        let present = self.letters(present)?;
        flat.extend(self.conjuncts(present));
        flat.sort_unstable();
        flat.dedup();
        let is_absurd = present == FALSE || flat.windows(2).any(|pair| pair[0] == !pair[1]);
        Ok(if is_absurd { vec![FALSE] } else { flat })
    }

    /// `F G a && F G b && G F c` is `F (G a && G b && G F c)`: the automaton has one moment to guess.
    fn merge_persistent(&mut self, parts: Vec<FormulaId>) -> Result<Vec<FormulaId>, TooLarge> {
        let (lasting, mut others): (Vec<_>, Vec<_>) = parts.iter().partition(|&&part| self.ignores_prefixes(part));
        let bodies: Vec<_> = lasting.iter().map(|&part| self.persistent_body(part).unwrap_or(part)).collect();
        if lasting.len() < 2 || bodies == lasting {
            return Ok(parts);
        }
        let body = self.all(bodies)?;
        others.push(self.finally(body)?);
        Ok(others)
    }

    /// The `G a` of `F G a`. Not that of `F (G a || G b)`: by duality, `G (F a && F b)` would be merged with its
    /// alternatives, and the automaton would have to choose between them again at every step.
    fn persistent_body(&self, formula: FormulaId) -> Option<FormulaId> {
        match *self.node(formula) {
            Node::Until(Strong, TRUE, body) if self.is_invariant(body) && !matches!(self.node(body), Node::Any(_)) => {
                Some(body)
            }
            _ => None,
        }
    }

    /// `G a && G b` is `G (a && b)`, and likewise for each [`Factor`].
    fn factor_out(&mut self, parts: &[FormulaId]) -> Result<Vec<FormulaId>, TooLarge> {
        let mut groups = IndexMap::<_, (FormulaId, Vec<_>), RandomState>::default();
        let mut result = Vec::new();
        for &part in parts {
            let (factor, operand) = match *self.node(part) {
                Node::Next(a) => (Factor::Next, a),
                Node::Until(strength, a, b) => (Factor::UntilThis(strength, b), a),
                Node::Release(strength, a, b) => (Factor::ReleasedBy(strength, a), b),
                _ => {
                    result.push(part);
                    continue;
                }
            };
            groups.entry(factor).or_insert((part, Vec::new())).1.push(operand);
        }
        for (factor, (first, operands)) in groups {
            if operands.len() == 1 {
                result.push(first);
                continue;
            }
            let joined = self.all(operands)?;
            result.push(match factor {
                Factor::Next => self.next(joined)?,
                Factor::UntilThis(strength, b) => self.until(strength, joined, b)?,
                Factor::ReleasedBy(strength, a) => self.release(strength, a, joined)?,
            });
        }
        Ok(result)
    }

    fn without_implied(&mut self, mut parts: Vec<FormulaId>) -> Result<Vec<FormulaId>, TooLarge> {
        /// Longer conjunctions come from quantifiers; comparing all their pairs is slow and finds little.
        const LONGEST: usize = 12;
        if parts.len() > LONGEST {
            return Ok(parts);
        }
        for position in (0..parts.len()).rev() {
            let part = parts[position];
            for other in parts.clone().into_iter().filter(|&other| other != part) {
                if self.implies(other, !part)? {
                    return Ok(vec![FALSE]);
                }
                if self.implies(other, part)? {
                    parts.remove(position);
                    break;
                }
            }
        }
        Ok(parts)
    }

    pub fn next(&mut self, a: FormulaId) -> Built {
        if self.ignores_prefixes(a) { Ok(a) } else { self.intern(Node::Next(a)) }
    }

    pub fn globally(&mut self, a: FormulaId) -> Built {
        Ok(!self.finally(!a)?)
    }

    pub fn finally(&mut self, a: FormulaId) -> Built {
        self.alphabet.bdds.spend(1)?;
        if self.is_eventual(a) {
            return Ok(a);
        }
        if let Node::Next(later) = *self.node(a) {
            let later = self.finally(later)?;
            return self.next(later);
        }
        let cases: Vec<_> = self.conjuncts(!a).into_iter().map(|case| !case).collect();
        let (mut goals, mut outside) = (Vec::new(), Vec::new());
        for &case in &cases {
            match *self.node(case) {
                Node::Until(Strong, _, goal) => goals.push(goal),
                Node::Release(Strong, a, b) => goals.push(self.all(vec![a, b])?),
                _ if self.ignores_prefixes(case) => outside.push(case),
                _ => goals.push(case),
            }
        }
        if goals == cases {
            return self.intern(Node::Until(Strong, TRUE, a));
        }
        let goal = self.any(goals)?;
        outside.push(self.finally(goal)?);
        self.any(outside)
    }

    pub fn release(&mut self, strength: Strength, a: FormulaId, b: FormulaId) -> Built {
        Ok(!self.until(!strength, !a, !b)?)
    }

    pub fn until(&mut self, strength: Strength, a: FormulaId, b: FormulaId) -> Built {
        self.alphabet.bdds.spend(1)?;
        if self.implies(a, b)? || strength == Strong && self.is_eventual(b) {
            return Ok(b);
        }
        if self.implies(!a, b)? {
            return if strength == Strong { self.finally(b) } else { Ok(TRUE) };
        }
        if strength == Weak && b == FALSE {
            return self.globally(a);
        }
        if strength == Weak && self.is_invariant(a) {
            return self.any(vec![a, b]);
        }
        if let Node::Until(inner, c, d) = *self.node(b) {
            if strength >= inner && self.implies(a, c)? {
                return Ok(b);
            }
            if inner >= strength && self.implies(c, a)? {
                return self.until(strength, a, d);
            }
        }
        if let (&Node::Next(a), &Node::Next(b)) = (self.node(a), self.node(b)) {
            let later = self.until(strength, a, b)?;
            return self.next(later);
        }
        self.intern(Node::Until(strength, a, b))
    }
}
