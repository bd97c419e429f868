//! Values as mCRL2 prints them.

use std::fmt::Write;

use super::compile::ShapeId;
use super::eval::{Pointwise, Unbounded};
use super::value::Head;
use super::{Builtin, Caches, DataSpec, EvalError, Machine, Program, SortId, Term, TermId, Value, VarId};
use crate::stack;

/// Sharing can make a value exponentially large; its text is cut off here.
const LONGEST_TEXT: usize = 1 << 20;

impl Program {
    pub fn show(&self, value: Value) -> String {
        self.show_within(value, LONGEST_TEXT)
    }

    /// Cut off with `…` after about `longest` bytes.
    pub fn show_within(&self, value: Value, longest: usize) -> String {
        let mut text = String::new();
        Printer { program: self, longest: longest.min(LONGEST_TEXT) }.write(value, &mut text);
        text
    }

    /// `values` between an opening and a closing text, with a separator.
    pub fn write_all(&self, brackets: [&str; 3], values: &[Value], out: &mut String) {
        Printer { program: self, longest: LONGEST_TEXT }.write_all(brackets, values, out);
    }

    /// Atoms match labels by their text, so a table keeps its spelling even if a better one turns up later.
    fn spelling(&self, table: Value, sort: Value) -> Spelling {
        *self.spellings.lock().expect("no panic under this lock").entry(table).or_insert_with(|| {
            let origins = self.origins.lock().expect("no panic under this lock");
            let first = origins.iter().find(|origin| self.heap.arguments(*origin.0)[0] == sort);
            Spelling { own: origins.get(&table).copied(), first: first.map(|(&table, &function)| (table, function)) }
        })
    }
}

/// What was known of a table's origin when it was first printed.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    /// The function that it came from.
    own: Option<Value>,
    /// The first table of its sort that came from a function, and that function.
    first: Option<(Value, Value)>,
}

struct Printer<'a> {
    program: &'a Program,
    longest: usize,
}

