//! Sorts and terms in mCRL2's notation.

use std::fmt::Write;

use dashu_base::BitTest;
use dashu_int::IBig;

use super::notation::{BINDER_LEVEL, Infix, POSTFIX_LEVEL, PREFIX_LEVEL, WHERE_LEVEL};
use super::{Binder, Builtin, DataSpec, Numeric, Sort, SortId, Term, TermId, VarId};
use crate::stack;

/// Where a text for a person is cut off; shared subterms can unfold to any length.
const SHOWN_BYTES: usize = 1 << 20;
const SHOWN_SORT_BYTES: usize = 1000;

/// A text would be longer than its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the text is too large to print")]
pub struct TooLarge;

type Printed = Result<(), TooLarge>;

/// What a [`Printer`] leaves to its caller.
pub trait Style {
    /// The text of a variable or value, in place of the default.
    fn leaf(&self, term: TermId) -> Option<String>;

    /// The name of a variable, in place of its own.
    fn name(&self, _variable: VarId) -> Option<&str> {
        None
    }

    /// Whether a reader could take `function` for another of its name, unless the sorts around it are spelled out.
    fn is_confusable(&self, _function: TermId) -> bool {
        false
    }

    /// Whether only its context tells which overload `term` is, or applies.
    fn needs_context(&self, _term: TermId) -> bool {
        false
    }

    /// Whether the text must give each term its sort back when it is read.
    fn is_for_reading_back(&self) -> bool {
        false
    }
}

impl Style for &dyn Fn(TermId) -> Option<String> {
    fn leaf(&self, term: TermId) -> Option<String> {
        self(term)
    }
}

impl DataSpec {
    pub fn show_sort(&self, sort: SortId) -> String {
        self.show(&|_| None, SHOWN_SORT_BYTES, |printer| printer.sort(sort))
    }

    /// The text of a term, cut off with `...` if it is huge. `leaf` may supply the text of variables and values.
    pub fn show_term(&self, term: TermId, leaf: &dyn Fn(TermId) -> Option<String>) -> String {
        self.show(leaf, SHOWN_BYTES, |printer| printer.term(term))
    }

    fn show<'a>(
        &'a self,
        leaf: &'a dyn Fn(TermId) -> Option<String>,
        limit: usize,
        print: impl FnOnce(&mut Printer<'a, &'a dyn Fn(TermId) -> Option<String>>) -> Printed,
    ) -> String {
        let mut printer = Printer::new(self, leaf, limit);
        if print(&mut printer).is_err() {
            printer.text.push_str("...");
        }
        printer.text
    }
}

/// Appends sorts and terms to a text of bounded length.
pub struct Printer<'a, S> {
    data: &'a DataSpec,
    pub style: S,
    pub text: String,
    limit: usize,
    /// Whether implicit conversions are written out, so that a term's sort does not depend on its context.
    explicit: bool,
    /// The left side of an equation cannot hold a lambda that fixes a sort.
    in_pattern: bool,
}

impl<'a, S: Style> Printer<'a, S> {
    pub fn new(data: &'a DataSpec, style: S, limit: usize) -> Self {
        Self { data, style, text: String::new(), limit, explicit: false, in_pattern: false }
    }

    pub fn put(&mut self, text: &str) -> Printed {
        self.text.push_str(text);
        if self.text.len() > self.limit || stack::is_exhausted() { Err(TooLarge) } else { Ok(()) }
    }

