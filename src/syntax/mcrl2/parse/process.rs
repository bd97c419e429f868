//! Process expressions.

use std::iter::Peekable;

use ahash::AHashSet;

use super::{Pair, Pairs, Parsed, Parser, Rule, check_depth, next, span};
use crate::lps::specification::Operator;
use crate::source::{Span, TextError};
use crate::syntax::mcrl2::ast::{ActionRule, Composition, Process, ProcessId};

const CHOICE_LEVEL: u8 = 1;
const SUM_LEVEL: u8 = 2;
const CONDITION_LEVEL: u8 = 5;
const TIME_LEVEL: u8 = 8;

/// A composition, its level, and the weakest level of its right operand.
fn composition(text: &str) -> Option<(Composition, u8, u8)> {
    match text {
        "||" => Some((Composition::Parallel, 3, 3)),
        "||_" => Some((Composition::LeftMerge, 4, 4)),
        "<<" => Some((Composition::Before, 6, 7)),
        "." => Some((Composition::Sequence, 7, 7)),
        "|" => Some((Composition::Synchronous, 9, 10)),
        _ => None,
    }
}

/// The operands and operators between one pair of parentheses.
struct Row<'p> {
    parts: Peekable<Pairs<'p>>,
    /// Where the conditions start that have a `<>`. Their first branch runs up to it, whatever operators it holds.
    with_else: AHashSet<usize>,
}

impl<'t> Parser<'t> {
    pub(super) fn process(&mut self, pair: Pair) -> Parsed<ProcessId> {
        let parts = pair.into_inner();
        let (mut conditions, mut with_else) = (Vec::new(), AHashSet::new());
        for part in parts.clone() {
            if part.as_rule() == Rule::condition {
                conditions.push(part.as_span().start());
            } else if part.as_str() == "<>" {
                let stray = || TextError::new(span(&part), "this `<>` has no `condition ->` before it");
                with_else.insert(conditions.pop().ok_or_else(stray)?);
            }
        }
        self.composed(&mut Row { parts: parts.peekable(), with_else }, CHOICE_LEVEL)
    }

    /// Groups as much of `row` as has operators of `level` and tighter.
    fn composed(&mut self, row: &mut Row, level: u8) -> Parsed<ProcessId> {
        let mut left = self.process_operand(row)?;
        while let Some(part) = row.parts.peek() {
            let (process, end) = match composition(part.as_str()) {
                Some((composition, own_level, right_level)) if own_level >= level => {
                    row.parts.next();
                    let right = self.composed(row, right_level)?;
                    (Process::Binary(composition, left, right), self.end_of(right))
                }
                None if part.as_rule() == Rule::time && TIME_LEVEL >= level => {
                    let time = self.expression(next(&mut row.parts))?;
                    (Process::At(left, time), self.tree.expressions[time].1.end)
                }
                None if part.as_str() == "+" && CHOICE_LEVEL >= level => {
                    let mut choices = vec![left];
                    while row.parts.next_if(|part| part.as_str() == "+").is_some() {
                        choices.push(self.composed(row, SUM_LEVEL)?);
                    }
                    let end = self.end_of(choices[choices.len() - 1]);
                    (Process::Choice(choices), end)
                }
                _ => break,
            };
            left = self.add_process(process, self.tree.processes[left].1.start..end);
        }
        Ok(left)
    }

    fn process_operand(&mut self, row: &mut Row) -> Parsed<ProcessId> {
        let first = next(&mut row.parts);
        let mut span = span(&first);
        check_depth(&span)?;
        let process = match first.as_rule() {
            Rule::process => return self.process(first),
            Rule::call => self.call(first)?,
            Rule::action_operator => self.action_operator(first)?,
            Rule::condition => {
                let condition = self.expression(first)?;
                let has_else = row.with_else.contains(&span.start);
                let then = self.composed(row, if has_else { CHOICE_LEVEL } else { CONDITION_LEVEL })?;
                let otherwise = has_else.then(|| {
                    row.parts.next();
                    self.composed(row, CONDITION_LEVEL)
                });
                let otherwise = otherwise.transpose()?;
                span.end = self.end_of(otherwise.unwrap_or(then));
                Process::If(condition, then, otherwise)
            }
            _ => {
                let mut parts = first.into_inner().skip(1);
                let variables = self.variables(next(&mut parts))?;
                let probability = parts.next().map(|part| self.expression(part)).transpose()?;
                let body = self.composed(row, SUM_LEVEL)?;
                span.end = self.end_of(body);
                match probability {
                    Some(probability) => Process::Dist(variables, probability, body),
                    None => Process::Sum(variables, body),
                }
            }
        };
        Ok(self.add_process(process, span))
    }

    fn call(&mut self, pair: Pair) -> Parsed<Process<'t>> {
        let mut parts = pair.into_inner();
        let name = self.name(&next(&mut parts));
        Ok(match (name.text, parts.next()) {
            ("delta", None) => Process::Delta,
            ("tau", None) => Process::Tau,
            (_, None) => Process::Call(name, Vec::new()),
            (_, Some(list)) if list.as_rule() == Rule::arguments => {
                Process::Call(name, self.expressions(list.into_inner())?)
            }
            (_, Some(list)) => Process::Update(name, self.assignments(list)?),
        })
    }

    fn action_operator(&mut self, pair: Pair) -> Parsed<Process<'t>> {
        let mut parts = pair.into_inner();
        let word = next(&mut parts).as_str();
        let (operator, sizes, form) = match word {
            "allow" => (Operator::Allow, 1..usize::MAX, "a | b"),
            "block" => (Operator::Block, 1..2, "a"),
            "hide" => (Operator::Hide, 1..2, "a"),
            "rename" => (Operator::Rename, 1..2, "a -> b"),
            _ => (Operator::Comm, 2..usize::MAX, "a | b -> c"),
        };
        let mut rules = Vec::new();
        while parts.len() > 1 {
            let rule = next(&mut parts);
            let span = span(&rule);
            let mut sides = rule.into_inner();
            let actions = self.names_and_rest(next(&mut sides)).0;
            let result = sides.next().map(|name| self.name(&name));
            if !sizes.contains(&actions.len()) || result.is_some() != form.contains("->") {
                return Err(TextError::new(span, format!("the entries of `{word}` have the form `{form}`")));
            }
            rules.push(ActionRule { actions, result });
        }
        Ok(Process::Actions(operator, rules, self.process(next(&mut parts))?))
    }

    fn end_of(&self, process: ProcessId) -> usize {
        self.tree.processes[process].1.end
    }

    fn add_process(&mut self, process: Process<'t>, span: Span) -> ProcessId {
        self.tree.processes.push((process, span));
        ProcessId::new(self.tree.processes.len() - 1)
    }
}
