//! From text to the syntax tree.

mod data;
mod expected;
mod process;

use pest::Parser as _;

use super::ast::{EquationDecl, EquationSection, ExprId, Name, ProcessDecl, Specification, Tree, Typed};
use super::prescan;
use crate::data::{SortDecl, SortExprId, SortResolver};
use crate::source::{Span, TextError};
use crate::stack;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/mcrl2/grammar.pest"]
struct Grammar;

type Pair<'p> = pest::iterators::Pair<'p, Rule>;
type Pairs<'p> = pest::iterators::Pairs<'p, Rule>;
type Parsed<T> = Result<T, TextError>;

/// Builds the tree of one text.
pub struct Parser<'t> {
    text: &'t str,
    /// How many binders enclose the expression being built.
    binders: usize,
    pub tree: Tree<'t>,
    pub sorts: SortResolver,
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, binders: 0, tree: Tree::default(), sorts: SortResolver::default() }
    }

    pub fn whole_specification(&mut self) -> Parsed<Specification<'t>> {
        self.whole(Rule::whole_specification, |this, sections| {
            let mut specification = Specification::default();
            for part in sections.flat_map(Pair::into_inner) {
                this.declaration(part, &mut specification)?;
            }
            Ok(specification)
        })
    }

    pub fn whole_expression(&mut self) -> Parsed<ExprId> {
        self.whole(Rule::whole_expression, |this, mut pairs| this.expression(next(&mut pairs)))
    }

    pub fn whole_sort(&mut self) -> Parsed<SortExprId> {
        self.whole(Rule::whole_sort, |this, mut pairs| this.sort(next(&mut pairs)))
    }

    fn whole<T>(&mut self, rule: Rule, build: impl FnOnce(&mut Self, Pairs) -> Parsed<T>) -> Parsed<T> {
        let prepared = prescan::prepare(self.text)?;
        let pairs = Grammar::parse(rule, &prepared).map_err(|error| expected::explain(&error, self.text))?;
        build(self, pairs)
    }

    fn declaration(&mut self, pair: Pair, specification: &mut Specification<'t>) -> Parsed<()> {
        match pair.as_rule() {
            Rule::sort_declaration => {
                let (names, sort) = self.names_and_rest(pair);
                let definition = sort.map(|sort| self.sort(sort)).transpose()?;
                let declare = |name: Name| SortDecl { name: name.text.to_owned(), span: name.span(), definition };
                specification.sorts.extend(names.into_iter().map(declare));
            }
            Rule::constructors => specification.constructors.extend(self.declarations(pair)?),
            Rule::mappings => specification.mappings.extend(self.declarations(pair)?),
            Rule::globals => specification.globals.extend(self.declarations(pair)?),
            Rule::equations => specification.equations.push(self.equations(pair)?),
            Rule::action_declaration => {
                let (names, sort) = self.names_and_rest(pair);
                let sorts = sort.map(|sort| self.product(sort)).transpose()?.unwrap_or_default();
                specification.actions.extend(names.into_iter().map(|name| (name, sorts.clone())));
            }
            Rule::process_declaration => {
                let mut parts = pair.into_inner();
                let name = self.name(&next(&mut parts));
                let parameters = if parts.len() == 2 { self.variables(next(&mut parts))? } else { Vec::new() };
                specification.processes.push(ProcessDecl { name, parameters, body: self.process(next(&mut parts))? });
            }
            _ => {
                let span = span(&pair);
                if specification.initial.replace(self.process(pair)?).is_some() {
                    return Err(TextError::new(span, "a specification has only one `init`"));
                }
            }
        }
        Ok(())
    }

    fn equations(&mut self, pair: Pair) -> Parsed<EquationSection<'t>> {
        let mut section = EquationSection::default();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::variables => section.variables.extend(self.variables(part)?),
                Rule::equation => {
                    let sides = self.expressions(part.into_inner())?;
                    let (condition, sides) = sides.split_at(sides.len() - 2);
                    let condition = condition.first().copied();
                    section.equations.push(EquationDecl { condition, left: sides[0], right: sides[1] });
                }
                _ => {}
            }
        }
        Ok(section)
    }

    fn declarations(&mut self, pair: Pair) -> Parsed<Vec<Typed<'t>>> {
        Ok(pair.into_inner().map(|line| self.variables(line)).collect::<Parsed<Vec<_>>>()?.concat())
    }

    fn variables(&mut self, pair: Pair) -> Parsed<Vec<Typed<'t>>> {
        let mut variables = Vec::new();
        for group in pair.into_inner() {
            let (names, sort) = self.names_and_rest(group);
            let sort = self.sort(sort.expect("the grammar requires a sort"))?;
            variables.extend(names.into_iter().map(|name| Typed { name, sort }));
        }
        Ok(variables)
    }

    /// The names that `pair` starts with, and what follows them.
    fn names_and_rest<'p>(&self, pair: Pair<'p>) -> (Vec<Name<'t>>, Option<Pair<'p>>) {
        let mut parts = pair.into_inner().peekable();
        let names = std::iter::from_fn(|| parts.next_if(|part| part.as_rule() == Rule::name));
        (names.map(|name| self.name(&name)).collect(), parts.next())
    }

    fn name(&self, pair: &Pair) -> Name<'t> {
        let span = pair.as_span();
        Name { text: &self.text[span.start()..span.end()], start: span.start() }
    }
}

fn next<'p>(pairs: &mut impl Iterator<Item = Pair<'p>>) -> Pair<'p> {
    pairs.next().expect("the grammar requires this part")
}

/// Without the blanks that pest counts in after a rule whose last part is optional.
fn span(pair: &Pair) -> Span {
    let start = pair.as_span().start();
    start..start + pair.as_str().trim_ascii_end().len()
}

/// Stops a recursion that a long chain of operators has driven too deep.
pub fn check_depth(span: &Span) -> Parsed<()> {
    if stack::is_exhausted() {
        return Err(TextError::new(span.clone(), "this expression is nested too deeply"));
    }
    Ok(())
}
