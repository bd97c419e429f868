//! From the steps of the whole system to a linear process.

use ahash::{AHashMap, AHashSet};

use super::names::fresh;
use super::step::{Step, System, TERMINATED, Update};
use super::terms::{Bindings, Terms};
use super::{Lineariser, time};
use crate::data::{Builtin, Sort, Term, VarId};
use crate::lps::print::KEYWORDS;
use crate::lps::{Action, ActionDecl, ActionId, Initial, LinearProcess, ParamId, Summand};

impl Lineariser {
    pub(super) fn finish(mut self, mut system: System, globals: Vec<VarId>) -> LinearProcess {
        time::synchronise(&mut system, &mut self.terms);
        if let Some(controls) = system.terminating() {
            system.steps.push(self.termination(&controls));
        }
        let (parameters, values) = system.parameters();
        let positions = parameters.iter().copied().zip((0..).map(ParamId)).collect();
        let terms = &mut self.terms;
        let mut initial = Initial { distribution: terms.joint(&system.draws), values };
        let mut summands: Vec<_> = system.steps.into_iter().map(|step| summand(step, &positions, terms)).collect();

        let mut mentioned = Vec::from_iter(initial.distribution.iter_mut().map(|it| &mut it.probability));
        mentioned.extend(initial.values.iter_mut().chain(summands.iter_mut().flat_map(Summand::terms_mut)));
        let written: Vec<_> = mentioned.iter().map(|term| **term).collect();
        let constructors = declare_labels(terms, &parameters);
        let declared = terms.substitute_verbatim(&written, &constructors);
        std::iter::zip(mentioned, declared).for_each(|(term, declared)| *term = declared);

        let (data, actions) = (std::mem::take(terms.data()), self.alphabet.declarations);
        LinearProcess { data, actions, globals, parameters, summands, deadlock_summands: Vec::new(), initial }
    }

    /// As in mCRL2, a system that has terminated does `Terminate`, and then deadlocks.
    fn termination(&mut self, controls: &[VarId]) -> Step {
        let declarations = &mut self.alphabet.declarations;
        let mut names = std::iter::once("Terminate".to_owned()).chain((1..).map(|it| format!("Terminate{it}")));
        let name = names.find(|name| declarations.iter().all(|other| other.name != *name)).expect("there is no end");
        declarations.push(ActionDecl { name, sorts: Vec::new() });
        let (terminated, stopped) = (self.terms.label(TERMINATED), self.terms.label("stopped"));
        let has_terminated = |&control: &VarId| {
            let control = self.terms.data().var_term(control);
            self.terms.equal(&[control], &[terminated])
        };
        Step {
            conditions: controls.iter().map(has_terminated).collect(),
            actions: vec![Action { declaration: ActionId::new(declarations.len() - 1), arguments: Vec::new() }],
            updates: controls.iter().map(|&control| Update::new(control, stopped)).collect(),
            ..Step::default()
        }
    }
}

fn summand(step: Step, positions: &AHashMap<VarId, ParamId>, terms: &mut Terms) -> Summand {
    let Step { variables, conditions, actions, time, draws, updates, mut lines, .. } = step;
    lines.sort_unstable();
    lines.dedup();
    let resets = updates.iter().filter(|update| update.value != update.unreset);
    Summand {
        variables,
        condition: terms.all(&conditions),
        actions,
        time,
        distribution: terms.joint(&draws),
        assignments: updates.iter().map(|update| (positions[&update.parameter], update.value)).collect(),
        unreset: resets.map(|update| (positions[&update.parameter], update.unreset)).collect(),
        lines,
    }
}

/// Declares the control sort, and gives the constructor for each variable that has stood in for one.
fn declare_labels(terms: &mut Terms, parameters: &[VarId]) -> Bindings {
    if terms.labels.is_empty() {
        return Bindings::default();
    }
    let (sort, labels) = (terms.control_sort(), std::mem::take(&mut terms.labels));
    let data = terms.data();
    let sort_names = data.sort_names.iter().map(|it| &it.0).chain(data.declared_sorts.iter().map(|it| &it.name));
    let name = fresh("Control".into(), &mut sort_names.cloned().collect());
    data.sort_names.push((name.clone(), sort));
    if let Sort::Declared(declared) = *data.sort(sort) {
        data.declared_sorts[declared].name = name;
    }
    let reserved = KEYWORDS.split_whitespace().chain(Builtin::function_names()).map(str::to_owned);
    let declared = data.symbols.iter().map(|it| &it.name).chain(parameters.iter().map(|&it| &data.variables[it].name));
    let mut taken: AHashSet<_> = reserved.chain(declared.cloned()).collect();
    let declare = |(name, variable)| {
        let constructor = data.add_constructor(&fresh(name, &mut taken), sort).expect("the sort is declared");
        (variable, data.add_term(Term::Symbol(constructor), sort))
    };
    labels.into_iter().map(declare).collect()
}
