//! The sorts of the built-in operations.

use dashu_int::IBig;
use smallvec::{SmallVec, smallvec};

use super::{Draft, Fit, Form, Shape, Typer, Typing, wrong_count};
use crate::data::{Builtin, Container, Sort, SortId, Term, TermId};
use crate::source::{Span, TextError};

/// The overloads on numbers and Booleans, as operand sorts followed by the result. The first that fits is the least.
fn scalar_signatures(operation: Builtin) -> &'static [&'static [SortId]] {
    use Builtin::*;
    const B: SortId = SortId::BOOL;
    const P: SortId = SortId::POS;
    const N: SortId = SortId::NAT;
    const I: SortId = SortId::INT;
    const R: SortId = SortId::REAL;
    match operation {
        Not => &[&[B, B]],
        And | Or | Implies => &[&[B, B, B]],
        Add => &[&[P, P, P], &[P, N, P], &[N, P, P], &[N, N, N], &[I, I, I], &[R, R, R]],
        Sub => &[&[P, P, I], &[N, N, I], &[I, I, I], &[R, R, R]],
        Mul | Min => &[&[P, P, P], &[N, N, N], &[I, I, I], &[R, R, R]],
        Max => &[
            &[P, P, P],
            &[P, N, P],
            &[N, P, P],
            &[N, N, N],
            &[P, I, P],
            &[I, P, P],
            &[N, I, N],
            &[I, N, N],
            &[I, I, I],
            &[R, R, R],
        ],
        Neg => &[&[P, I], &[N, I], &[I, I], &[R, R]],
        Divide => &[&[P, P, R], &[N, N, R], &[I, I, R], &[R, R, R]],
        Div => &[&[N, P, N], &[I, P, I]],
        Mod => &[&[N, P, N], &[I, P, N]],
        Exp => &[&[P, N, P], &[N, N, N], &[I, N, I], &[R, I, R]],
        Sqrt => &[&[N, N]],
        Abs => &[&[I, N], &[R, R]],
        Succ => &[&[P, P], &[N, P], &[I, I], &[R, R]],
        Pred => &[&[P, N], &[N, I], &[I, I], &[R, R]],
        Floor | Ceil | Round => &[&[R, I]],
        _ => &[],
    }
}

fn arity(operation: Builtin, given: usize) -> usize {
    use Builtin::*;
    match operation {
        List | Set => given,
        Bag => given.next_multiple_of(2),
        If | Update => 3,
        Not | Neg | Sqrt | Abs | Succ | Pred | Floor | Ceil | Round | Convert(..) | Widen | Head | Tail | RHead
        | RTail | Size | Pick | Set2Bag | Bag2Set => 1,
        _ => 2,
    }
}

const LISTS: &[Container] = &[Container::List];
const SETS: &[Container] = &[Container::Set, Container::FSet];
const BAGS: &[Container] = &[Container::Bag, Container::FBag];
const SETS_AND_BAGS: &[Container] = &[Container::Set, Container::FSet, Container::Bag, Container::FBag];
const FINITE: &[Container] = &[Container::List, Container::FSet, Container::FBag];

