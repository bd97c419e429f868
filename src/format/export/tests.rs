use rand::prelude::*;

use super::*;
use crate::check::{Loaded, Subject, reach};
use crate::format::explicit::Explicit;
use crate::format::{Input, load};
use crate::graph::{Options, Strategy};
use crate::stack::with_deep_stack;
use crate::store::StateId;
use crate::successor::Caching;
use crate::successor::testing::{RandomProcess, transitions};
use crate::syntax::mcrl2::parse_linear_process;

const EVERY_SORT: &str = "
    sort D = struct d1 | d2(x: Nat)?is_d2; Row = List(D); Stamp;
    cons plain: Stamp;
    map  twice: Int -> Int; far: Nat;
    var  i: Int;
    eqn  i < 5 && (forall b: Bool . b || !b) -> twice(i) = j + j whr j = i end;
    act  a: Pos # Nat # Int # Real; b: Row # Set(Nat) # Set(Nat) # FSet(D) # Bag(Bool); f: (Nat -> Bool) # Stamp; c; c: D;
    proc P(s: Pos, coin: Bool, d: D) =
         (s == 1) -> c|a(18446744073709551617, far, twice(-1), -1 / 3) @ (1 / 2) . dist z: Bool[if(z, 1 / 3, 2 / 3)] . P(s = 2, coin = z)
       + (s == 2) -> b([d, d2(0)], {2, 1}, !{3}, {}, {true: 2}) . P(s = 3, d = d2(7))
       + (s == 3 && coin) -> f((lambda n: Nat . n > x(d))[1 -> true], plain) . P(s = 4)
       + (s == 3) -> c(head([])) @ 2 . dist z: Bool[1 / 2] . P(s = 4, coin = z)
       + (s == 4) -> tau . P();
    init dist z: Bool[if(z, 1 / 4, 3 / 4)] . P(1, z, d1);";

fn prepare(input: Input) -> (Signature, Loaded) {
    let subject = Subject::new(input).unwrap();
    (subject.signature(), subject.finish(Caching::Global))
}

fn linear(text: &str) -> (Signature, Loaded) {
    prepare(Input::Linear(parse_linear_process(text).unwrap().into()))
}

fn export((signature, model): &(Signature, Loaded), path: &Path, options: &Options) {
    let encoding = Encoding::named(path.to_str().unwrap()).unwrap();
    let export = Export::create(path, encoding, model, signature.clone()).unwrap();
    let (table, initial) = (options.table().unwrap(), Mutex::default());
    let states = reach::explore_in(&table, model, options, || Feeder::new(&export, &initial)).states as u64;
    let values = &|state| model.state_values(&table.get(StateId(state as u32)));
    export.finish(&Summary { initial: &initial.into_inner().unwrap(), states, values, is_complete: true }).unwrap();
}

fn round_trip(model: &(Signature, Loaded), extension: &str, options: &Options) -> Box<Explicit> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(format!("out.{extension}"));
    export(model, &path, options);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
    let Input::Explicit(system) = load(&path, drop).unwrap() else { panic!("{extension} is no linear process") };
    system
}

#[test]
fn random_models_come_back_from_every_format_and_search() {
    with_deep_stack(|| {
        for seed in 0..24 {
            let model = linear(&RandomProcess::new(&mut StdRng::seed_from_u64(seed)).text());
            let strategy = (seed % 3 == 0).then_some(Strategy::DepthFirst);
            let (options, alone) = (Options { strategy, threads: 2, max_states: None }, Options::default());
            let gzip = if seed % 2 == 0 { "" } else { ".gz" };
            let [fsm, lts] = ["fsm", "lts"].map(|format| round_trip(&model, &format!("{format}{gzip}"), &options));
            let expected = transitions(&model.1, &alone);
            assert_eq!(transitions(&*fsm, &alone), expected, "seed {seed}");
            assert_eq!(transitions(&*lts, &alone), expected, "seed {seed}");
            // An `.aut` has no values, but on one thread its states have the numbers that those of an `.fsm` have.
            let [aut, fsm] = [&format!("aut{gzip}"), "fsm"].map(|format| round_trip(&model, format, &alone));
            assert_eq!(aut::to_text(&aut), aut::to_text(&fsm), "seed {seed}");
        }
    });
}

