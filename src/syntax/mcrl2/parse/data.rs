//! Sorts and data expressions.

use std::iter::Peekable;

use super::{Pair, Pairs, Parsed, Parser, Rule, check_depth, next, span};
use crate::data::notation::{BINDER_LEVEL, Infix, PREFIX_LEVEL, WHERE_LEVEL};
use crate::data::{Binder, Builtin, Container, SortExpr, SortExprId, Variant};
use crate::source::{Span, TextError};
use crate::syntax::mcrl2::ast::{Assignment, Expr, ExprId, Typed};
use crate::syntax::mcrl2::prescan::MAX_NESTING;

impl<'t> Parser<'t> {
    pub(super) fn sort(&mut self, pair: Pair) -> Parsed<SortExprId> {
        let span = span(&pair);
        single(self.product(pair)?, span)
    }

    /// A sort, or several joined by `#`.
    pub(super) fn product(&mut self, pair: Pair) -> Parsed<Vec<SortExprId>> {
        let whole = span(&pair);
        let (mut domains, mut factors) = (Vec::new(), Vec::new());
        for part in pair.into_inner() {
            let span = span(&part);
            let sort = match part.as_rule() {
                Rule::sort_operator => {
                    domains.extend((part.as_str() == "->").then(|| std::mem::take(&mut factors)));
                    continue;
                }
                Rule::sort => {
                    factors.extend(self.product(part)?);
                    continue;
                }
                Rule::name => SortExpr::Name(part.as_str().to_owned()),
                Rule::container => {
                    let mut parts = part.into_inner();
                    let name = next(&mut parts).as_str();
                    let container = Container::ALL.into_iter().find(|container| container.name() == name);
                    SortExpr::Container(container.expect("the grammar lists them"), self.sort(next(&mut parts))?)
                }
                _ => SortExpr::Struct(part.into_inner().skip(1).map(|part| self.variant(part)).collect::<Parsed<_>>()?),
            };
            factors.push(self.sorts.add(sort, span));
        }
        for domain in domains.into_iter().rev() {
            let function = SortExpr::Function(domain, single(factors, whole.clone())?);
            factors = vec![self.sorts.add(function, whole.clone())];
        }
        Ok(factors)
    }

    fn variant(&mut self, pair: Pair) -> Parsed<Variant<SortExprId>> {
        let mut parts = pair.into_inner();
        let mut variant = Variant { name: next(&mut parts).as_str().to_owned(), fields: Vec::new(), recogniser: None };
        for part in parts {
            if part.as_rule() == Rule::name {
                variant.recogniser = Some(part.as_str().to_owned());
            } else {
                let mut field = part.into_inner();
                let projection = (field.len() == 2).then(|| next(&mut field).as_str().to_owned());
                variant.fields.push((projection, self.sort(next(&mut field))?));
            }
        }
        Ok(variant)
    }

    /// An expression, or the condition or time of a process.
    pub(super) fn expression(&mut self, pair: Pair) -> Parsed<ExprId> {
        self.operators(&mut pair.into_inner().peekable(), WHERE_LEVEL)
    }

    pub(super) fn expressions(&mut self, pairs: Pairs) -> Parsed<Vec<ExprId>> {
        pairs.map(|pair| self.expression(pair)).collect()
    }

