//! Type checks the processes of a specification.

use ahash::AHashMap;

use super::ast::{self, Assignment, Composition, ExprId, Name, ProcessDecl, ProcessId};
use super::check::{Checked, Checker, distinct};
use super::declarations::Declarations;
use super::parse::check_depth;
use crate::data::{SortId, TermId, VarId};
use crate::lps::Distribution;
use crate::lps::specification::{Definition, DefinitionId, NodeId, Process, Processes, Specification};
use crate::source::{Span, TextError};

pub fn check<'a>(mut checker: Checker<'a>, written: &ast::Specification<'a>, text: &str) -> Checked<Specification> {
    let declarations = Declarations::check(&mut checker, written)?;
    let end = text.trim_end().len();
    let initial = written.initial.ok_or_else(|| TextError::new(end..end, "the specification has no `init`"))?;
    let mut reader = Reader {
        checker,
        declarations,
        written: &written.processes,
        signatures: Vec::new(),
        overloads: AHashMap::new(),
        in_scope: AHashMap::new(),
        line_ends: text.match_indices('\n').map(|newline| newline.0).collect(),
        processes: Processes::default(),
    };
    written.processes.iter().try_for_each(|declaration| reader.declare(declaration))?;
    for ProcessDecl { name, parameters, body } in &written.processes {
        let (parameters, body) = reader.with_variables(parameters, |reader| reader.node(*body))?;
        reader.processes.definitions.push(Definition { name: name.text.to_owned(), parameters, body });
    }
    let initial = reader.node(initial)?;
    let Reader { checker, declarations: Declarations { actions, globals, .. }, processes, .. } = reader;
    Ok(Specification { data: std::mem::take(checker.typer.data), actions, globals, processes, initial })
}

struct Reader<'a, 's> {
    checker: Checker<'a>,
    declarations: Declarations<'a>,
    written: &'s [ProcessDecl<'a>],
    /// By definition: the sorts of its parameters.
    signatures: Vec<Vec<SortId>>,
    overloads: AHashMap<&'a str, Vec<DefinitionId>>,
    /// By callee: what the names of its parameters stand for here. A process can have thousands, and as many calls.
    in_scope: AHashMap<DefinitionId, Vec<Option<TermId>>>,
    line_ends: Vec<usize>,
    processes: Processes,
}

