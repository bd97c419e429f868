//! The data in a formula: conditions, arguments of actions, and quantified variables.

use super::Binder;
use crate::check::problem::Atom;
use crate::check::subject::Source;
use crate::data::{DataSpec, Scope, SortId, Substitution, TermId, Value, VarId};
use crate::format::label::normal_argument;
use crate::source::{Span, TextError};
use crate::successor::Compiler;
use crate::syntax::ltl::Snippet;
use crate::syntax::mcrl2;

impl Binder<'_> {
    pub(super) fn has_data(&self) -> bool {
        matches!(self.subject.source, Source::Linear(_))
    }

    fn compiler(&mut self, span: &Span) -> Result<&mut Compiler, TextError> {
        match &mut self.subject.source {
            Source::Linear(compiler) => Ok(compiler),
            Source::Explicit(_) => {
                Err(TextError::new(span.clone(), "this model has only labels, and no parameters or sorts"))
            }
        }
    }

    pub(super) fn is_boolean_variable(&self, name: &str) -> bool {
        let Source::Linear(compiler) = &self.subject.source else { return false };
        let variables = compiler.parameters.iter().chain(self.scope.iter().map(|bound| &bound.0));
        let mut variables = variables.map(|&variable| &compiler.simplifier.program.spec.variables[variable]);
        variables.rfind(|variable| variable.name == name).is_some_and(|variable| variable.sort == SortId::BOOL)
    }

    /// Reads a piece of mCRL2 text against the model's data.
    fn read<T>(
        &mut self,
        text: &Snippet,
        parse: impl FnOnce(&mut DataSpec, &str) -> Result<T, TextError>,
    ) -> Result<T, TextError> {
        let program = &mut self.compiler(&text.span)?.simplifier.program;
        let symbols = program.spec.symbols.len();
        let result = parse(&mut program.spec, &text.text).map_err(|error| error.shifted(text.span.start))?;
        if program.spec.symbols.len() > symbols {
            return Err(TextError::new(text.span.clone(), "a formula cannot declare a new `struct`"));
        }
        program.measure_new_sorts();
        Ok(result)
    }

    /// A term over `parameters` and the quantified variables, with the values of those filled in.
    fn term(&mut self, text: &Snippet, parameters: &[VarId], sort: SortId) -> Result<TermId, TextError> {
        let scope: Vec<_> = parameters.iter().copied().chain(self.scope.iter().map(|bound| bound.0)).collect();
        let term = self.read(text, |spec, text| mcrl2::parse_expression(spec, &scope, text, sort))?;
        let mut values = Substitution::new(self.scope.iter().copied());
        Ok(self.compiler(&text.span)?.simplifier.simplify(term, &mut values))
    }

    pub(super) fn expression(&mut self, text: &Snippet) -> Result<Atom, TextError> {
        let parameters = self.compiler(&text.span)?.parameters.clone();
        let term = self.term(text, &parameters, SortId::BOOL)?;
        let scope = self.scope.clone();
        let compiler = self.compiler(&text.span)?;
        if let Some(truth) = compiler.simplifier.value_of(term).and_then(Value::as_bool) {
            return Ok(Atom::Constant(truth));
        }
        let (simplifier, mut shown) = (&compiler.simplifier, format!("{{{}}}", text.text.trim()));
        for (variable, value) in scope.iter().filter_map(|bound| Some((bound.0, simplifier.value_of(bound.1)?))) {
            shown += &format!(
                " for {} = {}",
                simplifier.program.spec.variables[variable].name,
                simplifier.program.show(value)
            );
        }
        let predicate = compiler.add_predicate(term, &shown);
        self.predicates.entry(predicate).or_insert(shown);
        Ok(Atom::State(predicate))
    }

    /// For each overload of `action` that the arguments fit: their values as labels show them, none for `_`.
    pub(super) fn argument_texts(
        &mut self,
        action: &str,
        arguments: &[Snippet],
    ) -> Result<Vec<Vec<Option<String>>>, TextError> {
        let is_given = |argument: &&Snippet| argument.text.trim() != "_";
        let Source::Linear(compiler) = &self.subject.source else {
            return Ok(vec![
                arguments
                    .iter()
                    .map(|argument| Some(argument).filter(is_given).map(|it| normal_argument(&it.text)))
                    .collect(),
            ]);
        };
        let overloads = compiler
            .actions
            .iter()
            .filter(|declared| declared.name == action && declared.sorts.len() == arguments.len());
        let (mut fitting, mut error) = (Vec::new(), None);
        for sorts in overloads.map(|declared| declared.sorts.clone()).collect::<Vec<_>>() {
            let text = |(argument, &sort)| {
                Some(argument).filter(is_given).map(|argument| self.value_text(argument, sort)).transpose()
            };
            match arguments.iter().zip(&sorts).map(text).collect() {
                Ok(texts) => fitting.push(texts),
                Err(mismatch) => error = error.or(Some(mismatch)),
            }
        }
        error.filter(|_| fitting.is_empty()).map_or(Ok(fitting), Err)
    }

    fn value_text(&mut self, argument: &Snippet, sort: SortId) -> Result<String, TextError> {
        let term = self.term(argument, &[], sort)?;
        let compiler = self.compiler(&argument.span)?;
        let value = compiler.evaluate(term).map_err(|cause| TextError::new(argument.span.clone(), cause))?;
        Ok(normal_argument(&compiler.simplifier.program.show(value)))
    }

    /// Runs `work` once for each value of a finite sort, with `variable` standing for it.
    pub(super) fn for_each_value<T>(
        &mut self,
        variable: &Snippet,
        sort_text: &Snippet,
        work: &mut dyn FnMut(&mut Self) -> Result<T, TextError>,
    ) -> Result<Vec<T>, TextError> {
        let sort = self.read(sort_text, mcrl2::parse_sort)?;
        let simplifier = &mut self.compiler(&sort_text.span)?.simplifier;
        let Ok(Some(values)) = simplifier.run(&Scope::new([]), |machine, _| machine.domain(sort)) else {
            let message =
                format!("a quantifier needs a finite sort, and `{}` has too many values", sort_text.text.trim());
            return Err(TextError::new(sort_text.span.clone(), message).with_help("write out the cases that matter"));
        };
        let bound = simplifier.program.spec.add_variable(&variable.text, sort);
        let terms: Vec<_> = values.iter().map(|&value| simplifier.constant(value, sort)).collect();
        let case = |term| {
            self.size += 1;
            self.check_size(&sort_text.span)?;
            self.scope.push((bound, term));
            let result = work(self);
            self.scope.pop();
            result
        };
        terms.into_iter().map(case).collect()
    }
}