    pub(super) fn assignments(&mut self, pair: Pair) -> Parsed<Vec<Assignment<'t>>> {
        let assignments = pair.into_inner().filter(|part| part.as_rule() == Rule::assignment).map(Pair::into_inner);
        assignments.map(|mut sides| Ok((self.name(&next(&mut sides)), self.expression(next(&mut sides))?))).collect()
    }

    /// Groups as much of `parts` as has operators of `level` and tighter.
    fn operators(&mut self, parts: &mut Peekable<Pairs>, level: u8) -> Parsed<ExprId> {
        let first = next(parts);
        let start = first.as_span().start();
        let mut left = self.operand(first, parts)?;
        while let Some(part) = parts.peek() {
            let mut end = part.as_span().end();
            let expression = match part.as_rule() {
                Rule::arguments => Expr::Apply(left, self.expressions(next(parts).into_inner())?),
                Rule::update => {
                    let mut operands = self.expressions(next(parts).into_inner())?;
                    operands.insert(0, left);
                    Expr::Operation(Builtin::Update, operands)
                }
                Rule::where_clause if level == WHERE_LEVEL => Expr::Where(left, self.assignments(next(parts))?),
                _ => match Infix::spelled(part.as_str()) {
                    Some(infix) if infix.level >= level => {
                        parts.next();
                        let right = self.operators(parts, infix.operand_levels().1)?;
                        end = self.tree.expressions[right].1.end;
                        Expr::Operation(infix.operation, vec![left, right])
                    }
                    _ => break,
                },
            };
            left = self.add_expression(expression, start..end);
        }
        Ok(left)
    }

    /// The operand that starts with `first`; a prefix takes its own operand from `rest`.
    fn operand(&mut self, first: Pair, rest: &mut Peekable<Pairs>) -> Parsed<ExprId> {
        let mut span = span(&first);
        check_depth(&span)?;
        let text = &self.text[span.clone()];
        let rule = first.as_rule();
        let expression = match rule {
            Rule::name | Rule::internal => Expr::Name(text),
            Rule::number => Expr::Number(text),
            Rule::group => {
                let inner = self.expression(next(&mut first.into_inner()))?;
                self.tree.expressions[inner].1 = span;
                return Ok(inner);
            }
            Rule::prefix => {
                let operand = self.operators(rest, PREFIX_LEVEL)?;
                span.end = self.tree.expressions[operand].1.end;
                Expr::Operation(Builtin::prefix(text).expect("the grammar lists them"), vec![operand])
            }
            Rule::binder if self.binders == MAX_NESTING => {
                return Err(TextError::new(span, format!("binders are nested more than {MAX_NESTING} deep")));
            }
            Rule::binder => {
                self.binders += 1;
                let body = self.operators(rest, BINDER_LEVEL)?;
                self.binders -= 1;
                span.end = self.tree.expressions[body].1.end;
                self.binder(first, body)?
            }
            _ => self.bracketed(first)?,
        };
        Ok(self.add_expression(expression, span))
    }

    fn binder(&mut self, pair: Pair, body: ExprId) -> Parsed<Expr<'t>> {
        let mut parts = pair.into_inner();
        let binder = match next(&mut parts).as_str() {
            "forall" => Binder::Forall,
            "exists" => Binder::Exists,
            _ => Binder::Lambda,
        };
        Ok(Expr::Binder(binder, self.variables(next(&mut parts))?, body))
    }

    fn bracketed(&mut self, pair: Pair) -> Parsed<Expr<'t>> {
        let rule = pair.as_rule();
        let mut parts = pair.into_inner();
        Ok(match rule {
            Rule::list => Expr::Operation(Builtin::List, self.expressions(parts)?),
            Rule::empty_bag => Expr::Operation(Builtin::Bag, Vec::new()),
            Rule::comprehension => {
                let variable = Typed { name: self.name(&next(&mut parts)), sort: self.sort(next(&mut parts))? };
                Expr::Binder(Binder::Set, vec![variable], self.expression(next(&mut parts))?)
            }
            _ if parts.clone().nth(1).is_some_and(|second| second.as_rule() == Rule::counts) => {
                let mut operands = vec![self.expression(next(&mut parts))?];
                operands.extend(self.expressions(next(&mut parts).into_inner())?);
                Expr::Operation(Builtin::Bag, operands)
            }
            _ => Expr::Operation(Builtin::Set, self.expressions(parts)?),
        })
    }

    fn add_expression(&mut self, expression: Expr<'t>, span: Span) -> ExprId {
        self.tree.expressions.push((expression, span));
        ExprId::new(self.tree.expressions.len() - 1)
    }
}

fn single(factors: Vec<SortExprId>, span: Span) -> Parsed<SortExprId> {
    match factors[..] {
        [sort] => Ok(sort),
        _ => Err(TextError::new(span, "a product is not a sort")
            .with_help("`#` joins the arguments of a function or action; for a pair, use `struct pair(A, B)`")),
    }
}
