//! A plain evaluator, as the oracle of the compiled one: trees for values, brute force for enumeration.

use std::collections::BTreeMap;

use dashu_base::{Abs, SquareRoot, UnsignedAbs};
use dashu_ratio::RBig;

use super::testing::WINDOW;
use super::{Binder, Builtin, Container, DataSpec, Numeric, Sort, SortId, SymbolId, SymbolKind, Term, TermId, VarId};

/// A set, bag or function is a table over its whole domain, or over the window.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Plain {
    Bool(bool),
    Number(RBig),
    List(Vec<Plain>),
    Node(SymbolId, Vec<Plain>),
    Table(BTreeMap<Plain, Plain>),
}

pub type Environment = BTreeMap<VarId, Plain>;

pub struct Reference<'a>(pub &'a DataSpec);

fn number(value: impl Into<RBig>) -> Plain {
    Plain::Number(value.into())
}

impl Plain {
    /// Membership as a count.
    fn count(&self) -> RBig {
        match self {
            Self::Number(count) => count.clone(),
            other => u8::from(*other == Self::Bool(true)).into(),
        }
    }
}

impl Reference<'_> {
    pub fn values(&self, sort: SortId) -> Vec<Plain> {
        let window = |least: isize| (least..WINDOW as isize).map(number).collect();
        match self.0.sort(sort) {
            Sort::Bool => vec![Plain::Bool(false), Plain::Bool(true)],
            Sort::Number(Numeric::Pos) => window(1),
            Sort::Number(Numeric::Nat) => window(0),
            Sort::Number(_) => window(-(WINDOW as isize)),
            Sort::Declared(sort) => {
                self.0.declared_sorts[*sort].constructors.iter().map(|&c| Plain::Node(c, vec![])).collect()
            }
            other => unimplemented!("values of {other:?}"),
        }
    }

    /// Every way to give `variables` values on top of `outside`.
    pub fn environments(&self, variables: &[VarId], outside: &Environment) -> Vec<Environment> {
        variables.iter().fold(vec![outside.clone()], |environments, &variable| {
            let values = self.values(self.0.variables[variable].sort);
            let extend = |environment: &Environment, value: &Plain| {
                environment.clone().into_iter().chain([(variable, value.clone())]).collect()
            };
            environments
                .iter()
                .flat_map(|environment| values.iter().map(move |value| extend(environment, value)))
                .collect()
        })
    }

    /// As mCRL2 prints it, for the sorts that have one notation.
    pub fn show(&self, value: &Plain) -> String {
        let all = |values: &mut dyn Iterator<Item = &Plain>| {
            values.map(|value| self.show(value)).collect::<Vec<_>>().join(", ")
        };
        match value {
            Plain::Bool(truth) => truth.to_string(),
            Plain::Number(number) => number.to_string().replace('/', " / "),
            Plain::List(elements) => format!("[{}]", all(&mut elements.iter())),
            Plain::Node(symbol, parts) if parts.is_empty() => self.0.symbols[*symbol].name.clone(),
            Plain::Node(symbol, parts) => format!("{}({})", self.0.symbols[*symbol].name, all(&mut parts.iter())),
            Plain::Table(set) => format!("{{{}}}", all(&mut set.keys().filter(|key| set[key] == Plain::Bool(true)))),
        }
    }

    /// None if any part that is evaluated is stuck.
    pub fn eval(&self, term: TermId, environment: &Environment) -> Option<Plain> {
        let eval = |term: &TermId| self.eval(*term, environment);
        Some(match self.0.term(term) {
            Term::Var(variable) => environment[variable].clone(),
            Term::Bool(truth) => Plain::Bool(*truth),
            Term::Number(integer) => number(integer.clone()),
            Term::Value(_) => unreachable!("readers produce none"),
            Term::Symbol(_) | Term::Apply(..) => self.call(term, &[], environment)?,
            Term::Where(definitions, body) => {
                let values = definitions.iter().map(|(variable, value)| Some((*variable, eval(value)?)));
                self.eval(*body, &environment.clone().into_iter().map(Some).chain(values).collect::<Option<_>>()?)?
            }
            Term::Binder(binder, variables, body) => {
                let entry = |inner: Environment| Some((inner[&variables[0]].clone(), self.eval(*body, &inner)?));
                let table: BTreeMap<_, _> =
                    self.environments(variables, environment).into_iter().map(entry).collect::<Option<_>>()?;
                match binder {
                    Binder::Forall => Plain::Bool(table.values().all(|value| *value == Plain::Bool(true))),
                    Binder::Exists => Plain::Bool(table.values().any(|value| *value == Plain::Bool(true))),
                    _ => Plain::Table(table),
                }
            }
            Term::Builtin(operation @ (Builtin::And | Builtin::Or | Builtin::Implies | Builtin::If), operands) => {
                match (operation, eval(&operands[0])? == Plain::Bool(true)) {
                    (Builtin::If, false) => eval(&operands[2])?,
                    (Builtin::And | Builtin::Implies, false) | (Builtin::Or, true) => {
                        Plain::Bool(*operation != Builtin::And)
                    }
                    _ => eval(&operands[1])?,
                }
            }
            Term::Builtin(operation, operands) => {
                self.builtin(*operation, &operands.iter().map(eval).collect::<Option<Vec<_>>>()?, self.0.sort_of(term))?
            }
        })
    }

    /// `term` applied to `more`. A stuck argument matters only to an equation that uses it.
    fn call(&self, term: TermId, more: &[Option<Plain>], environment: &Environment) -> Option<Plain> {
        match self.0.term(term) {
            Term::Apply(..)
                if more.is_empty()
                    && let Sort::Function(domain, _) = self.0.sort(self.0.sort_of(term)) =>
            {
                let entry = |key: Plain| Some((key.clone(), self.call(term, &[Some(key)], environment)?));
                self.values(domain[0]).into_iter().map(entry).collect::<Option<_>>().map(Plain::Table)
            }
            Term::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|&argument| self.eval(argument, environment));
                self.call(*function, &arguments.chain(more.iter().cloned()).collect::<Vec<_>>(), environment)
            }
            Term::Symbol(symbol) => match (&self.0.symbols[*symbol].kind, more) {
                (SymbolKind::Constructor, _) => {
                    Some(Plain::Node(*symbol, more.iter().cloned().collect::<Option<_>>()?))
                }
                (SymbolKind::Projection(fields), [Some(Plain::Node(head, parts))]) => {
                    fields.iter().find(|field| field.0 == *head).map(|field| parts[field.1].clone())
                }
                (SymbolKind::Recogniser(heads), [Some(Plain::Node(head, _))]) => {
                    Some(Plain::Bool(heads.contains(head)))
                }
                _ => self.rewrite(term, more),
            },
            _ => match self.eval(term, environment)? {
                Plain::Table(table) => table.get(more[0].as_ref()?).cloned(),
                _ => None,
            },
        }
    }

    fn rewrite(&self, symbol: TermId, arguments: &[Option<Plain>]) -> Option<Plain> {
        self.0.equations.iter().find_map(|equation| {
            let (mut head, mut patterns, mut bound) = (equation.left, Vec::new(), Environment::new());
            while let Term::Apply(function, list) = self.0.term(head) {
                (head, patterns) = (*function, [list, &patterns[..]].concat());
            }
            let mut unbound = Vec::new();
            let mut matches = |(&pattern, argument): (&TermId, &Option<Plain>)| match (argument, self.0.term(pattern)) {
                (Some(value), _) => self.matches(pattern, value, &mut bound),
                (None, Term::Var(variable)) if patterns.iter().filter(|&&other| other == pattern).count() == 1 => {
                    unbound.push(*variable);
                    true
                }
                (None, _) => false,
            };
            (head == symbol && patterns.iter().zip(arguments).all(&mut matches)).then_some(())?;
            let used = super::subterms(self.0, equation.condition.into_iter().chain([equation.right]));
            used.iter()
                .all(|&term| !matches!(self.0.term(term), Term::Var(variable) if unbound.contains(variable)))
                .then_some(())?;
            equation
                .condition
                .is_none_or(|condition| self.eval(condition, &bound) == Some(Plain::Bool(true)))
                .then_some(())?;
            self.eval(equation.right, &bound)
        })
    }

    fn matches(&self, pattern: TermId, value: &Plain, bound: &mut Environment) -> bool {
        match (self.0.term(pattern), value) {
            (Term::Var(variable), _) => bound.entry(*variable).or_insert_with(|| value.clone()) == value,
            (Term::Builtin(Builtin::Cons, cell), Plain::List(list)) => {
                !list.is_empty()
                    && self.matches(cell[0], &list[0], bound)
                    && self.matches(cell[1], &Plain::List(list[1..].to_vec()), bound)
            }
            (Term::Apply(function, patterns), Plain::Node(head, parts)) => {
                *self.0.term(*function) == Term::Symbol(*head)
                    && patterns.iter().zip(parts).all(|(&p, part)| self.matches(p, part, bound))
            }
            _ => self.eval(pattern, bound).as_ref() == Some(value),
        }
    }

    fn builtin(&self, operation: Builtin, operands: &[Plain], sort: SortId) -> Option<Plain> {
        use Builtin as B;
        use Plain::{Bool, List, Number, Table};
        if let Sort::Container(
            container @ (Container::Set | Container::FSet | Container::Bag | Container::FBag),
            element,
        ) = self.0.sort(sort)
        {
            let entry = |key: Plain| match (self.count_in(operation, operands, &key), container) {
                (count, Container::Set | Container::FSet) => (key, Bool(count > RBig::ZERO)),
                (count, _) => (key, Number(count)),
            };
            return Some(Table(self.values(*element).into_iter().map(entry).collect()));
        }
        Some(match (operation, operands) {
            (B::Not, [Bool(truth)]) => Bool(!truth),
            (B::Eq | B::Ne, [a, b]) => Bool((a == b) == (operation == B::Eq)),
            (B::Gt | B::Ge, [a, b]) => {
                self.builtin(if operation == B::Gt { B::Lt } else { B::Le }, &[b.clone(), a.clone()], sort)?
            }
            (B::Lt | B::Le, [a, b]) if a == b => Bool(operation == B::Le),
            (B::Lt | B::Le, [Table(a), Table(b)]) => Bool(a.iter().all(|(key, count)| *count <= b[key])),
            (B::Lt | B::Le, [a, b]) => Bool(a < b),
            (B::List, _) => List(operands.to_vec()),
            (B::Cons, [x, List(list)]) => List([std::slice::from_ref(x), list].concat()),
            (B::Snoc, [List(list), x]) => List([list, std::slice::from_ref(x)].concat()),
            (B::Concat, [List(a), List(b)]) => List([&a[..], b].concat()),
            (B::At, [List(list), Number(at)]) => list.get(usize::try_from(at.floor()).ok()?)?.clone(),
            (B::Head, [List(list)]) => list.first()?.clone(),
            (B::RHead, [List(list)]) => list.last()?.clone(),
            (B::Tail, [List(list)]) => List(list.split_first()?.1.to_vec()),
            (B::RTail, [List(list)]) => List(list.split_last()?.1.to_vec()),
            (B::Size, [List(list)]) => number(list.len()),
            (B::In, [x, List(list)]) => Bool(list.contains(x)),
            (B::Size, [Table(table)]) => Number(table.values().fold(RBig::ZERO, |sum, count| sum + count.count())),
            (B::In, [x, Table(table)]) => Bool(table.get(x).is_some_and(|count| count.count() > RBig::ZERO)),
            (B::Count, [x, Table(table)]) => table[x].clone(),
            (B::Update, [Table(table), key, value]) => {
                Table(table.clone().into_iter().chain([(key.clone(), value.clone())]).collect())
            }
            (_, [Number(a)]) => Number(unary(operation, a.clone())?),
            (_, [Number(a), Number(b)]) => Number(binary(operation, a.clone(), b.clone())?),
            _ => unimplemented!("{operation:?} on {operands:?}"),
        })
    }

    /// How often `key` is in the set or bag that an operation gives.
    fn count_in(&self, operation: Builtin, operands: &[Plain], key: &Plain) -> RBig {
        let count = |operand: usize| {
            if let Plain::Table(table) = &operands[operand] { table[key].count() } else { unreachable!() }
        };
        match operation {
            Builtin::Set => u8::from(operands.contains(key)).into(),
            Builtin::Bag => operands
                .chunks(2)
                .filter(|entry| entry[0] == *key)
                .fold(RBig::ZERO, |sum, entry| sum + entry[1].count()),
            Builtin::Not => RBig::ONE - count(0),
            Builtin::Add => count(0) + count(1),
            Builtin::Mul => count(0).min(count(1)),
            Builtin::Sub => (count(0) - count(1)).max(RBig::ZERO),
            _ => count(0),
        }
    }
}

