//! Decides, after a patch, whether to search again and from where.

use super::graph::{Edge, Graph, Node};
use super::proof::Proof;
use super::route::Route;
use super::search::{Order, Search};
use super::{Algorithm, Heuristic};

/// A patch with more than one update for this many visited nodes is not looked at edge by edge.
const HEAVY: usize = 4;
/// Nor is any patch heavy below this size.
const LIGHT: usize = 64;

enum Verdict {
    Unknown,
    /// `is_in_doubt`: one of its nodes has lost an edge.
    Run {
        route: Route,
        is_in_doubt: bool,
    },
    /// The proof does not cover the edges `added` yet.
    Empty {
        proof: Proof,
        added: Vec<(Node, Edge)>,
    },
}

/// An accepting run of a graph, or the proof that there is none. It must be told of every change to a node that
/// it [knows](Self::knows).
pub struct Keeper {
    heuristic: Heuristic,
    search: Search,
    verdict: Verdict,
    /// The oldest visits that added and removed edges have put out of date.
    oldest_addition: Option<Order>,
    oldest_removal: Option<Order>,
    /// In the present patch.
    updates: usize,
    /// Patches less searches.
    credit: i64,
}

fn oldest(first: Option<Order>, second: Option<Order>) -> Option<Order> {
    first.into_iter().chain(second).min()
}

impl Keeper {
    pub fn new(algorithm: Algorithm, heuristic: Heuristic, initial: Node) -> Self {
        let (search, verdict) = (Search::new(algorithm, initial), Verdict::Unknown);
        Self { heuristic, search, verdict, oldest_addition: None, oldest_removal: None, updates: 0, credit: 0 }
    }

    /// Nodes that the search has visited.
    pub fn len(&self) -> usize {
        self.search.len()
    }

    pub fn knows(&self, node: Node) -> bool {
        match &self.verdict {
            Verdict::Empty { proof, .. } => proof.class_of(&self.search, node).is_some(),
            _ => self.search.order(node).is_some(),
        }
    }

    /// The run, as of the last [`Self::settle`].
    pub fn route(&self) -> Option<&Route> {
        if let Verdict::Run { route, .. } = &self.verdict { Some(route) } else { None }
    }

    /// Has the next search start from the initial node, whatever the patch.
    pub fn forget(&mut self) {
        let start = (self.search.len() > 0).then_some(0);
        (self.verdict, self.oldest_addition, self.oldest_removal) = (Verdict::Unknown, start, start);
    }

    /// Counts an update. In a heavy patch some impact is all but sure to be near the start.
    #[inline]
    fn is_heavy(&mut self) -> bool {
        self.updates += 1;
        self.updates > LIGHT + self.search.len() / HEAVY && self.search.len() > 0
    }

    #[inline]
    pub fn note_addition(&mut self, source: Node, edge: Edge) {
        if self.is_heavy() {
            self.oldest_addition = Some(0);
            if let Verdict::Empty { .. } = self.verdict {
                self.verdict = Verdict::Unknown;
            }
        } else if let Verdict::Empty { added, .. } = &mut self.verdict {
            added.push((source, edge));
        }
        if self.oldest_addition != Some(0) {
            self.oldest_addition = oldest(self.oldest_addition, self.search.impact_of_addition(source, edge));
        }
    }

    #[inline]
    pub fn note_removal(&mut self, source: Node, target: Node) {
        if self.is_heavy() {
            self.oldest_removal = Some(0);
        } else if self.oldest_removal != Some(0) {
            self.oldest_removal = oldest(self.oldest_removal, self.search.impact_of_removal(source, target));
        }
        if let Verdict::Run { route, is_in_doubt } = &mut self.verdict {
            *is_in_doubt = *is_in_doubt || route.passes(source);
        }
    }

    /// Brings the verdict up to date, and says whether that took a new one.
    pub fn settle<G: Graph>(&mut self, graph: &mut G) -> Result<bool, G::Error> {
        self.credit += i64::from(std::mem::take(&mut self.updates) > 0);
        if self.stands(graph)? {
            return Ok(false);
        }
        self.verdict = Verdict::Unknown;
        loop {
            self.backtrack();
            self.search.resume(graph)?;
            if self.search.has_found() {
                // A route is made of edges that are there now, however old the search that points to it.
                if let Some(route) = Route::find(graph, &self.search)? {
                    self.verdict = Verdict::Run { route, is_in_doubt: false };
                    return Ok(true);
                }
                assert!(self.oldest_removal.is_some(), "a search that is up to date has a route");
            } else if self.oldest_addition.is_none() {
                self.verdict = Verdict::Empty { proof: Proof::new(&self.search), added: Vec::new() };
                return Ok(true);
            }
        }
    }

    /// Whether the verdict can be kept without a search.
    fn stands<G: Graph>(&mut self, graph: &mut G) -> Result<bool, G::Error> {
        let is_eager = self.heuristic == Heuristic::Eager;
        Ok(match &mut self.verdict {
            _ if is_eager && oldest(self.oldest_addition, self.oldest_removal).is_some() => false,
            Verdict::Unknown => false,
            Verdict::Run { route, is_in_doubt } => {
                *is_in_doubt = *is_in_doubt && !route.is_intact(graph)?;
                !*is_in_doubt
            }
            Verdict::Empty { proof, added } => {
                let stands = is_eager || proof.absorb(graph, &self.search, added);
                added.clear();
                stands
            }
        })
    }

    fn backtrack(&mut self) {
        let is_imprudent =
            self.heuristic == Heuristic::Imprudent || self.heuristic == Heuristic::Mixed && self.credit > 0;
        let impact = match (is_imprudent, self.search.has_found()) {
            (false, _) => oldest(self.oldest_addition, self.oldest_removal),
            (true, true) => self.oldest_removal,
            (true, false) => self.oldest_addition,
        };
        if let Some(impact) = impact {
            let point = self.search.backtrack(impact);
            self.oldest_addition.take_if(|order| *order >= point);
            self.oldest_removal.take_if(|order| *order >= point);
            self.credit -= 1;
        }
    }
}