#[test]
fn data_time_and_distributions_come_back_twice() {
    with_deep_stack(|| {
        let (model, alone) = (linear(EVERY_SORT), Options::default());
        for options in [alone, Options { strategy: Some(Strategy::DepthFirst), ..alone }] {
            let expected = aut::to_text(&round_trip(&model, "aut", &options));
            assert!(expected.starts_with("des (0 3/4 1,") && expected.contains(" 2/3 "), "{expected}");
            for format in ["fsm", "lts"] {
                let once = round_trip(&model, format, &options);
                assert_eq!(aut::to_text(&once), expected, "{format}");
                let twice = round_trip(&prepare(Input::Explicit(once)), format, &options);
                assert_eq!(transitions(&*twice, &alone), transitions(&model.1, &alone), "{format}");
            }
        }
    });
}

#[test]
fn odd_labels_come_back() {
    let labels =
        ["SEND !\"x\"", "say(\"a\", b)", "\"q\"", "a\\x22\\", "é & <b>", "a(1, {2})|b", "true", "f(head, 1)", ""];
    let lines: String = labels.iter().map(|label| format!("(0,\"{label}\",1)\n")).collect();
    let model = prepare(Input::Explicit(aut::read(&format!("des (0,{},2)\n{lines}", labels.len())).unwrap().into()));
    for format in ["aut", "fsm", "lts"] {
        let system = with_deep_stack(|| round_trip(&model, format, &Options::default()));
        assert_eq!(Vec::from_iter(&system.labels), labels, "{format}");
    }
}

#[test]
fn a_damaged_lts_is_an_error_or_a_usable_system() {
    with_deep_stack(|| {
        let folder = tempfile::tempdir().unwrap();
        export(&linear(EVERY_SORT), &folder.path().join("a.lts"), &Options::default());
        let bytes = std::fs::read(folder.path().join("a.lts")).unwrap();
        assert!((0..bytes.len()).step_by(11).all(|length| lts::read(&bytes[..length]).is_err()));
        let refused = (0..8 * bytes.len()).step_by(29).filter(|bit| {
            let mut bytes = bytes.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            lts::read(&bytes).map(|system| reach::explore(&system, &Options::default(), || ())).is_err()
        });
        assert!(refused.count() > 100);
    });
}

#[test]
fn a_faulty_fsm_is_refused_with_its_cause() {
    for (text, cause) in [
        ("n(2) Nat \"0\"\n---\n---\n", "`n` has 1 values, not 2"),
        ("n(1) Nat \"0\n---\n---\n", "expected `name(count)"),
        ("n(1) Nat \"0\"\n---\n1\n---\n", "numbered from 0"),
        ("n(1) Nat \"0\"\n---\n0 0\n---\n", "expected 1 numbers"),
        ("n(1) Nat \"0\"\n---\n0\n", "expected `---`"),
        ("n(1) Nat \"0\"\n---\n0\n---\n1 2 \"a\"", "there is no state 2"),
        ("---\n---\n0 1 \"a\"", "there is no state 0"),
        ("---\n---\n1 100000000000000 \"a\"", "there is no state 1000"),
        ("---\n---\n1 2 \"a", "expected `source target"),
        ("---\n---\n1 [1 1/2 2 1/3] \"a\"", "do not add up to 1"),
        ("---\n---\n1 [1 1/0] \"a\"", "expected a probability"),
        ("---\n---\n---\n1\n---", "nothing may follow"),
    ] {
        let message = fsm::read(text).err().filter(|_| fsm::is_fsm(text)).map(|error| error.message);
        assert!(message.as_ref().is_some_and(|message| message.contains(cause)), "{text}: {message:?}");
    }
}
