//! Sorts that are known in part, such as that of `[]`.

use std::rc::Rc;

use super::Typer;
use crate::data::{Container, Sort, SortId};

/// The least sort that an expression can have. A shape without [`Shape::Any`] in it is always a [`Shape::Sort`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Any,
    Sort(SortId),
    Container(Container, Rc<Shape>),
    Function(Box<[SortId]>, Rc<Shape>),
}

/// How well an operand suits a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    None,
    Converted,
    Exact,
}

impl Typer<'_> {
    pub(super) fn container_shape(&mut self, container: Container, element: Shape) -> Shape {
        match element {
            Shape::Sort(element) => Shape::Sort(self.data.add_sort(Sort::Container(container, element))),
            _ => Shape::Container(container, Rc::new(element)),
        }
    }

    pub(super) fn function_shape(&mut self, domain: Box<[SortId]>, result: Shape) -> Shape {
        match result {
            Shape::Sort(result) => Shape::Sort(self.data.add_sort(Sort::Function(domain, result))),
            _ => Shape::Function(domain, Rc::new(result)),
        }
    }

    pub(super) fn as_container(&self, shape: &Shape) -> Option<(Container, Shape)> {
        match shape {
            Shape::Container(container, element) => Some((*container, Shape::clone(element))),
            Shape::Sort(sort) => match *self.data.sort(*sort) {
                Sort::Container(container, element) => Some((container, Shape::Sort(element))),
                _ => None,
            },
            _ => None,
        }
    }

    pub(super) fn as_function<'s>(&'s self, shape: &'s Shape) -> Option<(&'s [SortId], Shape)> {
        match shape {
            Shape::Function(domain, result) => Some((domain, Shape::clone(result))),
            Shape::Sort(sort) => match self.data.sort(*sort) {
                Sort::Function(domain, result) => Some((domain, Shape::Sort(*result))),
                _ => None,
            },
            _ => None,
        }
    }

    /// The least shape that both convert to.
    pub(super) fn join(&mut self, a: &Shape, b: &Shape) -> Option<Shape> {
        match (a, b) {
            (Shape::Any, other) | (other, Shape::Any) => return Some(other.clone()),
            (Shape::Sort(x), Shape::Sort(y)) if x == y => return Some(a.clone()),
            (Shape::Sort(x), Shape::Sort(y)) if x.numeric().is_some() => {
                return Some(Shape::Sort(x.numeric()?.max(y.numeric()?).sort()));
            }
            _ => {}
        }
        if let (Some((one, x)), Some((other, y))) = (self.as_container(a), self.as_container(b)) {
            let element = self.join(&x, &y).filter(|_| one.widened() == other.widened())?;
            return Some(self.container_shape(if one == other { one } else { one.widened() }, element));
        }
        let ((domain, x), (other, y)) = (self.as_function(a)?, self.as_function(b)?);
        let domain = (domain == other).then(|| domain.into())?;
        let result = self.join(&x, &y)?;
        Some(self.function_shape(domain, result))
    }

    /// Assumes that elements and results can be converted. That holds for `[1]`; for a variable of sort `List(Pos)`
    /// it does not, which [`Typer::finish`] then reports.
    pub(super) fn shape_fit(&self, shape: &Shape, sort: SortId) -> Fit {
        let converted_if = |possible| if possible { Fit::Converted } else { Fit::None };
        match (shape, self.data.sort(sort)) {
            (Shape::Any, _) => Fit::Exact,
            (Shape::Sort(own), _) if *own == sort => Fit::Exact,
            (Shape::Sort(own), Sort::Number(wanted)) => converted_if(own.numeric().is_some_and(|own| own < *wanted)),
            (_, &Sort::Container(wanted, element)) => self.as_container(shape).map_or(Fit::None, |(own, inner)| {
                let outer = if own == wanted { Fit::Exact } else { converted_if(own.widened() == wanted) };
                outer.min(self.shape_fit(&inner, element))
            }),
            (_, Sort::Function(wanted, result)) => match self.as_function(shape) {
                Some((domain, inner)) if *domain == **wanted => self.shape_fit(&inner, *result),
                _ => Fit::None,
            },
            _ => Fit::None,
        }
    }

    /// What nothing determines, such as the elements in `#[]`, becomes `Bool`.
    pub(super) fn settle(&mut self, shape: &Shape) -> SortId {
        let sort = match shape {
            Shape::Any => return SortId::BOOL,
            Shape::Sort(sort) => return *sort,
            Shape::Container(container, element) => Sort::Container(*container, self.settle(element)),
            Shape::Function(domain, result) => Sort::Function(domain.clone(), self.settle(result)),
        };
        self.data.add_sort(sort)
    }

    pub(super) fn show_shape(&self, shape: &Shape) -> String {
        match shape {
            Shape::Any => "_".to_owned(),
            Shape::Sort(sort) => self.data.show_sort(*sort),
            Shape::Container(container, element) => format!("{}({})", container.name(), self.show_shape(element)),
            Shape::Function(domain, result) => format!("{} -> {}", self.show_product(domain), self.show_shape(result)),
        }
    }

    pub fn show_product(&self, sorts: &[SortId]) -> String {
        sorts.iter().map(|&sort| self.data.show_sort(sort)).collect::<Vec<_>>().join(" # ")
    }
}
