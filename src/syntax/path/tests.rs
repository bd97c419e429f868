use super::*;

/// With every operator in brackets, and each step as it was written.
fn shape(text: &str) -> String {
    fn show(path: &Path, text: &str) -> String {
        let join = |parts: &[Path], by| parts.iter().map(|part| show(part, text)).collect::<Vec<_>>().join(by);
        match path {
            Path::Step(step) => format!("<{}>", &text[step.span.clone()]),
            Path::Sequence(parts) => format!("({})", join(parts, ".")),
            Path::Choice(parts) => format!("({})", join(parts, "+")),
            Path::Intersection(parts) => format!("({})", join(parts, "&")),
            Path::Complement(inner) => format!("(~{})", show(inner, text)),
            Path::Repeat(inner, Times { least, most }) => {
                format!("{}{{{least},{}}}", show(inner, text), most.map(|most| most.to_string()).unwrap_or_default())
            }
        }
    }
    show(&parse_path(text, &|_| false).unwrap(), text)
}

#[test]
fn operators_bind_as_in_regular_formulas() {
    for (text, expected) in [
        ("a . b + c & d . e", "((<a>.<b>)+(<c>&(<d>.<e>)))"),
        ("!a* . b || c && d . nil", "(<!a>{0,}.<b || c && d>.())"),
        ("~a* . b", "((~<a>{0,}).<b>)"),
        ("a+ . b+ + c+", "((<a>{1,}.<b>{1,})+<c>{1,})"),
        ("a+{2} + {n < 2}{1,3}{4,}", "(<a>{1,}{2,2}+<{n < 2}>{1,3}{4,})"),
        ("(a || b) && !(c => d => e)*", "<(a || b) && !(c => d => e)>{0,}"),
        ("exists d: D . put(d, ?x) && Fail . G", "(<exists d: D . put(d, ?x) && Fail>.<G>)"),
    ] {
        assert_eq!(shape(text), expected);
    }
}

#[test]
fn errors_say_where_and_why() {
    let cases = [
        ("a . ", "", "expected a path expression"),
        ("(a . b", "(", "never closed"),
        ("a b", "b", "expected an operator"),
        ("!(a . b)", "!", "is `~`"),
        ("a* && b", "&&", "is `&`"),
        ("a || (b . c)", "||", "is `+`"),
        ("a | b", "|", "multi-action"),
        ("!~a", "~", "one step"),
        ("exists d: D . (a(d) . b(d))", "exists", "`?d`"),
        ("a{n < 3}", "n", "expected a count"),
        ("a{3,2}", "{3,2}", "smaller count"),
        ("a{4294967296}", "4294967296", "at most"),
        ("[true* . a]false", "[", "--never"),
    ];
    crate::syntax::assert_errors(&cases, |text| parse_path(text, &|_| false).err());
}

#[test]
fn deep_nesting_is_refused() {
    for (before, after) in [("(", ""), ("~", ""), ("!", ""), ("a => ", ""), ("", "*")] {
        let text = format!("{}a{}", before.repeat(5000), after.repeat(5000));
        let error = crate::stack::with_deep_stack(|| parse_path(&text, &|_| false).unwrap_err());
        assert!(error.message.contains("nested"), "{before}{after}");
    }
}
