//! The mCRL2 specification language. Call these functions on [`crate::stack::with_deep_stack`].

mod ast;
mod check;
mod declarations;
pub mod internal;
mod parse;
mod prescan;
mod processes;
mod rules;
#[cfg(test)]
mod tests;
mod typing;

use check::Checker;
use parse::Parser;
pub use typing::Typer;

use crate::data::{DataSpec, SortId, TermId, VarId};
use crate::lps::specification::Specification;
use crate::source::TextError;

/// Reads and type checks a specification.
pub fn parse_specification(text: &str) -> Result<Specification, TextError> {
    let mut parser = Parser::new(text);
    let specification = parser.whole_specification()?;
    processes::check(Checker::new(&mut DataSpec::default(), &parser.tree, parser.sorts), &specification, text)
}

/// Reads a specification and linearises it.
#[cfg(test)]
pub fn parse_linear_process(text: &str) -> Result<crate::lps::LinearProcess, TextError> {
    Ok(crate::lps::linearise(parse_specification(text)?)?.process)
}

/// Reads a data expression of sort `expected`. Of two variables in `scope` with one name, it sees the later.
pub fn parse_expression(
    data: &mut DataSpec,
    scope: &[VarId],
    text: &str,
    expected: SortId,
) -> Result<TermId, TextError> {
    let mut parser = parser_knowing_sorts(data, text);
    let expression = parser.whole_expression()?;
    let scope: Vec<_> = scope.iter().map(|&it| (data.variables[it].name.clone(), data.var_term(it))).collect();
    let mut checker = Checker::new(data, &parser.tree, parser.sorts);
    for (name, term) in &scope {
        checker.define(name, *term);
    }
    checker.expression(expression, expected)
}

/// Reads a sort expression over the sorts of `data`.
pub fn parse_sort(data: &mut DataSpec, text: &str) -> Result<SortId, TextError> {
    let mut parser = parser_knowing_sorts(data, text);
    let sort = parser.whole_sort()?;
    parser.sorts.resolve(data, sort)
}

fn parser_knowing_sorts<'t>(data: &DataSpec, text: &'t str) -> Parser<'t> {
    let mut parser = Parser::new(text);
    for (name, sort) in &data.sort_names {
        parser.sorts.define(name, *sort);
    }
    parser
}