impl Typer<'_> {
    pub fn builtin(&mut self, operation: Builtin, mut operands: Vec<Draft>, span: Span) -> Typing<Draft> {
        use Builtin::*;
        let arity = arity(operation, operands.len());
        if operands.len() != arity {
            return Err(wrong_count(&format!("`{}`", operation.spelling()), arity, operands.len(), span));
        }
        let (sorts, result): (SmallVec<[SortId; 2]>, _) = match operation {
            Convert(from, to) => {
                let operand = self.finish_argument(operands.remove(0), from.sort())?;
                let term = self.convert(operand, to.sort());
                let term = term.unwrap_or_else(|| self.data.builtin_term(operation, &[operand], to.sort()));
                return Ok(self.done(term, span));
            }
            Eq | Ne | Lt | Le | Gt | Ge => {
                let shape = self.common_shape(&operands, Shape::Any)?;
                (smallvec![self.settle(&shape); 2], SortId::BOOL)
            }
            In | Count => {
                let kinds = if operation == In { &Container::ALL[..] } else { BAGS };
                let (container, element) = self.container_operand(operation, &operands, 1, kinds, &span)?;
                let element = self.widen_element(&operands[1], element, &operands[0])?;
                let element = self.settle(&element);
                let sorts = smallvec![element, self.data.add_sort(Sort::Container(container, element))];
                (sorts, if operation == In { SortId::BOOL } else { SortId::NAT })
            }
            Size => {
                let (container, element) = self.container_operand(operation, &operands, 0, FINITE, &span)?;
                let shape = self.container_shape(container, element);
                (smallvec![self.settle(&shape)], SortId::NAT)
            }
            _ => {
                let signatures = scalar_signatures(operation);
                let on_sets = |operand| self.container_among(operand, SETS_AND_BAGS).is_some();
                let fitting = signatures.iter().find(|sorts| self.fit_all(&operands, &sorts[..arity]) > Fit::None);
                let sorts = match (fitting, signatures.last()) {
                    (Some(sorts), _) => sorts,
                    (None, Some(widest)) if !operands.iter().any(on_sets) => widest,
                    _ => {
                        let shape = self.generic_shape(operation, &operands, &span)?;
                        return Ok(Draft { form: Form::Generic(operation, operands), shape, span });
                    }
                };
                if fitting.is_none() && sorts[0] == SortId::REAL {
                    return Err(self.inapplicable(operation.spelling(), &operands, &span));
                }
                (SmallVec::from_slice(&sorts[..arity]), sorts[arity])
            }
        };
        let operands = self.finish_arguments(operands, &sorts)?;
        let term = match (operation, self.data.term(operands[0])) {
            (Neg, Term::Number(number)) if *number > IBig::ZERO => Term::Number(-number),
            _ => Term::Builtin(operation, operands),
        };
        let term = self.data.add_term(term, result);
        Ok(self.done(term, span))
    }

    /// The least result of an operation whose operands follow the sort of its result.
    fn generic_shape(&mut self, operation: Builtin, operands: &[Draft], span: &Span) -> Typing<Shape> {
        use Builtin::*;
        let operand = |position, kinds| self.container_operand(operation, operands, position, kinds, span);
        let (container, element) = match operation {
            If if operands[1..].iter().all(|branch| branch.shape == Shape::Any) => return Ok(Shape::Any),
            If => return self.common_shape(&operands[1..], Shape::Any),
            Head | RHead | At => return Ok(operand(0, LISTS)?.1),
            Pick => return Ok(operand(0, &FINITE[1..])?.1),
            Update => return self.update_shape(operands, span),
            List => (Container::List, self.element_shape(operands.iter())?),
            Set => (Container::FSet, self.element_shape(operands.iter())?),
            Bag => (Container::FBag, self.element_shape(operands.iter().step_by(2))?),
            Tail | RTail => operand(0, LISTS)?,
            Cons | Snoc => {
                let list = usize::from(operation == Cons);
                let element = operand(list, LISTS)?.1;
                (Container::List, self.widen_element(&operands[list], element, &operands[1 - list])?)
            }
            Not | Bag2Set => (Container::Set, operand(0, if operation == Not { SETS } else { BAGS })?.1),
            Set2Bag => (Container::Bag, operand(0, SETS)?.1),
            Concat | Add | Sub | Mul => {
                let kinds = if operation == Concat { LISTS } else { SETS_AND_BAGS };
                let ((left, x), (right, y)) = (operand(0, kinds)?, operand(1, kinds)?);
                let element = self.join(&x, &y).filter(|_| left.widened() == right.widened());
                let container = match operation {
                    Add if left != right => left.widened(),
                    Mul if left == left.widened() => right,
                    _ => left,
                };
                (container, element.ok_or_else(|| self.inapplicable(operation.spelling(), operands, span))?)
            }
            _ => return Err(self.inapplicable(operation.spelling(), operands, span)),
        };
        Ok(self.container_shape(container, element))
    }

    fn element_shape<'a>(&mut self, elements: impl Iterator<Item = &'a Draft> + Clone) -> Typing<Shape> {
        match elements.clone().all(|element| element.shape == Shape::Any) {
            true => Ok(Shape::Any),
            false => self.common_shape(elements, Shape::Any),
        }
    }

    /// The shape of the elements of `holder` once `newcomer` is among them. A finished term cannot widen.
    fn widen_element(&mut self, holder: &Draft, element: Shape, newcomer: &Draft) -> Typing<Shape> {
        match (&holder.form, &newcomer.shape) {
            (Form::Done(_), _) | (_, Shape::Any) => Ok(element),
            _ => self.common_shape([newcomer], element),
        }
    }

    fn update_shape(&mut self, operands: &[Draft], span: &Span) -> Typing<Shape> {
        let unary = self.alternatives(&operands[0]).iter().find_map(|shape| match self.as_function(shape) {
            Some((&[argument], result)) => Some((argument, result)),
            _ => None,
        });
        let Some((argument, result)) = unary else {
            let sort = self.show_shape(&operands[0].shape);
            return Err(TextError::new(
                span.clone(),
                format!("only a function of one argument can be updated, not {sort}"),
            ));
        };
        let result = self.widen_element(&operands[0], result, &operands[2])?;
        Ok(self.function_shape([argument].into(), result))
    }

    fn container_among(&self, operand: &Draft, kinds: &[Container]) -> Option<(Container, Shape)> {
        self.alternatives(operand).iter().find_map(|shape| match shape {
            Shape::Any => Some((kinds[0], Shape::Any)),
            shape => self.as_container(shape).filter(|found| kinds.contains(&found.0)),
        })
    }

    fn container_operand(
        &self,
        operation: Builtin,
        operands: &[Draft],
        position: usize,
        kinds: &[Container],
        span: &Span,
    ) -> Typing<(Container, Shape)> {
        self.container_among(&operands[position], kinds)
            .ok_or_else(|| self.inapplicable(operation.spelling(), operands, span))
    }

    /// Builds an operation for which [`Self::generic_shape`] gave a shape that fits `sort`.
    pub(super) fn finish_generic(&mut self, operation: Builtin, operands: Vec<Draft>, sort: SortId) -> Typing<TermId> {
        use Builtin::*;
        let (container, element) = match *self.data.sort(sort) {
            Sort::Container(container, element) => (container, element),
            _ => (Container::List, sort),
        };
        let kind = |position: usize| self.container_among(&operands[position], SETS_AND_BAGS).map(|found| found.0);
        let (first, second) = match operation {
            Pick => (kind(0).map(|kind| if SETS.contains(&kind) { Container::FSet } else { Container::FBag }), None),
            // A finite operand keeps an intersection or a difference finite.
            Mul | Sub if container != container.widened() => (kind(0), kind(1)),
            _ => (None, None),
        };
        let mut holder = |container, element| self.data.add_sort(Sort::Container(container, element));
        let sorts: SmallVec<[SortId; 3]> = match operation {
            If => smallvec![SortId::BOOL, sort, sort],
            Head | RHead | At | Pick => smallvec![holder(first.unwrap_or(Container::List), sort), SortId::NAT],
            List | Set => smallvec![element],
            Bag => smallvec![element, SortId::NAT],
            Cons => smallvec![element, sort],
            Snoc => smallvec![sort, element],
            Set2Bag => smallvec![holder(Container::Set, element)],
            Bag2Set => smallvec![holder(Container::Bag, element)],
            Update => {
                let (domain, result) = self.data.signature(sort);
                smallvec![sort, domain[0], result]
            }
            _ => [first, second].into_iter().map(|kind| holder(kind.unwrap_or(container), element)).collect(),
        };
        let operands = operands.into_iter().zip(sorts.iter().cycle()).map(|(operand, &sort)| match operation {
            List | Set | Bag => self.finish(operand, sort),
            _ => self.finish_argument(operand, sort),
        });
        let operands = operands.collect::<Typing<_>>()?;
        Ok(self.data.add_term(Term::Builtin(operation, operands), sort))
    }
}
