//! From a formula to an automaton whose states are sets of formulas that must hold from there on.
//!
//! Each formula unfolds into options: what holds now, what holds next, and which eventualities are put off.
//! An eventuality has an acceptance set, made of the edges that do not put it off (Couvreur, FM 1999).

use std::rc::Rc;

use ahash::{AHashMap, AHashSet, RandomState};
use indexmap::{IndexMap, IndexSet};

use super::automaton::AutomatonState;
use super::bdd::{Bdd, TooLarge};
use super::draft::{Draft, DraftEdge};
use super::normal_form::{FALSE, FormulaId, Formulas, Node, Strength, TRUE};

/// What a step leaves for later. Both lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Debt {
    next: Vec<FormulaId>,
    postponed: Vec<FormulaId>,
}

impl Debt {
    fn len(&self) -> usize {
        self.next.len() + self.postponed.len()
    }

    fn union(&self, other: &Self) -> Self {
        let union = |a: &[FormulaId], b: &[FormulaId]| {
            let mut both = [a, b].concat();
            both.sort();
            both.dedup();
            both
        };
        Self { next: union(&self.next, &other.next), postponed: union(&self.postponed, &other.postponed) }
    }

    fn is_subset(&self, other: &Self) -> bool {
        let is_subset = |a: &[FormulaId], b: &[FormulaId]| a.iter().all(|formula| b.binary_search(formula).is_ok());
        is_subset(&self.next, &other.next) && is_subset(&self.postponed, &other.postponed)
    }
}

/// The ways to satisfy a formula: a debt, and the letters for which it suffices.
type Options = Rc<[(Debt, Bdd)]>;

fn only(debt: Debt, letters: Bdd) -> Options {
    Rc::new([(debt, letters)])
}

/// What storing an option costs, apart from its debt.
const OPTION_COST: usize = 40;

pub fn unfold(formulas: &mut Formulas, root: FormulaId) -> Result<Draft, TooLarge> {
    let mut tableau = Tableau { formulas, known: AHashMap::new() };
    let mut states = IndexSet::<_, RandomState>::default();
    states.insert(tableau.state(&[root])?);
    let mut eventualities = IndexSet::<_, RandomState>::default();
    let mut rows = Vec::new();
    while let Some(state) = states.get_index(rows.len()) {
        let mut options = Vec::new();
        for (debt, letters) in tableau.all(state)?.iter() {
            options.push((Debt { next: tableau.state(&debt.next)?, postponed: debt.postponed.clone() }, *letters));
        }
        options.retain(|(debt, _)| debt.next != [FALSE]);
        let mut row = Vec::new();
        for (Debt { next, postponed }, letters) in tableau.simplify(options)?.iter() {
            let missed: Vec<_> = postponed.iter().map(|&formula| eventualities.insert_full(formula).0).collect();
            row.push((*letters, missed, AutomatonState::new(states.insert_full(next.clone()).0)));
        }
        rows.push(row);
    }
    let mut draft =
        Draft { initial: vec![AutomatonState::new(0)], edges: Vec::new(), acceptance_sets: eventualities.len() };
    for row in rows {
        formulas.alphabet.bdds.spend(row.len() * draft.acceptance_sets / 16)?;
        let edges = row.into_iter().map(|(guard, missed, target)| {
            let mut marks = draft.uniform_marks(true);
            missed.into_iter().for_each(|set| marks.remove(set));
            DraftEdge { guard, marks, target }
        });
        draft.edges.push(edges.collect());
    }
    Ok(draft)
}

struct Tableau<'a, 'b> {
    formulas: &'a mut Formulas<'b>,
    known: AHashMap<FormulaId, Options>,
}

impl Tableau<'_, '_> {
    fn spend(&mut self, steps: usize) -> Result<(), TooLarge> {
        self.formulas.alphabet.bdds.spend(steps)
    }

    /// The state for `required`, without the formulas that another one unfolds at the same step. Dropping every
    /// implied formula would be wrong: `G X F a` implies `F a`, but never checks it by itself.
    fn state(&mut self, required: &[FormulaId]) -> Result<Vec<FormulaId>, TooLarge> {
        let mut state = self.formulas.flatten(required)?;
        let mut absorbed = AHashSet::new();
        let mut pending = state.clone();
        while let Some(formula) = pending.pop() {
            if let Node::Release(_, _, body) = *self.formulas.node(formula) {
                pending.extend(self.formulas.conjuncts(body).into_iter().filter(|&part| absorbed.insert(part)));
            }
        }
        self.spend(2 * absorbed.len())?;
        state.retain(|formula| !absorbed.contains(formula));
        Ok(state)
    }

