//! Sorts in a binary file.

use super::{BinaryError, DataReader, Node};
use crate::data::{Container, SortDecl, SortExpr, SortExprId, SortId, Variant};

impl DataReader<'_> {
    /// Reads the sorts and the aliases that a data specification starts with.
    pub(super) fn declare_sorts(&mut self) -> Result<(), BinaryError> {
        let mut declarations = Vec::new();
        for node in [self.stream.vector()?, self.stream.vector()?].concat() {
            let (sort, definition) = match self.stream.view(node) {
                ("SortRef", &[sort, definition]) => (sort, Some(self.sort_expression(definition)?)),
                _ => (node, None),
            };
            let [name] = self.stream.fields(sort, "SortId")?;
            declarations.push(SortDecl { name: self.stream.text(name)?.to_owned(), span: self.span(node), definition });
        }
        Ok(self.sorts.declare(&mut self.data, &declarations)?)
    }

    pub fn sort(&mut self, node: Node) -> Result<SortId, BinaryError> {
        let expression = self.sort_expression(node)?;
        Ok(self.sorts.resolve(&mut self.data, expression)?)
    }

    fn sort_expression(&mut self, node: Node) -> Result<SortExprId, BinaryError> {
        if let Some(&known) = self.sort_expressions.get(&node) {
            return Ok(known);
        }
        self.stream.charge(node, 1)?;
        let named = |name: &str| SortExpr::Name(name.to_owned());
        let expression = match self.stream.view(node) {
            ("SortId", &[name]) => match self.stream.text(name)? {
                "@word" => named("Nat"),
                // A quotient and its remainder.
                "@NatPair" | "@NatNatPair" => {
                    SortExpr::Container(Container::List, self.sorts.add(named("Nat"), self.span(node)))
                }
                name => named(name),
            },
            // What mCRL2 leaves for the elements in `#[]`.
            ("UntypedSortUnknown", []) => named("Bool"),
            ("SortCons", &[kind, element]) => {
                let name = self.stream.text(kind)?.strip_prefix("Sort");
                let container = Container::ALL.into_iter().find(|container| Some(container.name()) == name);
                let container = container.ok_or_else(|| self.stream.unexpected(kind, "a container"))?;
                SortExpr::Container(container, self.sort_expression(element)?)
            }
            ("SortArrow", &[domain, result]) => {
                SortExpr::Function(self.non_empty(domain, Self::sort_expression)?, self.sort_expression(result)?)
            }
            ("SortStruct", &[variants]) => SortExpr::Struct(self.non_empty(variants, Self::variant)?),
            _ => return Err(self.stream.unexpected(node, "a sort")),
        };
        let id = self.sorts.add(expression, self.span(node));
        self.sort_expressions.insert(node, id);
        Ok(id)
    }

    fn variant(&mut self, node: Node) -> Result<Variant<SortExprId>, BinaryError> {
        let [name, fields, recogniser] = self.stream.fields(node, "StructCons")?;
        let fields = self.each(fields, |this, field| {
            let [projection, sort] = this.stream.fields(field, "StructProj")?;
            Ok((this.optional_name(projection)?, this.sort_expression(sort)?))
        })?;
        Ok(Variant { name: self.stream.text(name)?.to_owned(), fields, recogniser: self.optional_name(recogniser)? })
    }

    fn optional_name(&self, node: Node) -> Result<Option<String>, BinaryError> {
        Ok(Some(self.stream.text(node)?).filter(|name| !name.is_empty()).map(str::to_owned))
    }
}