fn unary(operation: Builtin, a: RBig) -> Option<RBig> {
    Some(match operation {
        Builtin::Convert(_, Numeric::Nat) if a < RBig::ZERO => return None,
        Builtin::Convert(..) => a,
        Builtin::Neg => -a,
        Builtin::Abs => a.abs(),
        Builtin::Succ => a + RBig::ONE,
        Builtin::Pred => a - RBig::ONE,
        Builtin::Sqrt => a.floor().unsigned_abs().sqrt().into(),
        Builtin::Floor => a.floor().into(),
        Builtin::Ceil => a.ceil().into(),
        _ => ((a * RBig::from(2) + RBig::ONE) / RBig::from(2)).floor().into(),
    })
}

fn binary(operation: Builtin, a: RBig, b: RBig) -> Option<RBig> {
    let quotient = || (!b.is_zero()).then(|| &a / &b);
    Some(match operation {
        Builtin::Add => a + b,
        Builtin::Sub => a - b,
        Builtin::Mul => a * b,
        Builtin::Min => a.min(b),
        Builtin::Max => a.max(b),
        Builtin::Divide => quotient()?,
        Builtin::Div => quotient()?.floor().into(),
        Builtin::Mod => &a - &b * RBig::from(quotient()?.floor()),
        _ => {
            let power = (0..usize::try_from(b.floor().unsigned_abs()).ok()?).fold(RBig::ONE, |power, _| power * &a);
            if b < RBig::ZERO { binary(Builtin::Divide, RBig::ONE, power)? } else { power }
        }
    })
}