impl<'a> Reader<'a, '_> {
    fn declare(&mut self, ProcessDecl { name, parameters, .. }: &ProcessDecl<'a>) -> Checked<()> {
        let sorts = parameters.iter().map(|it| self.checker.sort(it.sort)).collect::<Checked<Vec<_>>>()?;
        let overloads = self.overloads.entry(name.text).or_default();
        if overloads.iter().any(|&other| self.signatures[other] == sorts) {
            return Err(TextError::new(name.span(), format!("the process `{}` is declared already", name.text)));
        }
        if self.declarations.action_sorts(name.text).any(|action| action == sorts) {
            return Err(TextError::new(name.span(), format!("`{}` is declared already, as an action", name.text)));
        }
        overloads.push(DefinitionId::new(self.signatures.len()));
        self.signatures.push(sorts);
        Ok(())
    }

    fn with_variables<T>(
        &mut self,
        variables: &[ast::Typed<'a>],
        read: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<(Vec<VarId>, T)> {
        let variables = self.checker.bind(variables)?;
        let outer = std::mem::take(&mut self.in_scope);
        let result = read(self)?;
        self.in_scope = outer;
        self.checker.unbind(&variables);
        Ok((variables, result))
    }

    fn node(&mut self, id: ProcessId) -> Checked<NodeId> {
        let process = self.process(id)?;
        Ok(self.processes.add(process, self.checker.tree.processes[id].1.clone()))
    }

    fn process(&mut self, id: ProcessId) -> Checked<Process> {
        let (process, span) = &self.checker.tree.processes[id];
        check_depth(span)?;
        Ok(match *process {
            ast::Process::Delta => Process::Delta,
            ast::Process::Tau => Process::Actions(Vec::new(), vec![self.line(span)]),
            ast::Process::Call(name, ref arguments) => self.by_position(name, arguments, span)?,
            ast::Process::Update(name, ref assignments) => self.by_name(name, assignments, span)?,
            ast::Process::Choice(ref choices) => {
                Process::Choice(choices.iter().map(|&choice| self.node(choice)).collect::<Checked<_>>()?)
            }
            ast::Process::Binary(composition, left, right) => self.binary(composition, left, right)?,
            ast::Process::Sum(ref variables, body) => {
                let (variables, body) = self.with_variables(variables, |reader| reader.node(body))?;
                Process::Sum(variables, body)
            }
            ast::Process::Dist(ref variables, probability, body) => {
                let (variables, (probability, body)) = self.with_variables(variables, |reader| {
                    Ok((reader.checker.expression(probability, SortId::REAL)?, reader.node(body)?))
                })?;
                Process::Dist(Distribution { variables, probability }, body)
            }
            ast::Process::If(condition, then, otherwise) => Process::If(
                self.checker.expression(condition, SortId::BOOL)?,
                self.node(then)?,
                otherwise.map(|otherwise| self.node(otherwise)).transpose()?,
            ),
            ast::Process::At(body, time) => Process::At(self.node(body)?, self.checker.expression(time, SortId::REAL)?),
            ast::Process::Actions(operator, ref rules, body) => {
                Process::Apply(operator, self.declarations.rules(operator, rules)?, self.node(body)?)
            }
        })
    }

    fn line(&self, span: &Span) -> usize {
        self.line_ends.partition_point(|&end| end < span.start) + 1
    }

    fn binary(&mut self, composition: Composition, left: ProcessId, right: ProcessId) -> Checked<Process> {
        let auxiliary = match composition {
            Composition::Sequence => return Ok(Process::Sequence(self.node(left)?, self.node(right)?)),
            Composition::Parallel => return Ok(Process::Parallel(self.node(left)?, self.node(right)?)),
            Composition::Synchronous => "`|` between processes that are not actions",
            Composition::LeftMerge => "the left merge `||_`",
            Composition::Before => "the operator `<<`",
        };
        Ok(match (composition, self.process(left)?, self.process(right)?) {
            (Composition::Synchronous, Process::Actions(mut actions, mut lines), Process::Actions(more, others)) => {
                actions.extend(more);
                lines.extend(others);
                lines.dedup();
                Process::Actions(actions, lines)
            }
            _ => Process::Auxiliary(auxiliary),
        })
    }

    /// An action, or a call with its arguments in order. The two can share a name, as long as their sorts differ.
    fn by_position(&mut self, name: Name<'a>, arguments: &[ExprId], span: &Span) -> Checked<Process> {
        let Some(overloads) = self.overloads.get(name.text) else {
            if self.declarations.action_sorts(name.text).next().is_none() {
                let known = self.declarations.action_names().chain(self.overloads.keys().copied());
                return Err(TextError::new(name.span(), format!("unknown action or process `{}`", name.text))
                    .with_help("declare it with `act` or `proc`")
                    .with_suggestion(name.text, known.chain(["tau", "delta"])));
            }
            return self.action(name, arguments, span);
        };
        let processes = overloads.iter().map(|&definition| &self.signatures[definition][..]);
        let signatures: Vec<_> = processes.chain(self.declarations.action_sorts(name.text)).collect();
        if arguments.is_empty() && signatures.iter().all(|sorts| !sorts.is_empty()) {
            return self.by_name(name, &[], span);
        }
        let drafts = self.checker.drafts(arguments)?;
        let (chosen, values) = self.checker.typer.choose(name.text, &signatures, drafts, span)?;
        match overloads.get(chosen) {
            Some(&definition) => Ok(Process::Call(definition, values)),
            None => self.action(name, arguments, span),
        }
    }

    fn action(&mut self, name: Name, arguments: &[ExprId], span: &Span) -> Checked<Process> {
        let action = self.declarations.action(&mut self.checker, name, arguments, span)?;
        Ok(Process::Actions(vec![action], vec![self.line(span)]))
    }

    /// `P(x = e)`. As in mCRL2, a parameter that is left out takes the innermost variable of its name.
    fn by_name(&mut self, name: Name<'a>, assignments: &[Assignment<'a>], span: &Span) -> Checked<Process> {
        distinct(assignments.iter().map(|assignment| assignment.0), "assigned")?;
        let Some(overloads) = self.overloads.get(name.text).cloned() else {
            return Err(TextError::new(name.span(), format!("unknown process `{}`", name.text))
                .with_suggestion(name.text, self.overloads.keys().copied()));
        };
        let (mut calls, mut errors) = (Vec::new(), Vec::new());
        for definition in overloads {
            match self.arguments(definition, assignments, span) {
                Ok(values) => calls.push((definition, values)),
                Err(error) => errors.push(error),
            }
        }
        if calls.len() > 1 {
            calls.retain(|call| call.1.len() == assignments.len());
        }
        match (calls.pop(), errors.into_iter().next()) {
            (Some((definition, values)), _) if calls.is_empty() => Ok(Process::Call(definition, values)),
            (None, Some(error)) => Err(error),
            _ => Err(TextError::new(span.clone(), format!("several processes called `{}` fit this call", name.text))
                .with_help("give all its arguments, in order")),
        }
    }

    fn arguments(&mut self, callee: DefinitionId, assignments: &[Assignment<'a>], span: &Span) -> Checked<Vec<TermId>> {
        let (parameters, sorts) = (&self.written[callee.index()].parameters, &self.signatures[callee]);
        let mut values = vec![None; parameters.len()];
        for &(name, value) in assignments {
            let Some(at) = parameters.iter().position(|parameter| parameter.name.text == name.text) else {
                return Err(TextError::new(name.span(), format!("unknown parameter `{}`", name.text))
                    .with_suggestion(name.text, parameters.iter().map(|parameter| parameter.name.text)));
            };
            values[at] = Some(self.checker.expression(value, sorts[at])?);
        }
        let look_up = || parameters.iter().map(|parameter| self.checker.lookup(parameter.name.text)).collect();
        let in_scope = self.in_scope.entry(callee).or_insert_with(look_up);
        let complete = |(at, value): (usize, Option<TermId>)| {
            let (name, error) = (parameters[at].name.text, |message| TextError::new(span.clone(), message));
            let value = value.or(in_scope[at]);
            let value = value.ok_or_else(|| error(format!("this call gives no value for `{name}`")))?;
            self.checker.typer.convert(value, sorts[at]).ok_or_else(|| {
                error(format!("`{name}` needs a value here: a variable of another sort hides the parameter"))
            })
        };
        values.into_iter().enumerate().map(complete).collect()
    }
}
