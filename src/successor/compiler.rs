//! From a linear process to its successor function.

use ahash::{AHashMap, AHashSet};

use super::guards::GuardIndex;
use super::labels::Labels;
use super::layout::Layout;
use super::rule::{LabelCode, Origin, Rule, RuleCompiler, RuleId};
use super::specialise::{MOST_CASES, specialise};
use super::{Caching, CompiledProcess};
use crate::data::{Builtin, Program, Scope, Simplifier, SortId, Substitution, Term, TermId, TooDeep, Value, VarId};
use crate::graph::PredicateId;
use crate::lps::{ActionDecl, Initial, LinearProcess, ParamId, Summand};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CompileError {
    #[error(transparent)]
    TooDeep(#[from] TooDeep),
    #[error("the global variable `{name}` needs a value, but no term has the sort {sort}")]
    EmptySort { name: String, sort: String },
}

/// A process whose data is compiled. Predicates can still be added, until [`Self::finish`].
pub struct Compiler {
    pub simplifier: Simplifier,
    pub actions: Vec<ActionDecl>,
    pub parameters: Vec<VarId>,
    pub summands: Vec<Summand>,
    initial: Initial,
    pub globals: AHashMap<VarId, TermId>,
    pub predicates: Vec<(TermId, String)>,
    /// The numbers that an older version gave out.
    pub(super) inherited: Option<(Labels, Layout)>,
}

impl Compiler {
    pub fn new(process: LinearProcess) -> Result<Self, CompileError> {
        let LinearProcess { mut data, actions, globals, parameters, summands, initial, .. } = process;
        let mut representatives = AHashMap::new();
        for &global in &globals {
            let sort = data.variables[global].sort;
            representatives.entry(sort).or_insert_with(|| data.representative(sort));
        }
        let mut simplifier = Simplifier::new(Program::new(data)?);
        let mut values = AHashMap::new();
        let is_parameter: AHashSet<_> = parameters.iter().collect();
        for global in globals.into_iter().filter(|global| !is_parameter.contains(global)) {
            let spec = &simplifier.program.spec;
            let (name, sort) = (&spec.variables[global].name, spec.variables[global].sort);
            let empty = || CompileError::EmptySort { name: name.clone(), sort: spec.show_sort(sort) };
            let term = representatives[&sort].ok_or_else(empty)?;
            values.insert(global, simplifier.simplify(term, &mut Substitution::default()));
        }
        Ok(Self {
            simplifier,
            actions,
            parameters,
            summands,
            initial,
            globals: values,
            predicates: Vec::new(),
            inherited: None,
        })
    }

    /// A condition on the parameters; `text` names it in messages.
    pub fn add_predicate(&mut self, condition: TermId, text: &str) -> PredicateId {
        let known = self.predicates.iter().position(|predicate| predicate.0 == condition);
        PredicateId::new(known.unwrap_or_else(|| {
            self.keep_observed(condition);
            self.predicates.push((condition, text.to_owned()));
            self.predicates.len() - 1
        }))
    }

    /// The value of a closed term, or why it has none.
    pub fn evaluate(&mut self, term: TermId) -> Result<Value, String> {
        let mut scope = Scope::new([]);
        let code = self.simplifier.program.compile(term, &mut scope);
        let result = self.simplifier.run(&scope, |machine, frame| machine.eval(code, frame));
        result.map_err(|error| self.simplifier.program.explain(&error))
    }

    /// None unless it is a constant that is quick to evaluate.
    pub(super) fn initial_value(&mut self, parameter: ParamId) -> Option<Value> {
        let (term, globals) = (*self.initial.values.get(parameter.index())?, self.globals.clone());
        let term = self.simplifier.simplify(term, &mut Substitution::new(globals));
        self.simplifier.value_of(term)
    }

    pub fn finish(mut self, caching: Caching) -> CompiledProcess {
        self.add_time_stamp();
        let truth = self.simplifier.program.spec.bool_term(true);
        let (mut cases, mut budget) = (Vec::new(), MOST_CASES);
        for (position, summand) in std::mem::take(&mut self.summands).iter().enumerate() {
            let prepared = self.prepare(summand);
            let origin = Origin::Summand(position, summand.lines.first().copied());
            for mut case in specialise(&mut self.simplifier, &prepared, &mut budget) {
                let spec = &self.simplifier.program.spec;
                case.assignments.retain(|&(parameter, term)| *spec.term(term) != Term::Var(self.parameters[parameter]));
                cases.push((origin.clone(), case));
            }
        }
        let initial = RuleId::new(cases.len());
        let assignments = (0..).map(ParamId).zip(self.initial.values.iter().copied()).collect();
        let start = Summand { distribution: self.initial.distribution.take(), assignments, ..Summand::new(truth) };
        cases.push((Origin::Initial, self.prepare(&start)));
        for (condition, text) in std::mem::take(&mut self.predicates) {
            cases.push((Origin::Predicate(text), self.prepare(&Summand::new(condition))));
        }
        self.assemble(cases, initial, caching)
    }

    fn assemble(mut self, cases: Vec<(Origin, Summand)>, initial: RuleId, caching: Caching) -> CompiledProcess {
        let positions = self.parameters.iter().copied().zip((0..).map(ParamId)).collect();
        let (labels, layout) = self.inherited.take().unwrap_or_else(|| {
            let names = self.actions.iter().map(|action| action.name.clone());
            (Labels::new(names.collect()), Layout::new(self.parameters.len()))
        });
        let mut compiler = RuleCompiler {
            simplifier: &mut self.simplifier,
            positions: &positions,
            actions: &self.actions,
            labels: &labels,
            layout: &layout,
            shared: AHashMap::new(),
            stand_ins: AHashMap::new(),
        };
        let rules: Vec<_> = cases.into_iter().map(|(origin, summand)| compiler.compile(origin, summand)).collect();
        // All constants have their codes now, so a control parameter gets its bits side by side.
        (0..self.parameters.len()).for_each(|parameter| layout.make_room(ParamId::new(parameter)));
        CompiledProcess {
            guards: GuardIndex::new(&mut self.simplifier, &rules[..initial.index()], &positions),
            may_repeat: may_repeat(&rules[..initial.index()], &self.actions),
            is_stochastic: rules.iter().any(|rule| rule.distribution.is_some()),
            program: self.simplifier.program,
            parameters: self.parameters,
            actions: self.actions,
            rules,
            initial,
            layout,
            labels,
            caching,
        }
    }

    /// Undoes the resets of the dead parameters that `predicate` looks at.
    fn keep_observed(&mut self, predicate: TermId) {
        let observed = self.simplifier.program.free_variables_of(predicate);
        for Summand { assignments, unreset, .. } in &mut self.summands {
            for (parameter, value) in unreset.extract_if(.., |it| observed.contains(&self.parameters[it.0])) {
                assignments.iter_mut().filter(|it| it.0 == parameter).for_each(|it| it.1 = value);
            }
        }
    }

    /// Makes time a parameter: a timed action must come after the stamp, and sets it.
    fn add_time_stamp(&mut self) {
        if self.summands.iter().all(|summand| summand.time.is_none()) {
            return;
        }
        let (spec, position) = (&mut self.simplifier.program.spec, ParamId::new(self.parameters.len()));
        self.parameters.push(spec.add_variable("@time", SortId::REAL));
        self.initial.values.push(spec.add_term(Term::Number(0.into()), SortId::REAL));
        let stamp = spec.var_term(self.parameters[position]);
        for summand in &mut self.summands {
            if let Some(time) = summand.time {
                let is_later = spec.builtin_term(Builtin::Lt, &[stamp, time], SortId::BOOL);
                summand.condition = spec.builtin_term(Builtin::And, &[summand.condition, is_later], SortId::BOOL);
                summand.assignments.push((position, time));
            }
        }
    }

    /// Fills in the globals, gives the summand variables of its own, and simplifies it.
    fn prepare(&mut self, summand: &Summand) -> Summand {
        let program = &mut self.simplifier.program;
        let free = program.free_variables(summand.effects().chain([summand.condition]));
        let mut terms: Vec<_> =
            free.iter().filter_map(|variable| Some((*variable, *self.globals.get(variable)?))).collect();
        let mut rename = |variables: &[VarId], terms: &mut Vec<_>| -> Vec<_> {
            let copies: Vec<_> = variables.iter().map(|&variable| program.spec.copy_variable(variable)).collect();
            terms.extend(
                variables.iter().zip(&copies).map(|(&variable, &copy)| (variable, program.spec.var_term(copy))),
            );
            copies
        };
        let variables = rename(&summand.variables, &mut terms);
        let mut before = Substitution::new(terms.clone());
        let drawn = summand.distribution.as_ref().map(|distribution| rename(&distribution.variables, &mut terms));
        let mut after = Substitution::new(terms);
        let mut result = Summand { variables, ..summand.clone() };
        let arguments = result.actions.iter_mut().flat_map(|action| &mut action.arguments);
        for term in arguments.chain(&mut result.time).chain([&mut result.condition]) {
            *term = self.simplifier.simplify(*term, &mut before);
        }
        for (_, term) in &mut result.assignments {
            *term = self.simplifier.simplify(*term, if drawn.is_some() { &mut after } else { &mut before });
        }
        if let Some((distribution, variables)) = result.distribution.as_mut().zip(drawn) {
            distribution.probability = self.simplifier.simplify(distribution.probability, &mut after);
            distribution.variables = variables;
        }
        result
    }
}

/// Whether two rules can have the same label.
fn may_repeat(rules: &[Rule], actions: &[ActionDecl]) -> bool {
    let names = |rule: &Rule| {
        let mut names: Vec<_> =
            rule.summand.actions.iter().map(|action| &actions[action.declaration.index()].name).collect();
        names.sort();
        names
    };
    let (mut constants, mut by_names) = (AHashSet::new(), AHashMap::new());
    rules.iter().any(|rule| {
        let (is_computed, is_repeated) = match rule.label {
            LabelCode::Constant(label) => (false, !constants.insert(label)),
            LabelCode::Computed { .. } => (true, false),
        };
        is_repeated || by_names.insert(names(rule), is_computed).is_some_and(|earlier| earlier || is_computed)
    })
}
