//! A candidate of an enumeration: values for its variables that still have holes.

use smallvec::SmallVec;

use super::{Arguments, Eval, Machine};
use crate::data::compile::FunctionId;
use crate::data::value::{Blame, Head, Interval};
use crate::data::{Container, Numeric, Sort, SortId, Value};

/// A range of at most this many numbers is split into its members rather than in two.
const FEW: i64 = 8;
/// An unbounded range is given up after this many doublings.
const MOST_DOUBLINGS: u32 = 56;

/// The values in prefix order.
pub type Candidate = SmallVec<[Part; 4]>;

#[derive(Clone, Copy, Debug)]
pub enum Part {
    Known(Value),
    Cons,
    /// A constructor; its arguments follow.
    Construct(FunctionId),
    Hole(Hole),
}

#[derive(Clone, Copy, Debug)]
pub struct Hole {
    /// The position of the variable that it is part of.
    pub variable: usize,
    /// How many refinements led here.
    pub depth: u32,
    pub content: Content,
}

#[derive(Clone, Copy, Debug)]
pub enum Content {
    Integers {
        low: Option<i64>,
        high: Option<i64>,
    },
    /// Any value of a list sort, or of a sort with constructors.
    Constructed(SortId),
    /// Any value of a sort that cannot be taken apart, except those in the tuple.
    Opaque(SortId, Value),
}

impl Machine<'_> {
    pub(super) fn hole(&self, variable: usize, depth: u32, sort: SortId) -> Part {
        let spec = &self.program.spec;
        let content = match spec.sort(sort) {
            Sort::Number(Numeric::Pos) => Content::Integers { low: Some(1), high: None },
            Sort::Number(Numeric::Nat) => Content::Integers { low: Some(0), high: None },
            Sort::Number(Numeric::Int) => Content::Integers { low: None, high: None },
            Sort::Bool | Sort::Container(Container::List, _) => Content::Constructed(sort),
            Sort::Declared(declared) if !spec.declared_sorts[*declared].constructors.is_empty() => {
                Content::Constructed(sort)
            }
            _ => Content::Opaque(sort, Value::atom(Head::TUPLE)),
        };
        Part::Hole(Hole { variable, depth, content })
    }

    pub(super) fn is_finite(&self, hole: &Hole) -> bool {
        match hole.content {
            Content::Integers { low, high } => low.is_some() && high.is_some(),
            Content::Constructed(sort) | Content::Opaque(sort, _) => self.program.size_of(sort).is_some(),
        }
    }

    /// The values of the variables; the holes are numbered from `first_hole`.
    pub(super) fn instantiate(&mut self, candidate: &[Part], first_hole: usize) -> Eval<Arguments> {
        let mut number = first_hole + candidate.iter().filter(|part| matches!(part, Part::Hole(_))).count();
        // Built from the back, so the first argument of a constructor is on top.
        let mut values = Arguments::new();
        let take =
            |values: &mut Arguments, count: usize| values.drain(values.len() - count..).rev().collect::<Arguments>();
        for part in candidate.iter().rev() {
            let value = match *part {
                Part::Known(value) => value,
                Part::Cons => self.heap.make(Head::CONS, &take(&mut values, 2)),
                Part::Construct(function) => {
                    self.call_with(function, &take(&mut values, self.program.functions[function].arity))?
                }
                Part::Hole(hole) => {
                    number -= 1;
                    self.hole_value(hole.content, Blame::hole(number))
                }
            };
            values.push(value);
        }
        values.reverse();
        Ok(values)
    }

    fn hole_value(&self, content: Content, blame: Blame) -> Value {
        match content {
            Content::Integers { low, high } => {
                self.heap.unknown(blame, &Interval { low: low.map(Into::into), high: high.map(Into::into) })
            }
            Content::Constructed(_) => self.heap.unknown(blame, &Interval::default()),
            Content::Opaque(_, excluded) => {
                self.heap.make_with(Head::HOLE, blame.to_value(), self.heap.arguments(excluded))
            }
        }
    }

    /// Ways to fill `hole` that together cover it, smallest first; none if it cannot be taken further.
    /// `suggestion` is a value that the condition compared it with.
    pub(super) fn refinements(&mut self, hole: Hole, suggestion: Option<Value>) -> Eval<Option<Vec<Candidate>>> {
        let one = |part| Candidate::from_slice(&[part]);
        let (spec, depth) = (&self.program.spec, hole.depth + 1);
        Ok(Some(match hole.content {
            Content::Integers { .. } if !self.is_finite(&hole) && depth > MOST_DOUBLINGS => return Ok(None),
            Content::Integers { low, high } => {
                let range = |(low, high)| one(hole.narrowed(low, high));
                split(low, high, FEW << hole.depth.min(MOST_DOUBLINGS)).into_iter().map(range).collect()
            }
            Content::Constructed(sort) => match spec.sort(sort) {
                Sort::Container(_, element) => {
                    let cons =
                        [Part::Cons, self.hole(hole.variable, depth, *element), self.hole(hole.variable, depth, sort)];
                    vec![one(Part::Known(Value::NIL)), Candidate::from_slice(&cons)]
                }
                Sort::Declared(declared) => (spec.declared_sorts[*declared].constructors.iter())
                    .map(|&constructor| {
                        let sorts = spec.domain(spec.symbols[constructor].sort);
                        let head = Part::Construct(self.program.function_with_arity(constructor, sorts.len()));
                        std::iter::once(head)
                            .chain(sorts.iter().map(|&sort| self.hole(hole.variable, depth, sort)))
                            .collect()
                    })
                    .collect(),
                _ => vec![one(Part::Known(Value::FALSE)), one(Part::Known(Value::TRUE))],
            },
            Content::Opaque(sort, excluded) => {
                let excluded = self.heap.arguments(excluded);
                if let Some(value) = suggestion {
                    let others = Content::Opaque(sort, self.heap.make_with(Head::TUPLE, value, excluded));
                    return Ok(Some(vec![one(Part::Known(value)), one(Part::Hole(Hole { content: others, ..hole }))]));
                }
                let Some(domain) = self.domain(sort)? else { return Ok(None) };
                domain.iter().filter(|value| !excluded.contains(value)).map(|&value| one(Part::Known(value))).collect()
            }
        }))
    }
}

impl Hole {
    /// A part of this range of integers.
    pub fn narrowed(self, low: Option<i64>, high: Option<i64>) -> Part {
        match low.filter(|_| low == high).and_then(Value::from_small) {
            Some(number) => Part::Known(number),
            None => Part::Hole(Self { depth: self.depth + 1, content: Content::Integers { low, high }, ..self }),
        }
    }
}

/// Ranges that cover `low..=high`; one that stays unbounded comes last, `stride` further on.
fn split(low: Option<i64>, high: Option<i64>, stride: i64) -> Vec<(Option<i64>, Option<i64>)> {
    match (low, high) {
        (Some(first), Some(last)) if last - first < FEW => (first..=last).map(|n| (Some(n), Some(n))).collect(),
        (Some(first), Some(last)) => {
            let middle = first + (last - first) / 2;
            vec![(low, Some(middle)), (Some(middle + 1), high)]
        }
        (Some(first), None) => vec![(low, Some(first + stride - 1)), (Some(first + stride), None)],
        (None, Some(last)) => vec![(Some(last - stride + 1), high), (None, Some(last - stride))],
        (None, None) => vec![(Some(0), None), (None, Some(-1))],
    }
}
