//! Time, memory and traffic of several processes beside one thread: `cargo bench --bench cluster -- [PHILOSOPHERS]`

mod common;

use common::families::Family;

fn main() {
    let size = common::arguments().first().map_or(12, |size| size.parse().expect("a number of philosophers"));
    let folder = tempfile::tempdir().unwrap();
    let model = Family::philosophers(size).write(folder.path());
    let alone = common::mc("explore", &model, &["--threads", "1"]);
    let transitions = alone.count("transitions");
    println!("philosophers {size}: {} states, {transitions} transitions", alone.count("states"));
    println!("1 thread: {:.2} s, {} MB", alone.seconds, alone.bytes >> 20);
    for processes in ["2", "4"] {
        // The peak of a process that has waited for its children is the highest among them all.
        let spread = common::mc("explore", &model, &["--processes", processes]);
        assert_eq!((spread.count("states"), spread.count("transitions")), (alone.count("states"), transitions));
        println!(
            "{processes} processes: {:.2} s ({:.2} times), at most {} MB each ({:.0}%), {:.2} bytes a transition",
            spread.seconds,
            spread.seconds / alone.seconds,
            spread.bytes >> 20,
            100.0 * spread.bytes as f64 / alone.bytes as f64,
            spread.count("bytes_sent") as f64 / transitions as f64,
        );
    }
}
