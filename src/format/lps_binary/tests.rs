use std::path::Path;

use super::*;
use crate::format::aterm::is_binary;
use crate::stack::with_deep_stack;
use crate::syntax::mcrl2::parse_linear_process;

const POST_OFFICE: &[u8] = include_bytes!("../../../tests/fixtures/post_office.lps");

#[test]
fn reads_what_mcrl22lps_wrote() {
    let text = read(POST_OFFICE).unwrap().to_text().unwrap().replace("_Office3", "");
    for part in [
        "Parcel = struct letter?is_letter | box(weight: Nat, contents: List(Parcel));",
        "cons plain: Stamp;\n     franked: Stamp -> Stamp;",
        "is_letter(p) -> price(p) = 1 / 2;",
        "price(franked(s)) = 18446744073709551617;",
        "pay(-3)|post(box(n, [letter, letter]))",
        "queue = letter |> queue, open = open + { k: Nat | day < k }, owed = owed[n -> -1]",
        "dist rain: Bool[1 / 2] . P(stock = stock + {plain: 2}, day = if(rain, day, Int2Nat(day - 1)))",
        "init P([], !{1, 2}, {:}, lambda n: Nat. 0, 4);",
    ] {
        assert!(text.contains(part), "{part} is not in\n{text}");
    }
}

#[test]
fn other_versions_and_contents_are_named() {
    for (bytes, expected) in [
        (&[0, 0x8b, 0xaf, 0x83, 0x04, 1][..], BinaryError::TooOld(0x8304)),
        (&[0x8b, 0xaf, 0x83, 0x00], BinaryError::TooOld(0x8300)),
        (&[0, 0xaf, 0x17, 0x84, 0x06], BinaryError::TooOld(0x8304)),
        (&[0, 0x8b, 0xaf, 0x83, 0x09], BinaryError::TooNew(0x8309)),
    ] {
        assert!(is_binary(bytes));
        assert_eq!(read(bytes).unwrap_err(), expected);
    }
    assert!(!is_binary(b"act a;"));
    let mut file = File::default();
    file.deliver("labelled_transition_system", &[]);
    assert!(read(&file.bytes()).unwrap_err().to_string().contains("holds a labelled transition system"));
}

#[test]
fn every_truncation_is_an_error() {
    // The last bytes hold only the end marker and padding.
    for length in 3..POST_OFFICE.len() - 10 {
        assert_eq!(read(&POST_OFFICE[..length]).unwrap_err(), BinaryError::Truncated { offset: length });
    }
}

#[test]
fn a_flipped_bit_gives_an_error_or_a_printable_process() {
    let refused = (0..8 * POST_OFFICE.len()).step_by(3).filter(|bit| {
        let mut bytes = POST_OFFICE.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        read(&bytes).map(|process| process.to_text().unwrap()).is_err()
    });
    assert!(refused.count() > POST_OFFICE.len());
}

/// Writes files that mCRL2's tools cannot be made to write.
#[derive(Default)]
struct File {
    bits: Vec<bool>,
    symbols: IndexSet<(String, usize)>,
    shared: usize,
}

impl File {
    fn put(&mut self, value: usize, width: u32) {
        self.bits.extend((0..width).rev().map(|bit| value >> bit & 1 == 1));
    }

    fn packet(&mut self, kind: usize, name: &str, arguments: &[usize]) {
        let (symbol, is_new) = self.symbols.insert_full((name.to_owned(), arguments.len()));
        if is_new {
            self.put(name.len(), 10);
            name.bytes().for_each(|byte| self.put(byte.into(), 8));
            self.put(arguments.len(), 8);
        }
        self.put(kind, 2);
        self.put(symbol + 1, (self.symbols.len() + 1).ilog2() + 1);
        arguments.iter().for_each(|&argument| self.put(argument, self.shared.ilog2() + 1));
    }

    fn deliver(&mut self, name: &str, arguments: &[usize]) {
        self.packet(2, name, arguments);
    }

    fn term(&mut self, name: &str, arguments: &[usize]) -> usize {
        self.packet(1, name, arguments);
        self.shared += 1;
        self.shared - 1
    }

    fn list(&mut self, elements: &[usize]) -> usize {
        let empty = self.term("<empty_list>", &[]);
        elements.iter().rfold(empty, |tail, &head| self.term("<list_constructor>", &[head, tail]))
    }

    /// A basic sort, or a container of `Nat`.
    fn sort(&mut self, name: &str) -> usize {
        let is_container = ["List", "Set", "Bag"].iter().any(|container| name.ends_with(container));
        let parts = match is_container {
            true => vec![self.term(&format!("Sort{name}"), &[]), self.sort("Nat")],
            false => vec![self.term(name, &[])],
        };
        self.term(if is_container { "SortCons" } else { "SortId" }, &parts)
    }

    /// `signature` lists the argument sorts and then the result.
    fn symbol(&mut self, name: &str, signature: &str) -> usize {
        let mut sorts: Vec<_> = signature.split(' ').map(|sort| self.sort(sort)).collect();
        let mut sort = sorts.pop().unwrap();
        if !sorts.is_empty() {
            let domain = self.list(&sorts);
            sort = self.term("SortArrow", &[domain, sort]);
        }
        let name = self.term(name, &[]);
        self.term("OpIdNoIndex", &[name, sort])
    }

    fn apply(&mut self, name: &str, signature: &str, arguments: &[usize]) -> usize {
        let function = self.symbol(name, signature);
        self.term("DataAppl", &[&[function], arguments].concat())
    }