impl Printer<'_> {
    fn show(&self, value: Value) -> String {
        self.program.show_within(value, self.longest)
    }

    fn write(&self, value: Value, out: &mut String) {
        if out.len() > self.longest || stack::is_exhausted() {
            return out.push_str(if out.ends_with('…') { "" } else { "…" });
        }
        let parts = self.program.heap.parts(value);
        match value.head() {
            Head::SMALL => out.push_str(itoa::Buffer::new().format(value.as_small().unwrap_or_default())),
            Head::BIG => _ = write!(out, "{}", self.program.heap.number(value).unwrap_or_default()),
            Head::RATIO => self.write_all(["", " / ", ""], self.program.heap.arguments(value), out),
            Head::FALSE | Head::TRUE => out.push_str(if value == Value::TRUE { "true" } else { "false" }),
            Head::NIL | Head::CONS => self.write_list(value, out),
            Head::SET => self.write_all(["{", ", ", "}"], parts, out),
            Head::BAG if parts.is_empty() => out.push_str("{:}"),
            Head::BAG => {
                for (position, entry) in parts.chunks(2).enumerate() {
                    if out.ends_with('…') {
                        return;
                    }
                    self.write_all([if position == 0 { "{" } else { ", " }, ": ", ""], entry, out);
                }
                out.push('}');
            }
            Head::SET_BY | Head::BAG_BY => self.write_comprehension(parts[0], out),
            Head::TABLE => self.write_table(value, out),
            Head::UPDATE => self.write_update(parts[0], &parts[1..], out),
            Head::CONSTANT | Head::CLOSURE | Head::POINTWISE => {
                let (parameters, body) = self.lambda(value);
                _ = write!(out, "lambda {parameters}. {body}");
            }
            Head::STUCK => out.push_str(&self.show_stuck(value)),
            Head::STUCK_APPLY => {
                self.write_callee(parts[0], out);
                self.write_all(["(", ", ", ")"], &parts[1..], out);
            }
            head => match head.symbol() {
                Some(symbol) => {
                    out.push_str(&self.program.spec.symbols[symbol].name);
                    let (mut sort, mut rest) = (self.program.spec.symbols[symbol].sort, parts);
                    while !rest.is_empty() {
                        let arguments;
                        (arguments, rest) = rest.split_at(self.program.spec.domain(sort).len());
                        self.write_all(["(", ", ", ")"], arguments, out);
                        sort = self.program.spec.codomain(sort);
                    }
                }
                None => out.push('?'),
            },
        }
    }

    /// Walks no further than the text can reach.
    fn write_list(&self, mut list: Value, out: &mut String) {
        let mut elements = Vec::new();
        while let Some((element, tail)) = self.program.heap.uncons(list).filter(|_| elements.len() <= self.longest) {
            elements.push(element);
            list = tail;
        }
        match list.head() {
            Head::NIL | Head::CONS => self.write_all(["[", ", ", "]"], &elements, out),
            _ => self.write_all(["", " |> ", ""], &[&elements[..], &[list]].concat(), out),
        }
    }

    fn write_all(&self, [open, separator, close]: [&str; 3], values: &[Value], out: &mut String) {
        out.push_str(open);
        for (position, &value) in values.iter().enumerate() {
            out.push_str(if position == 0 { "" } else { separator });
            self.write(value, out);
            if out.len() > self.longest {
                return out.push_str(if out.ends_with('…') { "" } else { "…" });
            }
        }
        out.push_str(close);
    }

    fn write_callee(&self, function: Value, out: &mut String) {
        let text = self.show(function);
        _ = if text.starts_with("lambda ") { write!(out, "({text})") } else { write!(out, "{text}") };
    }

    fn write_update(&self, base: Value, entries: &[Value], out: &mut String) {
        self.write_callee(base, out);
        for entry in entries.chunks(2).rev() {
            if out.ends_with('…') {
                return;
            }
            self.write_all(["[", " -> ", "]"], entry, out);
        }
    }

    /// As the function it came from, or as updates of the first such function of its sort.
    fn write_table(&self, table: Value, out: &mut String) {
        let (&sort, results) = self.program.heap.arguments(table).split_first().expect("a table has a sort");
        let Spelling { own, first } = self.program.spelling(table, sort);
        let first = first.map(|(table, function)| (&self.program.heap.arguments(table)[1..], function));
        let sort = SortId::new(sort.to_index());
        let keys =
            Machine::new(self.program, Caches::default()).table_arguments(sort).ok().flatten().unwrap_or_default();
        match (own, first, self.program.spec.domain(sort)) {
            (Some(function), ..) => self.write(function, out),
            (_, Some((usual, function)), [_]) => {
                let changed = keys.iter().zip(results).zip(usual).filter(|((_, result), usual)| result != usual);
                self.write_update(
                    function,
                    &changed.flat_map(|((key, &result), _)| [key[0], result]).collect::<Vec<_>>(),
                    out,
                );
            }
            (.., domain) => {
                let names: Vec<_> = (0..domain.len()).map(|position| format!("x{position}")).collect();
                _ = write!(out, "lambda {}. ", self.declare(&names, domain));
                for (key, &result) in keys.iter().zip(results).skip(1) {
                    let tests: Vec<_> =
                        names.iter().zip(key).map(|(name, &k)| format!("{name} == {}", self.show(k))).collect();
                    _ = write!(out, "if({}, {}, ", tests.join(" && "), self.show(result));
                }
                self.write(results[0], out);
                out.push_str(&")".repeat(results.len() - 1));
            }
        }
    }

    fn write_comprehension(&self, function: Value, out: &mut String) {
        let parts = self.program.heap.arguments(function);
        let (base, entries) =
            if function.head() == Head::UPDATE { (parts[0], &parts[1..]) } else { (function, &[][..]) };
        if base.head() == Head::CONSTANT && self.program.heap.arguments(base)[0] == Value::TRUE {
            return self.write_all(["!{", ", ", "}"], &entries.iter().copied().step_by(2).collect::<Vec<_>>(), out);
        }
        let (parameters, body) = self.lambda(function);
        _ = write!(out, "{{ {parameters} | {body} }}");
    }

    /// The parameters and the body of a lambda that is equal to `function`.
    fn lambda(&self, function: Value) -> (String, String) {
        let parts = self.program.heap.arguments(function);
        let domain = Machine::new(self.program, Caches::default()).domain_of(function).unwrap_or_default();
        let names_of = |variables: &[VarId]| {
            variables.iter().map(|&v| self.program.spec.variables[v].name.clone()).collect::<Vec<_>>()
        };
        let at_x = |function: Value| {
            let mut text = String::new();
            self.write_callee(function, &mut text);
            text + "(x)"
        };
        let (names, body) = match function.head() {
            Head::CLOSURE => {
                let shape = &self.program.shapes[ShapeId::new(parts[0].to_index())];
                let names = names_of(&shape.names);
                let body = self.program.spec.show_term(shape.term, &|term| {
                    let Term::Var(variable) = self.program.spec.term(term) else { return None };
                    let captured = shape
                        .captures
                        .iter()
                        .position(|capture| capture == variable)
                        .map(|at| self.show(parts[at + 1]));
                    captured
                        .or_else(|| Some(names[shape.parameters.iter().position(|other| other == variable)?].clone()))
                });
                (names, body)
            }
            Head::CONSTANT => (
                self.program.constant_names.get(&domain).map_or(vec!["x".into()], |names| names_of(names)),
                self.show(parts[0]),
            ),
            Head::POINTWISE => {
                let (first, last) = (at_x(parts[1]), at_x(parts[parts.len() - 1]));
                let body = match Pointwise::from_value(parts[0]) {
                    Pointwise::Or => format!("{first} || {last}"),
                    Pointwise::And => format!("{first} && {last}"),
                    Pointwise::AndNot => format!("{first} && !{last}"),
                    Pointwise::Add => format!("{first} + {last}"),
                    Pointwise::Min => format!("min({first}, {last})"),
                    Pointwise::Monus => format!("max(0, {first} - {last})"),
                    Pointwise::Not => format!("!{first}"),
                    Pointwise::IsPositive => format!("{first} > 0"),
                    Pointwise::Indicator => format!("if({first}, 1, 0)"),
                };
                (vec!["x".into()], body)
            }
            _ => (vec!["x".into()], at_x(function)),
        };
        (self.declare(&names, &domain), body)
    }

    /// `x,y: Nat, b: Bool`
    fn declare(&self, names: &[String], sorts: &[SortId]) -> String {
        let variables: Vec<_> = names.iter().zip(sorts).collect();
        let groups = variables.chunk_by(|a, b| a.1 == b.1).map(|group| {
            let names: Vec<_> = group.iter().map(|variable| variable.0.as_str()).collect();
            format!("{}: {}", names.join(","), self.program.spec.show_sort(*group[0].1))
        });
        groups.collect::<Vec<_>>().join(", ")
    }

    /// Through the printer of terms, which knows where parentheses go.
    fn show_stuck(&self, value: Value) -> String {
        let mut scratch = DataSpec::default();
        let term = self.as_term(value, &mut scratch, &mut 10_000);
        scratch.show_term(term, &|term| {
            if let Term::Value(value) = scratch.term(term) { Some(self.show(*value)) } else { None }
        })
    }

    /// The outermost `budget` operations of a value as a term, with values as its leaves.
    fn as_term(&self, value: Value, scratch: &mut DataSpec, budget: &mut usize) -> TermId {
        let term = match value.head() {
            Head::SMALL | Head::BIG => Term::Number(self.program.heap.number(value).unwrap_or_default().floor()),
            head @ (Head::STUCK | Head::RATIO) if *budget > 0 => {
                *budget -= 1;
                let parts = self.program.heap.arguments(value);
                let (operation, operands) = if head == Head::RATIO {
                    (Builtin::Divide, parts)
                } else {
                    (self.program.heap.operation(parts[0]), &parts[1..])
                };
                Term::Builtin(
                    operation,
                    operands.iter().map(|&operand| self.as_term(operand, scratch, budget)).collect(),
                )
            }
            _ => Term::Value(value),
        };
        scratch.add_term(term, SortId::INT)
    }
}

