//! The text of a label, taken apart. Atoms match on this, whatever kind of model the label is from.

/// One action of a multi-action, without spaces, and with the elements of each set in one order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionText {
    pub name: String,
    pub arguments: Vec<String>,
}

/// Labels that mean the same are equal: `a|b` is `b | a`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LabelText {
    /// In order; none for `tau`.
    pub actions: Vec<ActionText>,
    pub time: Option<String>,
}

impl LabelText {
    /// Any text is a label: what is not in mCRL2's notation is the name of an action.
    pub fn parse(text: &str) -> Self {
        let text: String = text.split_whitespace().collect();
        let Spelling { actions, time } = Spelling::of(&text);
        let normal = |action: &ActionSpelling| ActionText {
            name: action.name.into(),
            arguments: action.arguments.iter().copied().map(normal_argument).collect(),
        };
        let mut actions: Vec<_> = actions.iter().map(normal).collect();
        actions.sort();
        Self { actions, time: time.map(str::to_owned) }
    }
}

/// The parts of a label as they are written.
pub struct Spelling<'a> {
    /// None for `tau`.
    pub actions: Vec<ActionSpelling<'a>>,
    pub time: Option<&'a str>,
}

pub struct ActionSpelling<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub arguments: Vec<&'a str>,
}

impl<'a> Spelling<'a> {
    pub fn of(text: &'a str) -> Self {
        let (actions, time) = match split(text, b'@')[..] {
            [actions, time] => (actions, Some(unbracketed(time))),
            _ => (text.trim(), None),
        };
        let parts = split(unbracketed(actions), b'|').into_iter().filter(|part| *part != "tau");
        Self { actions: parts.map(ActionSpelling::of).collect(), time }
    }
}

impl std::fmt::Display for ActionText {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.arguments.is_empty() {
            f.write_str(&self.name)
        } else {
            write!(f, "{}({})", self.name, self.arguments.join(", "))
        }
    }
}

impl<'a> ActionSpelling<'a> {
    fn of(text: &'a str) -> Self {
        match text.find('(').map(|open| text.split_at(open)) {
            Some((name, rest)) if unbracketed(rest) != rest => {
                Self { text, name: name.trim_end(), arguments: split(unbracketed(rest), b',') }
            }
            _ => Self { text, name: text, arguments: Vec::new() },
        }
    }
}

/// A value without spaces, and with the elements of each set sorted.
pub fn normal_argument(text: &str) -> String {
    // One entry for each open brace, after one for the whole text.
    let mut open = vec![String::new()];
    for character in text.chars().filter(|character| !character.is_whitespace()) {
        match character {
            '{' if open.len() < 64 => open.push(String::new()),
            '}' if open.len() > 1 => {
                let inner = open.pop().unwrap_or_default();
                let mut elements = split(&inner, b',');
                elements.sort_unstable();
                open.last_mut().into_iter().for_each(|outer| outer.extend(["{", &elements.join(","), "}"]));
            }
            _ => open.last_mut().into_iter().for_each(|text| text.push(character)),
        }
    }
    open.join("{")
}

/// The nesting depth after each byte.
fn depths(text: &str) -> impl Iterator<Item = (usize, u8, isize)> {
    text.bytes().enumerate().scan(0, |depth, (position, byte)| {
        *depth += isize::from(b"([{".contains(&byte)) - isize::from(b")]}".contains(&byte));
        Some((position, byte, *depth))
    })
}

/// Splits at the separators that are outside all brackets, and trims the parts.
pub fn split(text: &str, separator: u8) -> Vec<&str> {
    let ends = depths(text)
        .filter(|&(_, byte, depth)| byte == separator && depth == 0)
        .map(|found| found.0)
        .chain([text.len()]);
    ends.scan(0, |start, end| Some(text[std::mem::replace(start, end + 1)..end].trim())).collect()
}

fn unbracketed(text: &str) -> &str {
    let closes_last = depths(text).find(|found| found.2 == 0).is_some_and(|found| found.0 + 1 == text.len());
    text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).filter(|_| closes_last).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_and_spaces_do_not_matter() {
        let label = LabelText::parse("put({b, {2, 1}}, [x || y, f(1, 2)]) | ack @ (3 / 2)");
        assert_eq!(label, LabelText::parse("(ack|put({{1,2},b},[x||y,f(1,2)]))@3/2"));
        assert_eq!(label.actions[1].arguments, ["{b,{1,2}}", "[x||y,f(1,2)]"]);
        assert_ne!(LabelText::parse("put([1, 2])"), LabelText::parse("put([2, 1])"));
    }

    #[test]
    fn odd_labels_are_names() {
        assert!(LabelText::parse("tau").actions.is_empty());
        for text in ["a(1", "a)(", "SEND!1", "é(1)x", ""] {
            assert_eq!(LabelText::parse(text).actions, [ActionText { name: text.into(), arguments: vec![] }]);
        }
    }
}