    pub fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut print: impl FnMut(&mut Self, T) -> Printed,
    ) -> Printed {
        items.into_iter().enumerate().try_for_each(|(position, item)| {
            self.put(if position == 0 { "" } else { separator })?;
            print(self, item)
        })
    }

    pub fn enclosed(&mut self, open: &str, close: &str, print: impl FnOnce(&mut Self) -> Printed) -> Printed {
        self.put(open)?;
        print(self)?;
        self.put(close)
    }

    fn grouped_if(&mut self, needed: bool, print: impl FnOnce(&mut Self) -> Printed) -> Printed {
        if needed { self.enclosed("(", ")", print) } else { self.enclosed("", "", print) }
    }

    pub fn sort(&mut self, sort: SortId) -> Printed {
        match self.data.sort(sort) {
            Sort::Bool => self.put("Bool"),
            Sort::Number(numeric) => self.put(numeric.name()),
            Sort::Declared(id) => self.put(&self.data.declared_sorts[*id].name),
            Sort::Container(container, element) => {
                self.put(container.name())?;
                self.enclosed("(", ")", |this| this.sort(*element))
            }
            Sort::Function(domain, result) => {
                self.product(domain)?;
                self.put(" -> ")?;
                self.sort(*result)
            }
        }
    }

    pub fn product(&mut self, sorts: &[SortId]) -> Printed {
        self.separated(sorts, " # ", |this, &sort| {
            this.grouped_if(matches!(this.data.sort(sort), Sort::Function(..)), |this| this.sort(sort))
        })
    }

    fn variable(&mut self, variable: VarId) -> Printed {
        self.text.push_str(self.style.name(variable).unwrap_or(&self.data.variables[variable].name));
        self.put("")
    }

    /// `x: Nat, b: Bool`
    pub fn declarations(&mut self, variables: &[VarId], separator: &str) -> Printed {
        self.separated(variables, separator, |this, &variable| {
            this.variable(variable)?;
            this.put(": ")?;
            this.sort(this.data.variables[variable].sort)
        })
    }

    pub fn term(&mut self, term: TermId) -> Printed {
        self.operand(term, WHERE_LEVEL)
    }

    /// The left side of an equation.
    pub fn pattern(&mut self, term: TermId) -> Printed {
        self.in_pattern = true;
        let printed = self.term(term);
        self.in_pattern = false;
        printed
    }

    /// A term where a process expects one: after `@` or before `->`.
    pub fn unit(&mut self, term: TermId) -> Printed {
        let is_word = matches!(self.data.term(term), Term::Var(_) | Term::Bool(_) | Term::Number(_) | Term::Symbol(_));
        self.grouped_if(!is_word, |this| this.term(term))
    }

    /// `(a, b)`, with every conversion written out if `explicit`.
    pub fn arguments(&mut self, arguments: &[TermId], explicit: bool) -> Printed {
        self.with_explicit(explicit, |this| this.enclosed("(", ")", |this| this.terms(arguments)))
    }

    fn terms(&mut self, terms: &[TermId]) -> Printed {
        self.separated(terms, ", ", |this, &term| this.term(term))
    }

    fn with_explicit(&mut self, explicit: bool, print: impl FnOnce(&mut Self) -> Printed) -> Printed {
        let outer = std::mem::replace(&mut self.explicit, explicit);
        let printed = print(self);
        self.explicit = outer;
        printed
    }

    /// Prints a term in a place that takes operators of `level` and tighter.
    fn operand(&mut self, id: TermId, level: u8) -> Printed {
        if stack::is_exhausted() {
            return Err(TooLarge);
        }
        if self.needs_ascription(id) {
            // mCRL2 has no notation for "of this sort", but the identity function says the same.
            self.enclosed("(lambda x'': ", ". x'')", |this| this.sort(this.data.sort_of(id)))?;
            return self.with_explicit(false, |this| this.enclosed("(", ")", |this| this.bare(id, WHERE_LEVEL)));
        }
        self.bare(id, level)
    }

    fn needs_ascription(&self, id: TermId) -> bool {
        !self.in_pattern
            && match self.data.term(id) {
                Term::Builtin(operation, operands) => {
                    self.explicit && (*operation == Builtin::Widen || operands.is_empty())
                }
                _ => self.style.needs_context(id),
            }
    }

    fn bare(&mut self, id: TermId, level: u8) -> Printed {
        let data = self.data;
        match data.term(id) {
            term @ (Term::Var(_) | Term::Value(_)) => match (self.style.leaf(id), term) {
                (Some(text), _) => self.grouped_if(level > WHERE_LEVEL && !is_atomic(&text), |this| this.put(&text)),
                (None, Term::Var(variable)) => self.variable(*variable),
                (None, _) => self.put("_"),
            },
            Term::Bool(truth) => self.put(if *truth { "true" } else { "false" }),
            Term::Number(number) => self.number(number, data.sort_of(id)),
            Term::Symbol(symbol) => self.put(&data.symbols[*symbol].name),
            Term::Apply(function, arguments) => {
                self.bare(*function, POSTFIX_LEVEL)?;
                self.arguments(arguments, self.style.is_confusable(*function))
            }
            Term::Builtin(operation, operands) => self.builtin(*operation, operands, level),
            Term::Binder(binder, variables, body) => self.binder(*binder, variables, *body, level),
            Term::Where(definitions, body) => self.grouped_if(level > WHERE_LEVEL, |this| {
                this.operand(*body, BINDER_LEVEL)?;
                this.put(" whr ")?;
                this.separated(definitions, ", ", |this, &(variable, value)| {
                    this.variable(variable)?;
                    this.put(" = ")?;
                    this.with_explicit(this.style.is_for_reading_back(), |this| this.operand(value, BINDER_LEVEL))
                })?;
                this.put(" end")
            }),
        }
    }

    fn number(&mut self, number: &IBig, sort: SortId) -> Printed {
        if number.bit_len() / 4 > self.limit {
            return Err(TooLarge);
        }
        let least = Numeric::least(number);
        let cast = sort.numeric().filter(|&numeric| self.explicit && numeric != least);
        self.put(cast.map_or("", |numeric| Builtin::Convert(least, numeric).spelling()))?;
        self.grouped_if(cast.is_some(), |this| write!(this.text, "{number}").map_err(|_| TooLarge))
    }

    fn binder(&mut self, binder: Binder, variables: &[VarId], body: TermId, level: u8) -> Printed {
        let (open, middle, close) = match binder {
            Binder::Forall => ("forall ", ". ", ""),
            Binder::Exists => ("exists ", ". ", ""),
            Binder::Lambda => ("lambda ", ". ", ""),
            Binder::Set | Binder::Bag => ("{ ", " | ", " }"),
        };
        self.grouped_if(close.is_empty() && level > BINDER_LEVEL, |this| {
            this.enclosed(open, middle, |this| this.declarations(variables, ", "))?;
            this.operand(body, BINDER_LEVEL)?;
            this.put(close)
        })
    }

    fn builtin(&mut self, operation: Builtin, operands: &[TermId], level: u8) -> Printed {
        if let (Some(infix), &[left, right]) = (Infix::of(operation), operands) {
            let (left_level, right_level) = infix.operand_levels();
            return self.grouped_if(level > infix.level, |this| {
                this.operand(left, left_level)?;
                this.enclosed(" ", " ", |this| this.put(infix.text))?;
                this.operand(right, right_level)
            });
        }
        match (operation, operands) {
            (Builtin::Widen, &[operand]) => self.operand(operand, level),
            (Builtin::Convert(from, to), &[operand]) if from <= to && !self.shows_conversion_of(operand) => {
                self.operand(operand, level)
            }
            (Builtin::Not | Builtin::Neg | Builtin::Size, &[operand]) => {
                self.grouped_if(level > PREFIX_LEVEL, |this| {
                    this.put(operation.spelling())?;
                    this.operand(operand, PREFIX_LEVEL)
                })
            }
            (Builtin::List, _) => self.enclosed("[", "]", |this| this.terms(operands)),
            (Builtin::Set, _) => self.enclosed("{", "}", |this| this.terms(operands)),
            (Builtin::Bag, []) => self.put("{:}"),
            (Builtin::Bag, _) => self.enclosed("{", "}", |this| {
                this.separated(operands.chunks(2), ", ", |this, pair| {
                    this.separated(pair, ": ", |this, &term| this.operand(term, BINDER_LEVEL + 1))
                })
            }),
            (Builtin::Update, &[function, argument, result]) => {
                self.operand(function, POSTFIX_LEVEL)?;
                self.enclosed("[", " -> ", |this| this.term(argument))?;
                self.enclosed("", "]", |this| this.term(result))
            }
            _ => {
                self.put(operation.spelling())?;
                // mCRL2 does not infer the sort of the bag in `count(x, {:})`, and then cannot evaluate it.
                let counts_nothing = operation == Builtin::Count && operands.last().is_some_and(|&bag| {
 matches!(self.data.term(bag), Term::Builtin(Builtin::Bag, elements) if elements.is_empty())});
                self.arguments(operands, self.explicit || counts_nothing && self.style.is_for_reading_back())
            }
        }
    }

    /// The sort that a context asks for takes part in the choice between overloads.
    fn shows_conversion_of(&self, operand: TermId) -> bool {
        self.explicit
            || match self.data.term(operand) {
                Term::Apply(function, _) => self.style.is_confusable(*function),
                Term::Where(..) => self.style.is_for_reading_back(),
                _ => false,
            }
    }
}

impl Numeric {
    /// The least sort that holds `number`.
    pub fn least(number: &IBig) -> Self {
        match number.cmp(&IBig::ZERO) {
            std::cmp::Ordering::Greater => Self::Pos,
            std::cmp::Ordering::Equal => Self::Nat,
            std::cmp::Ordering::Less => Self::Int,
        }
    }
}

/// Whether `text` has no operator outside its brackets.
fn is_atomic(text: &str) -> bool {
    let mut depth = 0usize;
    text.chars().all(|c| {
        match c {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => return depth > 0 || c.is_alphanumeric() || c == '_' || c == '\'',
        }
        true
    })
}
