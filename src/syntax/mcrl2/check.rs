//! Names and scopes: from expressions in a syntax tree to typed terms.

use ahash::{AHashMap, AHashSet};
use dashu_int::IBig;

use super::ast::{Assignment, Expr, ExprId, Name, Tree, Typed};
use super::parse::check_depth;
use super::typing::{Draft, Typer};
use crate::data::{Builtin, DataSpec, SortExprId, SortId, SortResolver, SymbolId, Term, TermId, VarId};
use crate::source::{Span, TextError};

pub type Checked<T> = Result<T, TextError>;

/// Type checks the expressions of one text.
pub struct Checker<'a> {
    pub typer: Typer<'a>,
    pub tree: &'a Tree<'a>,
    pub sorts: SortResolver,
    symbols: AHashMap<String, Vec<SymbolId>>,
    /// How many of the specification's symbols have been considered for `symbols`.
    symbols_seen: usize,
    /// What each name in scope stands for, the innermost last.
    scope: AHashMap<&'a str, Vec<TermId>>,
    /// Binders of equal name and sort share a variable where they can, so that equal subterms are shared too.
    shared_variables: AHashMap<(&'a str, SortId), VarId>,
}

impl<'a> Checker<'a> {
    pub fn new(data: &'a mut DataSpec, tree: &'a Tree<'a>, sorts: SortResolver) -> Self {
        let (symbols, scope, shared_variables) = Default::default();
        Self { typer: Typer { data }, tree, sorts, symbols, symbols_seen: 0, scope, shared_variables }
    }

    /// Leaves only built-in functions and the scope to be named.
    pub fn hide_symbols(&mut self) {
        self.symbols_seen = self.typer.data.symbols.len();
    }

    pub fn sort(&mut self, sort: SortExprId) -> Checked<SortId> {
        self.sorts.resolve(self.typer.data, sort)
    }

    pub fn expression(&mut self, expression: ExprId, expected: SortId) -> Checked<TermId> {
        let draft = self.draft(expression)?;
        self.typer.finish(draft, expected)
    }

    pub fn expression_alone(&mut self, expression: ExprId) -> Checked<TermId> {
        let draft = self.draft(expression)?;
        self.typer.finish_alone(draft)
    }

    pub fn drafts(&mut self, expressions: &[ExprId]) -> Checked<Vec<Draft>> {
        expressions.iter().map(|&expression| self.draft(expression)).collect()
    }

    /// Lets `name` stand for `term` from here on.
    pub fn define(&mut self, name: &'a str, term: TermId) {
        self.scope.entry(name).or_default().push(term);
    }

    pub fn lookup(&self, name: &str) -> Option<TermId> {
        self.scope.get(name)?.last().copied()
    }

