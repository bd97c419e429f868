//! Recognises a specification that is in linear form already.

use ahash::AHashMap;

use super::ast::{
    ActionOperator, Assignment, Composition, ExprId, Name, Process, ProcessDecl, ProcessId, Specification,
};
use super::check::{Checked, Checker, distinct};
use super::declarations::Declarations;
use super::parse::check_depth;
use crate::data::{Builtin, SortId, TermId, VarId};
use crate::lps::{Action, DeadlockSummand, Distribution, Initial, LinearProcess, ParamId, Summand};
use crate::source::{Span, TextError};

pub fn recognise<'a>(
    mut checker: Checker<'a>,
    specification: &Specification<'a>,
    text: &str,
) -> Checked<LinearProcess> {
    let declarations = Declarations::check(&mut checker, specification)?;
    let end = text.trim_end().len();
    let initial = specification.initial.ok_or_else(|| TextError::new(end..end, "the specification has no `init`"))?;
    let declaration = match &specification.processes[..] {
        [only] => only,
        [] => return Err(not_linear(checker.tree.processes[initial].1.clone(), "it declares no process")),
        [_, second, ..] => return Err(not_linear(second.name.span(), "it declares more than one process")),
    };
    let parameters = checker.bind(&declaration.parameters)?;
    let mut reader = Reader {
        sorts: parameters.iter().map(|&parameter| checker.typer.data.variables[parameter].sort).collect(),
        current: parameters.iter().map(|&parameter| checker.typer.data.var_term(parameter)).collect(),
        positions: declaration.parameters.iter().enumerate().map(|(at, it)| (it.name.text, ParamId::new(at))).collect(),
        line_ends: text.match_indices('\n').map(|newline| newline.0).collect(),
        checker,
        declarations,
        declaration,
        variables: Vec::new(),
        summands: Vec::new(),
        deadlock_summands: Vec::new(),
    };
    reader.summands(declaration.body, None, None)?;
    reader.checker.unbind(&parameters);
    let initial = reader.initial(initial)?;
    let Reader { checker, declarations: Declarations { actions, globals, .. }, summands, deadlock_summands, .. } =
        reader;
    let data = std::mem::take(checker.typer.data);
    Ok(LinearProcess { data, actions, globals, parameters, summands, deadlock_summands, initial })
}

fn not_linear(span: Span, reason: &str) -> TextError {
    TextError::new(span, format!("this specification is not linear: {reason}"))
        .with_help("linearise it first: `mcrl22lps model.mcrl2 model.lps`")
}

type Assignments = Vec<(ParamId, TermId)>;

struct Reader<'a, 's> {
    checker: Checker<'a>,
    declarations: Declarations<'a>,
    declaration: &'s ProcessDecl<'a>,
    /// For each parameter its sort, and the term that leaves it as it is.
    sorts: Vec<SortId>,
    current: Vec<TermId>,
    positions: AHashMap<&'a str, ParamId>,
    line_ends: Vec<usize>,
    /// Those of the enclosing `sum` and `dist` operators.
    variables: Vec<VarId>,
    summands: Vec<Summand>,
    deadlock_summands: Vec<DeadlockSummand>,
}

