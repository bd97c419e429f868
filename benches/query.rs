//! Path queries as the model grows, beside exploring their product written out as a model.
//!
//! `cargo bench --bench query [-- MILLIONS-OF-TRANSITIONS...]`

mod common;

use common::{mc, median};

const RUNS: usize = 3;
const COLUMNS: usize = 500;
const PLAIN: &str = "true* . open . (!close)*";
const WITH_VARIABLE: &str = "true* . open(?f) . (!close(?f))*";

/// A torus with four transitions from each state. With `is_product`, `q` follows the automaton of [`PLAIN`].
fn torus(rows: usize, is_product: bool) -> String {
    let [opened, closed] = if is_product { [", q = true", ", q = false"] } else { [""; 2] };
    format!(
        "act open, close: Nat; left, up;
         proc P(x, y: Nat, q: Bool) =
             open(x mod 4) . P(x = (x + 1) mod {COLUMNS}{opened})
           + close(y mod 4) . P(y = (y + 1) mod {rows}{closed})
           + left . P(x = (x + {COLUMNS} - 1) mod {COLUMNS})
           + up . P(y = (y + {rows} - 1) mod {rows});
         init P(0, 0, false);"
    )
}

fn main() {
    let given: Vec<usize> = common::arguments().iter().map(|size| size.parse().expect("a number")).collect();
    let folder = tempfile::tempdir().unwrap();
    let (model, product) = (folder.path().join("model.txt"), folder.path().join("product.txt"));
    println!("| Transitions | Run | Seconds | ns a transition | MB | Time over exploring the product |");
    println!("| ---: | --- | ---: | ---: | ---: | ---: |");
    for millions in if given.is_empty() { vec![1, 2, 5, 10] } else { given } {
        let transitions = millions * 1_000_000;
        std::fs::write(&model, torus(transitions / 4 / COLUMNS, false)).unwrap();
        std::fs::write(&product, torus(transitions / 4 / COLUMNS, true)).unwrap();
        let explored = median(RUNS, || mc("explore", &product, &["--threads", "1"]));
        let query = |flag, expression| {
            median(RUNS, || mc("query", &model, &[flag, expression, "--limit", "0", "--threads", "1"]))
        };
        let (some, all, bound) = (query("--some", PLAIN), query("--all", PLAIN), query("--some", WITH_VARIABLE));
        for key in ["states", "transitions"] {
            assert_eq!([some.count(key), all.count(key)], [explored.count(key); 2], "the products differ");
        }
        let rows = [("explore the product", &explored, false), ("`--some`", &some, true), ("`--all`", &all, true)];
        for (name, run, is_comparable) in rows.into_iter().chain([("`--some` with `?f`", &bound, false)]) {
            let ratio = if is_comparable { format!("{:.2}", run.seconds / explored.seconds) } else { String::new() };
            let each = run.seconds * 1e9 / transitions as f64;
            println!("| {millions}M | {name} | {:.3} | {each:.0} | {} | {ratio} |", run.seconds, run.bytes / 1_000_000);
        }
    }
}
