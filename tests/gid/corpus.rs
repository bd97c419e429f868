//! The update sequences of Stanford and Veanes's artifact.

use std::path::Path;

use mc::gid::Status;
use serde_json::Value;

use crate::assert_agreement;
use crate::common::Update;

fn read(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn state(value: &Value) -> u32 {
    value.as_u64().unwrap().try_into().unwrap()
}

fn update(value: &Value) -> Update {
    let (kind, argument) = value.as_object().unwrap().iter().next().unwrap();
    match kind.as_str() {
        "Add" => Update::Edge(state(&argument[0]), state(&argument[1])),
        "Live" => Update::Terminal(state(argument)),
        "Close" => Update::Close(state(argument)),
        _ => panic!("unknown update {value}"),
    }
}

#[test]
#[ignore = "needs the corpus in ../shared"]
fn all_algorithms_agree_and_give_the_recorded_classifications() {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/gid");
    let (mut sequences, mut classified) = (0, 0);
    for entry in directory.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let Some(name) = path.file_name().unwrap().to_str().unwrap().strip_suffix("_in.json") else { continue };
        let updates: Vec<Update> = read(&path).as_array().unwrap().iter().map(update).collect();
        let detectors = assert_agreement(&updates, 20, name);
        sequences += 1;

        let expected = directory.join(format!("{name}_expect.json"));
        if expected.exists() {
            let expected = read(&expected);
            for status in [Status::Open, Status::Unknown, Status::Live, Status::Dead] {
                for state in expected[format!("{status:?}").to_lowercase()].as_array().unwrap().iter().map(state) {
                    assert!(detectors.iter().all(|d| d.status(state) == status), "{name}: {state} is not {status:?}");
                }
            }
            classified += 1;
        }
    }
    assert!(0 < classified && classified < sequences, "the corpus is incomplete");
}