    fn bytes(&self) -> Vec<u8> {
        let byte =
            |bits: &[bool]| bits.iter().zip((0..8).rev()).map(|(&bit, place)| u8::from(bit) << place).sum::<u8>();
        [0, 0x8b, 0xaf, 0x83, 0x07].into_iter().chain(self.bits.chunks(8).map(byte)).collect()
    }
}

/// Reads a process with one parameter of `sort`, and shows the initial value that `build` writes.
fn initial_value(sort: &str, build: impl FnOnce(&mut File) -> usize) -> Result<String, BinaryError> {
    let mut file = File::default();
    let empty_vectors = |file: &mut File, count| (0..count).for_each(|_| file.put(3 << 8, 10));
    file.deliver("linear_process_specification", &[]);
    empty_vectors(&mut file, 5);
    file.deliver("<empty_list>", &[]);
    empty_vectors(&mut file, 1);
    let (name, sort, none) = (file.term("x", &[]), file.sort(sort), file.list(&[]));
    let parameter = file.term("DataVarId", &[name, sort]);
    file.deliver("<list_constructor>", &[parameter, none]);
    empty_vectors(&mut file, 2);
    let value = build(&mut file);
    let initial = [file.list(&[value]), file.term("Distribution", &[none, value])];
    file.deliver("LinearProcessInit", &initial);
    with_deep_stack(|| read(&file.bytes()).map(|it| it.data.show_term(it.initial.values[0], &|_| None)))
}

#[test]
fn internal_symbols_become_public_ones() {
    let six = |file: &mut File| {
        let (one, no, yes) = (file.symbol("@c1", "Pos"), file.symbol("false", "Bool"), file.symbol("true", "Bool"));
        let three = file.apply("@cDub", "Bool Pos Pos", &[yes, one]);
        file.apply("@cDub", "Bool Pos Pos", &[no, three])
    };
    let unary = |name, signature: &str| {
        initial_value(signature.rsplit(' ').next().unwrap(), |file| {
            let six = six(file);
            file.apply(name, signature, &[six])
        })
    };
    assert_eq!(unary("@cNeg", "Pos Int").unwrap(), "-6");
    assert_eq!(unary("@pospred", "Pos Pos").unwrap(), "max(1, 6 - 1)");
    assert!(unary("@novel", "Pos Pos").unwrap_err().to_string().contains("`@novel` is internal to mCRL2"));
    assert!(unary("!", "Pos Bool").unwrap_err().to_string().contains("expected Bool, found Pos"));
    let remainder = initial_value("Nat", |file| {
        let operands = [file.symbol("100", "Pos"), six(file)];
        let pair = file.apply("@divmod", "Pos Pos @NatPair", &operands);
        file.apply("@last", "@NatPair Nat", &[pair])
    });
    assert_eq!(remainder.unwrap(), "100 mod 6");
}

#[test]
fn a_long_list_is_one_literal() {
    let shown = initial_value("List", |file| {
        let (cons, zero, empty) =
            (file.symbol("|>", "Nat List List"), file.symbol("@c0", "Nat"), file.symbol("[]", "List"));
        (0..100_000).fold(empty, |tail, _| file.term("DataAppl", &[cons, zero, tail]))
    });
    assert_eq!(shown.unwrap(), format!("[{}]", ["0"; 100_000].join(", ")));
}

#[test]
fn a_term_that_unfolds_exponentially_is_read_as_shared() {
    let shown = initial_value("Nat", |file| {
        let (plus, zero) = (file.symbol("+", "Nat Nat Nat"), file.symbol("@c0", "Nat"));
        (0..200).fold(zero, |half, _| file.term("DataAppl", &[plus, half, half]))
    });
    assert!(shown.unwrap().ends_with("..."));
}

#[test]
fn an_undeclared_variable_is_an_error() {
    let error = initial_value("Nat", |file| {
        let parts = [file.term("stray", &[]), file.sort("Nat")];
        file.term("DataVarId", &parts)
    });
    assert!(error.unwrap_err().to_string().contains("the variable `stray` is not declared"));
}

#[test]
#[ignore = "needs the corpus in ../shared"]
fn the_corpus_loads_and_prints() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let files = ["models", "older"].into_iter().flat_map(|folder| corpus.join(folder).read_dir().unwrap());
    let binaries: Vec<_> =
        files.map(|file| file.unwrap().path()).filter(|it| it.extension().unwrap() == "lps").collect();
    assert!(binaries.len() > 100);
    let outline = |process: &LinearProcess| {
        let sorts = process.parameters.iter().map(|&parameter| process.data.variables[parameter].sort);
        let actions = process.summands.iter().map(|summand| summand.actions.len());
        (
            sorts.map(|sort| process.data.show_sort(sort)).collect::<Vec<_>>(),
            actions.collect::<Vec<_>>(),
            process.data.equations.len(),
        )
    };
    with_deep_stack(|| {
        for path in binaries {
            let origin = path.display().to_string();
            let parse =
                |text: &str| parse_linear_process(text).unwrap_or_else(|it| panic!("{}", it.locate(&origin, text)));
            let binary = read(&std::fs::read(&path).unwrap()).unwrap_or_else(|error| panic!("{origin}: {error}"));
            let written = std::fs::read_to_string(path.with_extension("txt")).ok().map(|text| parse(&text));
            for process in written.iter().chain([&binary]) {
                let reread = parse(&process.to_text().unwrap());
                assert_eq!(outline(&reread), outline(&binary), "{origin}");
                let text = reread.to_text().unwrap();
                assert!(parse(&text).to_text().unwrap() == text, "{origin}");
            }
        }
    });
}