impl<'a> Reader<'a, '_> {
    /// Adds the summands of a process that stands under `guard`, in a summand that began at `start`.
    fn summands(&mut self, id: ProcessId, guard: Option<TermId>, start: Option<usize>) -> Checked<()> {
        let (process, span) = &self.checker.tree.processes[id];
        check_depth(span)?;
        let start = start.or(Some(span.start));
        match process {
            Process::Choice(choices) => choices.iter().try_for_each(|&choice| self.summands(choice, guard, None)),
            Process::Sum(variables, body) => {
                let outer = self.variables.len();
                self.variables.extend(self.checker.bind(variables)?);
                self.summands(*body, guard, start)?;
                self.checker.unbind(&self.variables.split_off(outer));
                Ok(())
            }
            Process::If(condition, then, otherwise) => {
                let condition = self.checker.expression(*condition, SortId::BOOL)?;
                let guarded = self.conjoin(guard, condition);
                self.summands(*then, Some(guarded), start)?;
                let Some(otherwise) = otherwise else { return Ok(()) };
                let negation = self.checker.typer.data.builtin_term(Builtin::Not, &[condition], SortId::BOOL);
                let guarded = self.conjoin(guard, negation);
                self.summands(*otherwise, Some(guarded), None)
            }
            _ => {
                let condition = guard.unwrap_or_else(|| self.checker.typer.data.bool_term(true));
                let line = start.map(|start| self.line_ends.partition_point(|&end| end < start) + 1);
                self.summand(id, condition, line)
            }
        }
    }

    fn conjoin(&mut self, guard: Option<TermId>, condition: TermId) -> TermId {
        let data = &mut *self.checker.typer.data;
        guard.map_or(condition, |guard| data.builtin_term(Builtin::And, &[guard, condition], SortId::BOOL))
    }

    fn summand(&mut self, id: ProcessId, condition: TermId, line: Option<usize>) -> Checked<()> {
        let processes = &self.checker.tree.processes;
        let (step, next) = match processes[id].0 {
            Process::Binary(Composition::Sequence, step, next) => (step, Some(next)),
            _ => (id, None),
        };
        let (step, time) = match processes[step].0 {
            Process::At(step, time) => (step, Some(self.checker.expression(time, SortId::REAL)?)),
            _ => (step, None),
        };
        let variables = self.variables.clone();
        if matches!(processes[step].0, Process::Delta) {
            self.deadlock_summands.push(DeadlockSummand { variables, condition, time });
            return Ok(());
        }
        let mut actions = Vec::new();
        self.multi_action(step, &mut actions)?;
        let Some(next) = next else {
            let reason = format!("this action is not followed by `. {}(...)`", self.declaration.name.text);
            return Err(not_linear(processes[id].1.clone(), &reason));
        };
        let (distribution, mut assignments) = self.next_state(next)?;
        assignments.retain(|&(parameter, value)| value != self.current[parameter]);
        self.summands.push(Summand { variables, condition, actions, time, distribution, assignments, line });
        Ok(())
    }

    fn multi_action(&mut self, id: ProcessId, actions: &mut Vec<Action>) -> Checked<()> {
        let (process, span) = &self.checker.tree.processes[id];
        check_depth(span)?;
        match process {
            Process::Tau => {}
            Process::Binary(Composition::Synchronous, left, right) => {
                self.multi_action(*left, actions)?;
                self.multi_action(*right, actions)?;
            }
            Process::Call(name, arguments)
                if name.text != self.declaration.name.text || self.declarations.is_action(name.text) =>
            {
                actions.push(self.declarations.action(&mut self.checker, *name, arguments, span)?);
            }
            _ => return Err(self.misplaced(id, "an action")),
        }
        Ok(())
    }

    /// `P(...)`, perhaps after a `dist`. The assignments are in the order of the parameters.
    fn next_state(&mut self, id: ProcessId) -> Checked<(Option<Distribution>, Assignments)> {
        let Process::Dist(variables, probability, call) = &self.checker.tree.processes[id].0 else {
            return Ok((None, self.call(id)?));
        };
        let variables = self.checker.bind(variables)?;
        let probability = self.checker.expression(*probability, SortId::REAL)?;
        self.variables.extend(&variables);
        let assignments = self.call(*call)?;
        self.variables.truncate(self.variables.len() - variables.len());
        self.checker.unbind(&variables);
        Ok((Some(Distribution { variables, probability }), assignments))
    }

    fn call(&mut self, id: ProcessId) -> Checked<Assignments> {
        let (process, span) = &self.checker.tree.processes[id];
        let own = self.declaration.name.text;
        match process {
            Process::Call(name, arguments) if name.text == own && arguments.is_empty() => self.by_name(&[], span),
            Process::Call(name, arguments) if name.text == own => self.by_position(arguments, span),
            Process::Update(name, assignments) if name.text == own => self.by_name(assignments, span),
            Process::Call(name, _) | Process::Update(name, _) if !self.declarations.is_action(name.text) => {
                Err(unknown("process", *name).with_suggestion(name.text, [own]))
            }
            _ => Err(self.misplaced(id, &format!("`{own}(...)`"))),
        }
    }

    fn by_position(&mut self, arguments: &[ExprId], span: &Span) -> Checked<Assignments> {
        let arguments = self.checker.drafts(arguments)?;
        let values = self.checker.typer.choose(self.declaration.name.text, &[&self.sorts], arguments, span)?.1;
        Ok(values.into_iter().enumerate().map(|(position, value)| (ParamId::new(position), value)).collect())
    }

    fn by_name(&mut self, written: &[Assignment<'a>], span: &Span) -> Checked<Assignments> {
        distinct(written.iter().map(|assignment| assignment.0), "assigned")?;
        let mut assignments = Assignments::new();
        for &(name, value) in written {
            let Some(&parameter) = self.positions.get(name.text) else {
                return Err(unknown("parameter", name).with_suggestion(name.text, self.positions.keys().copied()));
            };
            assignments.push((parameter, self.checker.expression(value, self.sorts[parameter])?));
        }
        // As in mCRL2, a parameter that is left out takes the innermost variable of its name.
        for &variable in self.variables.iter().rev() {
            let name = &self.checker.typer.data.variables[variable].name;
            let Some(&parameter) = self.positions.get(name.as_str()) else { continue };
            if assignments.iter().all(|assignment| assignment.0 != parameter) {
                let message = format!("`{name}` needs a value here: a variable of another sort hides the parameter");
                let value = self.checker.typer.data.var_term(variable);
                let value = self.checker.typer.convert(value, self.sorts[parameter]);
                assignments.push((parameter, value.ok_or_else(|| TextError::new(span.clone(), message))?));
            }
        }
        assignments.sort_unstable();
        Ok(assignments)
    }

    fn initial(&mut self, id: ProcessId) -> Checked<Initial> {
        let (distribution, assignments) = self.next_state(id)?;
        let is_missing = |&at: &usize| assignments.get(at).is_none_or(|assignment| assignment.0.index() != at);
        if let Some(missing) = (0..self.sorts.len()).find(is_missing) {
            let message = format!("`init` gives no value for `{}`", self.declaration.parameters[missing].name.text);
            return Err(TextError::new(self.checker.tree.processes[id].1.clone(), message));
        }
        Ok(Initial { distribution, values: assignments.into_iter().map(|assignment| assignment.1).collect() })
    }

    fn misplaced(&self, id: ProcessId, wanted: &str) -> TextError {
        let (process, span) = &self.checker.tree.processes[id];
        let found = match process {
            Process::Delta => "`delta`",
            Process::Tau => "`tau`",
            Process::Call(name, _) | Process::Update(name, _) => &format!("`{}`", name.text),
            Process::Choice(_) => "a choice",
            Process::Binary(Composition::Sequence, ..) => "a sequence",
            Process::Binary(Composition::Before, ..) => "`<<`",
            Process::Binary(..) => "a parallel composition",
            Process::Sum(..) => "`sum`",
            Process::Dist(..) => "`dist`",
            Process::If(..) => "a condition",
            Process::At(..) => "`@`",
            Process::Actions(ActionOperator::Allow, ..) => "`allow`",
            Process::Actions(ActionOperator::Block, ..) => "`block`",
            Process::Actions(ActionOperator::Hide, ..) => "`hide`",
            Process::Actions(ActionOperator::Rename, ..) => "`rename`",
            Process::Actions(ActionOperator::Comm, ..) => "`comm`",
        };
        not_linear(span.clone(), &format!("{found} stands where {wanted} must be"))
    }
}

fn unknown(kind: &str, name: Name) -> TextError {
    TextError::new(name.span(), format!("unknown {kind} `{}`", name.text))
}
