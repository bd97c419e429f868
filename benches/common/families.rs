//! Scalable models, as a linear process and as Promela with the same state graph.

use std::path::{Path, PathBuf};

/// Counters and the steps that change them. Expressions are valid in both languages.
#[derive(Default)]
pub struct Family {
    pub name: String,
    counters: Vec<(String, usize)>,
    steps: Vec<Step>,
    /// A property that holds, in mc's syntax.
    pub formula: String,
}

struct Step {
    action: String,
    guard: Vec<String>,
    /// `counter = expression`
    updates: Vec<String>,
}

impl Family {
    /// Each takes two forks in either order; there are Lucas(3n) states and two deadlocks.
    pub fn philosophers(n: usize) -> Self {
        let formula = "(G F {left0 == 2} && G F {left0 != 2}) -> G F {left0 == 0}".into();
        let mut family = Self { name: format!("philosophers {n}"), formula, ..Self::default() };
        for i in 0..n {
            family
                .counters
                .extend([("fork", 1), ("left", 0), ("right", 0)].map(|(name, start)| (format!("{name}{i}"), start)));
            let seat = |text: &str| text.replace('#', &i.to_string()).replace('>', &((i + 1) % n).to_string());
            for (action, guard, updates) in [
                ("hungry(#)", "left# == 0", "left# = 1, right# = 1"),
                ("take_left(#)", "left# == 1, fork# == 1", "left# = 2, fork# = 0"),
                ("take_right(#)", "right# == 1, fork> == 1", "right# = 2, fork> = 0"),
                ("release(#)", "left# == 2, right# == 2", "left# = 0, right# = 0, fork# = 1, fork> = 1"),
            ] {
                family.add(&seat(action), &seat(guard), &seat(updates));
            }
        }
        family
    }

    /// Ciardo and Tilgner's production line: four cells with `n` cards each.
    pub fn kanban(n: usize) -> Self {
        let formula = "(G F {done4 > 0} && G F {done4 == 0}) -> G F {done1 > 0}".into();
        let mut family = Self { name: format!("kanban {n}"), formula, ..Self::default() };
        family.add_move("enter", "card1", "busy1");
        family.add_move("split", "done1 card2 card3", "card1 busy2 busy3");
        family.add_move("join", "done2 done3 card4", "card2 card3 busy4");
        family.add_move("leave", "done4", "card4");
        for i in 1..=4 {
            family.counters.extend(
                [("card", n), ("busy", 0), ("back", 0), ("done", 0)].map(|(name, start)| (format!("{name}{i}"), start)),
            );
            for (action, from, to) in [("redo", "busy", "back"), ("retry", "back", "busy"), ("pass", "busy", "done")] {
                family.add_move(&format!("{action}({i})"), &format!("{from}{i}"), &format!("{to}{i}"));
            }
        }
        family
    }

    /// A token circles `n` latches that only ever close: 2^n components of n states.
    pub fn latches(n: usize) -> Self {
        let mut family = Self { name: format!("latches {n}"), formula: "G F {token == 0}".into(), ..Self::default() };
        family.counters.push(("token".into(), 0));
        family.add("turn", &format!("token < {}", n - 1), "token = token + 1");
        family.add("turn", &format!("token == {}", n - 1), "token = 0");
        for i in 0..n {
            family.counters.push((format!("latch{i}"), 0));
            family.add(&format!("close({i})"), &format!("latch{i} == 0"), &format!("latch{i} = 1"));
        }
        family
    }

    fn add(&mut self, action: &str, guard: &str, updates: &str) {
        let list = |text: &str| text.split(", ").map(String::from).collect();
        self.steps.push(Step { action: action.into(), guard: list(guard), updates: list(updates) });
    }

    /// Takes a token from each of the places `from`, and puts one on each of `to`.
    fn add_move(&mut self, action: &str, from: &str, to: &str) {
        let change = |places: &str, sign| {
            places.split(' ').map(|place| format!("{place} = {place} {sign} 1")).collect::<Vec<_>>()
        };
        let guard = from.split(' ').map(|place| format!("{place} > 0")).collect();
        self.steps.push(Step { action: action.into(), guard, updates: [change(from, '-'), change(to, '+')].concat() });
    }

    pub fn linear_process(&self) -> String {
        let declare = |step: &Step| {
            step.action.split_once('(').map_or(format!("{};", step.action), |(name, _)| format!("{name}: Nat;"))
        };
        let actions: std::collections::BTreeSet<_> = self.steps.iter().map(declare).collect();
        let natural = |update: &String| {
            if update.contains('-') { update.replacen("= ", "= Int2Nat(", 1) + ")" } else { update.clone() }
        };
        let summand = |step: &Step| {
            format!(
                "({}) -> {} . P({})",
                step.guard.join(" && "),
                step.action,
                step.updates.iter().map(natural).collect::<Vec<_>>().join(", ")
            )
        };
        let (names, starts): (Vec<_>, Vec<_>) =
            self.counters.iter().map(|(name, start)| (name.clone(), start.to_string())).unzip();
        format!(
            "act {}\nproc P({}: Nat) =\n    {};\ninit P({});\n",
            Vec::from_iter(actions).join(" "),
            names.join(", "),
            self.steps.iter().map(summand).collect::<Vec<_>>().join("\n  + "),
            starts.join(", ")
        )
    }

    pub fn promela(&self) -> String {
        let counters: String = self.counters.iter().map(|(name, start)| format!("byte {name} = {start};\n")).collect();
        let option =
            |step: &Step| format!("  :: d_step {{ {} -> {} }}\n", step.guard.join(" && "), step.updates.join("; "));
        let claim = self.formula.replace("G F", "[] <>").replace('{', "(").replace('}', ")");
        format!(
            "{counters}active proctype system() {{\nend: do\n{}  od\n}}\nltl p {{ {claim} }}\n",
            self.steps.iter().map(option).collect::<String>()
        )
    }

    /// Writes the linear process into `folder`.
    pub fn write(&self, folder: &Path) -> PathBuf {
        let path = folder.join(self.name.replace(' ', "-") + ".txt");
        std::fs::write(&path, self.linear_process()).unwrap();
        path
    }
}
