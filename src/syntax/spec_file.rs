//! Spec files: named atoms, fairness constraints and named properties.
//!
//! ```text
//! version 1;                        % optional
//! atom busy = {n > 0} || send;
//! fair weak:send, strong:ack;       % for all properties
//! property progress: G F !busy assuming weak:tau expect holds;
//! property once: never true* . send . (!ack)* . send;
//! ```

use ahash::AHashSet;

use super::ltl::{self, Fairness, Formula, Rule, Snippet, Tokens};
use super::path::{self, Path};
use crate::source::TextError;

/// Words that a formula never reads as a name.
const RESERVED: [&str; 5] = ["true", "false", "tau", "forall", "exists"];

/// A statement of a spec file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Atom {
        name: Snippet,
        formula: Formula,
    },
    /// Constraints for every property of the file.
    Fair(Vec<Fairness>),
    Property {
        name: Snippet,
        formula: Formula,
        /// The formula as it is written.
        text: String,
        fairness: Vec<Fairness>,
        /// Whether the property is expected to hold.
        expected: Option<bool>,
    },
    /// The property that no path matches.
    Never {
        name: Snippet,
        path: Path,
        text: String,
        expected: Option<bool>,
    },
}

/// Parses a spec file. The atoms that it defines count as declared throughout.
pub fn parse_spec(text: &str, is_declared: &dyn Fn(&str) -> bool) -> Result<Vec<Item>, TextError> {
    let mut tokens = Tokens::new(text)?;
    let definitions = tokens.all().windows(3).filter(|three| three[0].text == "atom" && three[2].text == "=");
    let defined: AHashSet<&str> = definitions.map(|three| three[1].text).collect();
    let is_declared = |name: &str| defined.contains(name) || is_declared(name);
    version(&mut tokens)?;
    let mut items = Vec::new();
    let mut names = AHashSet::new();
    while !tokens.is_finished() {
        let keyword = tokens.peek().text;
        let item = statement(&mut tokens, &is_declared)?;
        if !tokens.accept(";") {
            return Err(ltl::after_formula(&tokens, "`;`"));
        }
        if let Item::Atom { name, .. } | Item::Property { name, .. } | Item::Never { name, .. } = &item
            && !names.insert((keyword, name.text.clone()))
        {
            return Err(TextError::new(name.span.clone(), format!("the {keyword} `{}` is defined twice", name.text)));
        }
        items.push(item);
    }
    Ok(items)
}

fn version(tokens: &mut Tokens) -> Result<(), TextError> {
    if !tokens.accept("version") {
        return Ok(());
    }
    let number = tokens.balanced("a version number", &["atom", "fair", "property"])?;
    if number.text != "1" {
        let message = format!("this spec file has version {}, but only version 1 can be read", number.text);
        return Err(TextError::new(number.span, message));
    }
    tokens.expect(";")
}

fn statement(tokens: &mut Tokens, is_declared: &dyn Fn(&str) -> bool) -> Result<Item, TextError> {
    if tokens.accept("atom") {
        let name = tokens.word("a name for the atom")?;
        if RESERVED.contains(&&*name.text) {
            return Err(TextError::new(name.span, format!("`{}` is a keyword, and cannot name an atom", name.text)));
        }
        tokens.expect("=")?;
        Ok(Item::Atom { name, formula: ltl::formula(tokens, is_declared)? })
    } else if tokens.accept("fair") {
        Ok(Item::Fair(ltl::comma_separated(tokens, ltl::fairness)?))
    } else if tokens.accept("property") {
        property(tokens, is_declared)
    } else {
        ltl::refuse_mu_calculus(tokens)?;
        let error = tokens.expected("`atom`, `fair` or `property`").with_help(match tokens.peek().text {
            "version" => "the version must be the first statement",
            _ => "a property looks like `property name: G F p;`",
        });
        Err(error.with_suggestion(tokens.peek().text, ["atom", "fair", "property"]))
    }
}

fn property(tokens: &mut Tokens, is_declared: &dyn Fn(&str) -> bool) -> Result<Item, TextError> {
    let is_quoted = tokens.peek().rule == Rule::quoted;
    let name = if is_quoted { tokens.advance().snippet() } else { tokens.word("a name for the property")? };
    if !tokens.accept(":") {
        return Err(tokens.expected("`:` after the name").with_help("a name with spaces or hyphens goes in quotes"));
    }
    if !is_declared("never") && tokens.accept("never") {
        let first = tokens.peek();
        let path = path::path(tokens, is_declared)?;
        return Ok(Item::Never { name, path, text: tokens.since(first).text, expected: expectation(tokens)? });
    }
    let first = tokens.peek();
    let formula = ltl::formula(tokens, is_declared)?;
    let text = tokens.since(first).text;
    let fairness = if tokens.accept("assuming") { ltl::comma_separated(tokens, ltl::fairness)? } else { Vec::new() };
    Ok(Item::Property { name, formula, text, fairness, expected: expectation(tokens)? })
}

fn expectation(tokens: &mut Tokens) -> Result<Option<bool>, TextError> {
    tokens.accept("expect").then(|| verdict(tokens)).transpose()
}

fn verdict(tokens: &mut Tokens) -> Result<bool, TextError> {
    let holds = tokens.accept("holds");
    if holds || tokens.accept("violated") { Ok(holds) } else { Err(tokens.expected("`holds` or `violated`")) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::UnaryOp;

    #[test]
    fn reads_every_kind_of_statement() {
        let file = "% A comment; with a semicolon.\r\nversion 1;\n\
            property \"100% live\": Gbusy assuming forall i, j: Id . weak:a(i, j), strong:tau expect violated;\n\
            atom busy = {n > 0} % why\n || a;\n\
            fair weak:a, strong:\"b;c\";\n\
            property plain: F  a;";
        let items = parse_spec(file, &|name| name == "a").unwrap();
        let [
            Item::Property {
                name, formula: Formula::Unary(UnaryOp::Globally, _), fairness, expected: Some(false), ..
            },
            Item::Atom { name: atom, formula: Formula::Any(_) },
            Item::Fair(shared),
            Item::Property { text, expected: None, .. },
        ] = &items[..]
        else {
            panic!("{items:?}")
        };
        assert_eq!(
            (&*name.text, &file[name.span.clone()], &file[atom.span.clone()]),
            ("100% live", "100% live", "busy")
        );
        assert_eq!((fairness.len(), shared.len(), &**text), (2, 2, "F  a"));
        assert_eq!(&file[shared[1].span.clone()], "strong:\"b;c\"");
    }

    #[test]
    fn errors_say_where_and_why() {
        let cases = [
            ("version 2;", "2", "only version 1"),
            ("fair weak:a; version 1;", "version", "first statement"),
            ("atom p = a; atom p = b;", "p", "defined twice"),
            ("atom tau = a;", "tau", "keyword"),
            ("property p: a; property \"p\": b;", "p", "defined twice"),
            ("property p: a\nproperty q: b;", "property", "expected `;`"),
            ("property p: G {n > 0; property q: b;", "{", "never closed"),
            ("property p: a expect true;", "true", "`holds` or `violated`"),
            ("property no-loss: a;", "-", "in quotes"),
            ("% An .mcf file\n[true*]<true>true", "[", "mu-calculus"),
            ("proprety p: a;", "proprety", "did you mean `property`"),
        ];
        crate::syntax::assert_errors(&cases, |text| parse_spec(text, &|_| false).err());
    }
}
