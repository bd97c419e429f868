//! A specialised summand, compiled.

use ahash::AHashMap;

use super::labels::Labels;
use super::layout::Layout;
use crate::data::{Builtin, CodeId, Scope, Simplifier, Slot, SortId, Substitution, TermId, Value, VarId};
use crate::graph::LabelId;
use crate::index::index_type;
use crate::lps::{ActionDecl, ParamId, Summand};

index_type! {
    pub struct RuleId;
}

index_type! {
    /// A term that several rules may have; what one finds out about it serves the others.
    pub struct SharedId;
}

/// What a rule was made from, for messages.
#[derive(Clone, Debug)]
pub enum Origin {
    /// Its position among the summands, and its line.
    Summand(usize, Option<usize>),
    Initial,
    Predicate(String),
}

#[derive(Clone)]
pub struct Rule {
    pub origin: Origin,
    pub summand: Summand,
    /// Ascending. Their values are the first slots of the frame.
    pub reads: Vec<ParamId>,
    pub frame_size: usize,
    /// The conjuncts of the condition that have no sum variable.
    pub tests: Vec<Test>,
    pub sum: Option<Sum>,
    pub label: LabelCode,
    pub distribution: Option<(Vec<(Slot, VarId)>, CodeId)>,
    /// Assignments of constants, by their codes.
    pub resets: Vec<(ParamId, u32)>,
    pub updates: Vec<(ParamId, CodeId)>,
}

#[derive(Clone)]
pub struct Test {
    pub term: TermId,
    pub code: CodeId,
    /// Set if the test is costly: it is then evaluated once a state.
    pub shared: Option<SharedId>,
}

#[derive(Clone)]
pub struct Sum {
    pub variables: Vec<(Slot, VarId)>,
    pub condition: CodeId,
    /// The parameters that the solutions depend on.
    pub reads: Vec<Slot>,
    pub shared: SharedId,
}

#[derive(Clone)]
pub enum LabelCode {
    Constant(LabelId),
    Computed { actions: Vec<(Value, Vec<CodeId>)>, time: Option<CodeId> },
}

impl Rule {
    pub fn writes(&self) -> impl Iterator<Item = ParamId> {
        self.summand.assignments.iter().map(|assignment| assignment.0)
    }
}

/// What compiling a rule needs besides its summand.
pub struct RuleCompiler<'a> {
    pub simplifier: &'a mut Simplifier,
    pub positions: &'a AHashMap<VarId, ParamId>,
    pub actions: &'a [ActionDecl],
    pub labels: &'a Labels,
    pub layout: &'a Layout,
    pub shared: AHashMap<(TermId, Vec<SortId>), SharedId>,
    /// Stand-ins for sum variables, by position and sort, so that equal conditions are equal terms.
    pub stand_ins: AHashMap<(usize, SortId), TermId>,
}

impl RuleCompiler<'_> {
    pub fn compile(&mut self, origin: Origin, summand: Summand) -> Rule {
        let program = &mut self.simplifier.program;
        let free = program.free_variables(summand.effects().chain([summand.condition]));
        let mut reads: Vec<_> =
            free.iter().filter_map(|variable| Some((*self.positions.get(variable)?, *variable))).collect();
        reads.sort();
        let mut scope = Scope::new(reads.iter().map(|read| read.1));
        let conjuncts = program.spec.junction_operands(Builtin::And, summand.condition);
        let (summed, plain): (Vec<_>, Vec<_>) = conjuncts
            .into_iter()
            .partition(|&conjunct| summand.variables.iter().any(|&variable| program.occurs(variable, conjunct)));
        let tests = plain.into_iter().map(|term| self.test(term, &mut scope)).collect();
        let sum = (!summand.variables.is_empty()).then(|| self.sum(&summand.variables, &summed, &mut scope));
        let label = if matches!(origin, Origin::Summand(..)) {
            self.label(&summand, &mut scope)
        } else {
            LabelCode::Constant(LabelId::NONE)
        };
        let distribution = summand.distribution.as_ref().map(|distribution| {
            (
                slots(&distribution.variables, &mut scope),
                self.simplifier.program.compile(distribution.probability, &mut scope),
            )
        });
        let (mut resets, mut updates) = (Vec::new(), Vec::new());
        for &(parameter, term) in &summand.assignments {
            match self.simplifier.value_of(term) {
                Some(value) => resets.push((parameter, self.layout.encode(parameter, value))),
                None => updates.push((parameter, self.simplifier.program.compile(term, &mut scope))),
            }
        }
        let reads = reads.into_iter().map(|read| read.0).collect();
        Rule {
            origin,
            summand,
            reads,
            frame_size: scope.frame_size(),
            tests,
            sum,
            label,
            distribution,
            resets,
            updates,
        }
    }

    fn share(&mut self, term: TermId, sorts: Vec<SortId>) -> SharedId {
        let next = SharedId::new(self.shared.len());
        *self.shared.entry((term, sorts)).or_insert(next)
    }

    fn test(&mut self, term: TermId, scope: &mut Scope) -> Test {
        let shared = self.simplifier.program.is_costly(term).then(|| self.share(term, Vec::new()));
        Test { term, code: self.simplifier.program.compile(term, scope), shared }
    }

    fn sum(&mut self, variables: &[VarId], conjuncts: &[TermId], scope: &mut Scope) -> Sum {
        let spec = &mut self.simplifier.program.spec;
        let condition = spec.conjunction(conjuncts).unwrap_or_else(|| spec.bool_term(true));
        let sorts: Vec<_> = variables.iter().map(|&variable| spec.variables[variable].sort).collect();
        let stand_in = |(position, &variable): (usize, &VarId)| {
            let fresh = || {
                let copy = spec.copy_variable(variable);
                spec.var_term(copy)
            };
            (variable, *self.stand_ins.entry((position, sorts[position])).or_insert_with(fresh))
        };
        let mut renaming = Substitution::new(variables.iter().enumerate().map(stand_in));
        let canonical = self.simplifier.simplify(condition, &mut renaming);
        let free = self.simplifier.program.free_variables_of(condition);
        Sum {
            reads: free
                .iter()
                .filter(|variable| self.positions.contains_key(variable))
                .map(|&variable| scope.slot(variable))
                .collect(),
            variables: slots(variables, scope),
            condition: self.simplifier.program.compile(condition, scope),
            shared: self.share(canonical, sorts),
        }
    }

    fn label(&mut self, summand: &Summand, scope: &mut Scope) -> LabelCode {
        let name = |action: &crate::lps::Action| self.labels.name_value(&self.actions[action.declaration.index()].name);
        let simplifier = &mut *self.simplifier;
        let constant = summand.actions.iter().map(|action| {
            let arguments =
                action.arguments.iter().map(|&argument| simplifier.value_of(argument)).collect::<Option<Vec<_>>>()?;
            Some(Labels::action(&simplifier.program, name(action), &arguments))
        });
        if let (Some(actions), None) = (constant.collect(), summand.time) {
            return LabelCode::Constant(self.labels.number(&simplifier.program, actions, None));
        }
        let mut compile = |term| simplifier.program.compile(term, scope);
        let actions = summand
            .actions
            .iter()
            .map(|action| (name(action), action.arguments.iter().copied().map(&mut compile).collect()));
        LabelCode::Computed { actions: actions.collect(), time: summand.time.map(compile) }
    }
}

fn slots(variables: &[VarId], scope: &mut Scope) -> Vec<(Slot, VarId)> {
    variables.iter().map(|&variable| (scope.slot(variable), variable)).collect()
}
