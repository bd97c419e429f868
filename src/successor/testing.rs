//! Random small linear processes, as text, for property tests.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use rand::prelude::*;

use super::{Caching, CompiledProcess, Compiler};
use crate::graph::{Label, Model, Options, Traversal, Visitor};
use crate::store::StateId;
use crate::syntax::mcrl2::parse_linear_process;

/// Finite. It has the actions `a`, `b`, `c(Nat)` and `tau`; `s` and `t` are control parameters from 1 to 3, `n` and
/// `m` data from 0 to 3, `on` a Boolean and `l` a list of at most two numbers.
#[derive(Clone, Debug)]
pub struct RandomProcess {
    pub summands: Vec<String>,
}

impl RandomProcess {
    pub fn new(rng: &mut StdRng) -> Self {
        Self { summands: (0..rng.random_range(2..10)).map(|_| random_summand(rng)).collect() }
    }

    pub fn text(&self) -> String {
        format!(
            "sort E = struct e0 | e1 | e2;
             map small: Nat -> Bool; var x: Nat; eqn small(x) = x < 3;
             act a, b; c: Nat;
             proc P(s, t: Pos, n, m: Nat, on: Bool, l: List(Nat)) = {}
             init P(1, 1, 0, 1, false, []);",
            self.summands.iter().map(|summand| format!("{summand}\n + ")).collect::<String>() + "delta;"
        )
    }

    /// Call this on a deep stack.
    pub fn compile(&self, caching: Caching) -> CompiledProcess {
        Compiler::new(parse_linear_process(&self.text()).unwrap()).unwrap().finish(caching)
    }
}

pub fn random_summand(rng: &mut StdRng) -> String {
    let mut pick = |options: &[&'static str]| *options.choose(rng).unwrap();
    let (sum, bound, x) = match pick(&["", "", "", "", "nat", "bool", "solved", "hidden"]) {
        "nat" => (
            "sum x: Nat. ",
            pick(&["x < 3", "x < n", "small(x + m)", "x in l", "x + n == 3", "(x == n || x == 2)"]),
            "x",
        ),
        "bool" => ("sum e: Bool. ", pick(&["true", "if(e, on, n < 2)", "if(e, t == 1, t == 2)"]), "if(e, n, 2)"),
        "solved" => ("sum x: Pos, e: E. ", pick(&["x == n && e != e1", "x < 3 && (e == e0) == on"]), "x"),
        "hidden" => ("sum x: Nat. ", pick(&["x > n", "x < m && !(x in l)"]), "m"),
        _ => ("", "true", pick(&["n", "m", "0", "3"])),
    };
    let control = pick(&["s == 1", "s == 1", "s == 2", "s == 3", "t == 1", "t == 2", "s == 2 && t != 3", "true"]);
    let data = pick(&["true", "true", "true", "on", "!on", "n < 3", "n != m", "n > 0", "(l == [] || on)", "#l == 1"]);
    let action = pick(&["a", "a", "b", "b", "tau", "tau", "c($)", "c($)", "a|c($)"]);
    let assignments = [
        pick(&["", "s = 1", "s = 2", "s = 3"]),
        pick(&["", "", "", "t = 1", "t = 2", "t = if(on, 3, 1)"]),
        pick(&["", "", "n = (n + 1) mod 4", "n = $", "m = $, n = m"]),
        pick(&["", "", "", "on = !on", "on = n < $"]),
        pick(&["", "", "", "", "l = if(#l < 2, l <| $, tail(l))", "l = []"]),
    ];
    let assignments: Vec<_> = assignments.into_iter().filter(|assignment| !assignment.is_empty()).collect();
    format!("{sum}({control} && {bound} && {data}) -> {action} . P({})", assignments.join(", ")).replace('$', x)
}

/// The values of the source, the label, and the values of the target.
pub type Transition = (Vec<String>, String, Vec<String>);

/// All transitions that a search of `model` examines.
pub fn transitions(model: &dyn Model, options: &Options) -> BTreeSet<Transition> {
    struct Collect(Vec<(StateId, Label, StateId)>);
    impl Visitor<StateId, Label> for Collect {
        fn examine_transition(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
            self.0.push((*source, *label, *target));
            ControlFlow::Continue(())
        }
    }
    let table = options.table().unwrap();
    let mut search = Traversal::new(model, &table, options, || Collect(Vec::new())).unwrap();
    search.run().unwrap();
    let values = |state| model.state_values(&table.get(state));
    let edges: Vec<_> = search.visitors().into_iter().flat_map(|collect| collect.0.clone()).collect();
    let distinct: BTreeSet<_> =
        edges.iter().map(|edge| (values(edge.0), model.label_text(edge.1.action), values(edge.2))).collect();
    assert!(model.is_stochastic() || distinct.len() == edges.len(), "a transition was given twice");
    distinct
}