impl Program {
    /// What went wrong, for the author of the model.
    pub fn explain(&self, error: &EvalError) -> String {
        match *error {
            EvalError::EndlessRecursion(Some(symbol)) => {
                format!("the equations for `{}` recurse too deeply, perhaps for ever", self.spec.symbols[symbol].name)
            }
            EvalError::EndlessRecursion(None) => "the evaluation recurses too deeply, perhaps for ever".into(),
            EvalError::NumberTooLarge => super::value::NumberTooLarge.to_string(),
            EvalError::OutOfFuel => "the evaluation takes too long".into(),
            EvalError::Interrupted(reason) => reason.to_string(),
            EvalError::Undecided(value) => {
                let (whole, cause) = (self.excerpt(value), self.excerpt(self.innermost_stuck(value)));
                let within =
                    if whole == cause { String::new() } else { format!(", so `{whole}` is neither true nor false") };
                format!("no equation applies to `{cause}`{within}")
            }
            EvalError::Unbounded(variable, why) => {
                let (name, sort) = (&self.spec.variables[variable].name, self.spec.variables[variable].sort);
                let bound = match self.spec.sort(sort) {
                    _ if why == Unbounded::NotEnumerable => format!("{name} == e` or `{name} in [e1, e2]"),
                    _ if sort == SortId::INT => format!("-10 < {name} && {name} < 10"),
                    super::Sort::Number(_) => format!("{name} < 10"),
                    super::Sort::Container(..) => format!("#{name} < 3"),
                    _ => format!("{name} in [e1, e2]"),
                };
                let problem = match why {
                    Unbounded::Endless => "the condition does not bound it",
                    Unbounded::NotEnumerable => "the values of its sort cannot be listed",
                    Unbounded::TooMany => "it has too many values",
                };
                format!(
                    "cannot enumerate `{name}: {}`: {problem}; add a bound such as `{bound}`",
                    self.spec.show_sort(sort)
                )
            }
        }
    }

    /// The first stuck subterm that has no stuck subterm itself.
    fn innermost_stuck(&self, mut value: Value) -> Value {
        let mut stuck = value;
        while let Some(&part) = self.heap.parts(value).iter().find(|&&part| self.has_stuck_part(part)) {
            value = part;
            stuck = if part.head().is_constructor() { stuck } else { part };
        }
        stuck
    }

    fn has_stuck_part(&self, value: Value) -> bool {
        let is_function = || Machine::new(self, Caches::default()).domain_of(value).is_some();
        !value.is_regular() && (value.is_free() || !value.head().is_constructor()) && !is_function()
    }

    fn excerpt(&self, value: Value) -> String {
        let text = self.show(value);
        text.char_indices().nth(300).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
    }
}