    /// Brings variables into scope. None of them has the id of a variable that is in scope already.
    pub fn bind(&mut self, variables: &[Typed<'a>]) -> Checked<Vec<VarId>> {
        distinct(variables.iter().map(|variable| variable.name), "declared")?;
        variables
            .iter()
            .map(|variable| self.sort(variable.sort).map(|sort| self.bind_one(variable.name, sort)))
            .collect()
    }

    pub fn bind_one(&mut self, name: Name<'a>, sort: SortId) -> VarId {
        let shadows = self.lookup(name.text).is_some();
        let mut fresh = || self.typer.data.add_variable(name.text, sort);
        let variable =
            if shadows { fresh() } else { *self.shared_variables.entry((name.text, sort)).or_insert_with(fresh) };
        let term = self.typer.data.var_term(variable);
        self.define(name.text, term);
        variable
    }

    pub fn unbind(&mut self, variables: &[VarId]) {
        for &variable in variables {
            self.scope.get_mut(self.typer.data.variables[variable].name.as_str()).and_then(Vec::pop);
        }
    }

    /// The constructors and mappings called `name`, in the order of declaration.
    pub fn symbols_named(&mut self, name: &str) -> Vec<SymbolId> {
        // Any sort expression can hold a `struct`, and so add symbols.
        for (index, symbol) in self.typer.data.symbols.iter().enumerate().skip(self.symbols_seen) {
            self.symbols.entry(symbol.name.clone()).or_default().push(SymbolId::new(index));
        }
        self.symbols_seen = self.typer.data.symbols.len();
        self.symbols.get(name).cloned().unwrap_or_default()
    }

    fn draft(&mut self, id: ExprId) -> Checked<Draft> {
        let (expression, span) = &self.tree.expressions[id];
        check_depth(span)?;
        let span = span.clone();
        match expression {
            Expr::Name(name) => self.named(name, &span, Vec::new(), span.clone()),
            Expr::Number(digits) => {
                let number = self.typer.number(digits.parse::<IBig>().expect("the grammar admits only digits"));
                Ok(self.typer.done(number, span))
            }
            Expr::Apply(function, arguments) => {
                if let (Expr::Name(name), at) = &self.tree.expressions[*function] {
                    if name.starts_with('@') {
                        return self.internal(name, arguments, span);
                    }
                    let arguments = self.drafts(arguments)?;
                    return self.named(name, at, arguments, span);
                }
                let (function, arguments) = (self.draft(*function)?, self.drafts(arguments)?);
                self.typer.apply(function, arguments, span)
            }
            Expr::Operation(operation, operands) => {
                let operands = self.drafts(operands)?;
                self.typer.builtin(*operation, operands, span)
            }
            Expr::Binder(binder, variables, body) => {
                let variables = self.bind(variables)?;
                let body = self.draft(*body)?;
                self.unbind(&variables);
                self.typer.binder(*binder, variables.into(), body, span)
            }
            Expr::Where(body, definitions) => self.where_clause(*body, definitions, span),
        }
    }

    fn where_clause(&mut self, body: ExprId, definitions: &[Assignment<'a>], span: Span) -> Checked<Draft> {
        distinct(definitions.iter().map(|definition| definition.0), "defined")?;
        let values = definitions.iter().map(|definition| self.expression_alone(definition.1));
        let values = values.collect::<Checked<Vec<_>>>()?;
        let variables: Vec<_> = std::iter::zip(definitions, &values)
            .map(|(definition, &value)| self.bind_one(definition.0, self.typer.data.sort_of(value)))
            .collect();
        let body = self.draft(body)?;
        self.unbind(&variables);
        Ok(self.typer.where_clause(std::iter::zip(variables, values).collect(), body, span))
    }

    /// `name`, which stands `at` the start of `span`, applied to `arguments` unless there are none.
    fn named(&mut self, name: &str, at: &Span, arguments: Vec<Draft>, span: Span) -> Checked<Draft> {
        let truth = name.parse().ok().map(|truth| self.typer.data.add_term(Term::Bool(truth), SortId::BOOL));
        let local = truth.or_else(|| self.lookup(name));
        if let (Some(term), []) = (local, &arguments[..]) {
            return Ok(self.typer.done(term, span));
        }
        let (symbols, builtin) = (self.symbols_named(name), Builtin::function(name));
        let takes_them = |term| self.typer.data.signature(self.typer.data.sort_of(term)).0.len() == arguments.len();
        match (local, builtin) {
            (Some(term), _) if takes_them(term) || (symbols.is_empty() && builtin.is_none()) => {
                self.typer.apply(self.typer.done(term, at.clone()), arguments, span)
            }
            (_, Some(operation)) if symbols.is_empty() && arguments.is_empty() => {
                Ok(self.typer.unapplied(operation, span))
            }
            (_, Some(operation)) if !self.typer.prefers_symbols(&symbols, &arguments) => {
                self.typer.builtin(operation, arguments, span)
            }
            _ if symbols.is_empty() => {
                let variables = self.scope.iter().filter(|entry| !entry.1.is_empty()).map(|entry| *entry.0);
                let known = variables.chain(self.symbols.keys().map(String::as_str)).chain(["true", "false"]);
                Err(TextError::new(at.clone(), format!("unknown name `{name}`"))
                    .with_suggestion(name, known.chain(Builtin::function_names())))
            }
            _ => self.typer.call(&symbols, arguments, span),
        }
    }
}

/// Refuses a name that is `verb` a second time.
pub fn distinct<'t>(names: impl ExactSizeIterator<Item = Name<'t>>, verb: &str) -> Checked<()> {
    let mut seen = AHashSet::with_capacity(names.len());
    match names.into_iter().find(|name| !seen.insert(name.text)) {
        Some(name) => Err(TextError::new(name.span(), format!("`{}` is {verb} twice", name.text))),
        None => Ok(()),
    }
}