    fn options(&mut self, formula: FormulaId) -> Result<Options, TooLarge> {
        if let Some(known) = self.known.get(&formula) {
            return Ok(known.clone());
        }
        self.spend(OPTION_COST)?;
        let again = |strength| {
            let postponed = if strength == Strength::Strong { vec![formula] } else { Vec::new() };
            only(Debt { next: vec![formula], postponed }, Bdd::TRUE)
        };
        let options = match self.formulas.node(formula).clone() {
            Node::Letters(letters) => self.simplify(vec![(Debt::default(), letters)])?,
            Node::All(parts) => self.all(&parts)?,
            Node::Any(parts) => {
                let cases = parts.iter().map(|&part| self.options(part)).collect::<Result<Vec<_>, _>>()?;
                self.either(&cases)?
            }
            Node::Next(a) => only(Debt { next: self.formulas.conjuncts(a), postponed: Vec::new() }, Bdd::TRUE),
            Node::Until(strength, a, b) => {
                let (a, b) = (self.options(a)?, self.options(b)?);
                let waiting = self.both(&a, &again(strength))?;
                self.either(&[b, waiting])?
            }
            Node::Release(Strength::Weak, FALSE, body) => {
                let body = self.always(body)?;
                self.both(&body, &again(Strength::Weak))?
            }
            Node::Release(strength, a, b) => {
                let (a, b) = (self.options(a)?, self.options(b)?);
                let released_or_not = self.either(&[a, again(strength)])?;
                self.both(&b, &released_or_not)?
            }
        };
        self.known.insert(formula, options.clone());
        Ok(options)
    }

    /// The options for one step of `G body`.
    ///
    /// Goals that must be met infinitely often can be met in turn, so `G (F a1 && ... && F an)` needs an option for
    /// each goal, not for each subset. Subsets are kept for a few goals, because their guards are disjoint.
    fn always(&mut self, body: FormulaId) -> Result<Options, TooLarge> {
        const FEW: usize = 3;
        let (mut goals, mut others) = (Vec::new(), Vec::new());
        for part in self.formulas.conjuncts(body) {
            match *self.formulas.node(part) {
                Node::Until(Strength::Strong, TRUE, goal) => goals.push((part, goal)),
                _ => others.push(part),
            }
        }
        if goals.len() <= FEW {
            return self.options(body);
        }
        let postpone_all_but = |met| {
            let postponed = goals.iter().map(|goal| goal.0).filter(|&eventuality| Some(eventuality) != met).collect();
            only(Debt { next: Vec::new(), postponed }, Bdd::TRUE)
        };
        let mut turns = vec![postpone_all_but(None)];
        for &(eventuality, goal) in &goals {
            let goal = self.options(goal)?;
            turns.push(self.both(&goal, &postpone_all_but(Some(eventuality)))?);
        }
        let (turns, others) = (self.either(&turns)?, self.all(&others)?);
        self.both(&turns, &others)
    }

    fn all(&mut self, parts: &[FormulaId]) -> Result<Options, TooLarge> {
        match *parts {
            [] => Ok(only(Debt::default(), Bdd::TRUE)),
            [part] => self.options(part),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.all(left)?, self.all(right)?);
                self.both(&left, &right)
            }
        }
    }

    fn both(&mut self, left: &Options, right: &Options) -> Result<Options, TooLarge> {
        let mut options = Vec::new();
        for (left_debt, left_letters) in left.iter() {
            self.spend(4 * right.len())?;
            for (right_debt, right_letters) in right.iter() {
                let letters = self.formulas.alphabet.bdds.and(*left_letters, *right_letters)?;
                if self.formulas.alphabet.is_possible(letters)? {
                    self.spend(OPTION_COST + left_debt.len() + right_debt.len())?;
                    options.push((left_debt.union(right_debt), letters));
                }
            }
        }
        self.simplify(options)
    }

    fn either(&mut self, cases: &[Options]) -> Result<Options, TooLarge> {
        let options = || cases.iter().flat_map(|case| case.iter());
        self.spend(options().map(|(debt, _)| OPTION_COST + debt.len()).sum())?;
        self.simplify(options().cloned().collect())
    }

    /// Joins options with the same debt, and keeps a letter only where no smaller debt suffices for it.
    fn simplify(&mut self, options: Vec<(Debt, Bdd)>) -> Result<Options, TooLarge> {
        /// Each option is compared with this many of the smallest, to keep the time linear.
        const COMPARISONS: usize = 128;
        let alphabet = &mut *self.formulas.alphabet;
        let mut by_debt = IndexMap::<_, Vec<Bdd>, RandomState>::default();
        for (debt, letters) in options {
            by_debt.entry(debt).or_default().push(letters);
        }
        by_debt.sort_by_key(|debt, _| debt.len());
        let mut kept: Vec<(Debt, Bdd)> = Vec::new();
        for (debt, letters) in by_debt {
            let mut letters = alphabet.bdds.any(&letters)?;
            for (other, taken) in kept.iter().take(COMPARISONS).take_while(|(other, _)| other.len() < debt.len()) {
                alphabet.bdds.spend(1)?;
                if other.is_subset(&debt) {
                    letters = alphabet.bdds.without(letters, *taken)?;
                }
            }
            if alphabet.is_possible(letters)? {
                kept.push((debt, letters));
            }
        }
        Ok(kept.into())
    }
}
