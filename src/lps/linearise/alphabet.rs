//! Actions by name, which is all that the operators on actions look at.

use ahash::{AHashMap, AHashSet};

use crate::lps::specification::{ActionName, NodeId, Process, Processes};
use crate::lps::{Action, ActionDecl, ActionId};

/// The names in a multi-action, ascending, each as often as it occurs.
pub type Names = Vec<ActionName>;

pub struct Alphabet {
    pub declarations: Vec<ActionDecl>,
    /// By declaration.
    names: Vec<ActionName>,
    overloads: AHashMap<ActionName, Vec<ActionId>>,
}

impl Alphabet {
    pub fn new(declarations: Vec<ActionDecl>) -> Self {
        let (mut firsts, mut names, mut overloads) = (AHashMap::new(), Vec::new(), AHashMap::<_, Vec<_>>::new());
        for (id, declaration) in (0..).map(ActionId).zip(&declarations) {
            let name = *firsts.entry(declaration.name.as_str()).or_insert(ActionName(id));
            names.push(name);
            overloads.entry(name).or_default().push(id);
        }
        Self { declarations, names, overloads }
    }

    pub fn name(&self, action: &Action) -> ActionName {
        self.names[action.declaration]
    }

    pub fn names(&self, actions: &[Action]) -> Names {
        let mut names: Vec<_> = actions.iter().map(|action| self.name(action)).collect();
        names.sort_unstable();
        names
    }

    pub fn text(&self, names: &[ActionName]) -> String {
        names.iter().map(|name| &*self.declarations[name.0].name).collect::<Vec<_>>().join(" | ")
    }

    /// `action` under another name. As in mCRL2, that name need not be declared with these sorts.
    pub fn renamed(&mut self, action: &Action, name: ActionName) -> Action {
        let (sorts, overloads) =
            (&self.declarations[action.declaration].sorts, self.overloads.entry(name).or_default());
        let declared = overloads.iter().copied().find(|&other| self.declarations[other].sorts == *sorts);
        let declaration = declared.unwrap_or(ActionId::new(self.declarations.len()));
        if declared.is_none() {
            overloads.push(declaration);
            self.names.push(name);
            self.declarations.push(ActionDecl { name: self.declarations[name.0].name.clone(), sorts: sorts.clone() });
        }
        Action { declaration, arguments: action.arguments.clone() }
    }

    /// Every name that a step of `node` may have, and perhaps more.
    pub fn occurring_in(&self, processes: &Processes, node: NodeId) -> AHashSet<ActionName> {
        let (mut names, mut todo, mut seen) = (AHashSet::new(), vec![node], AHashSet::new());
        while let Some(node) = todo.pop() {
            match &processes.nodes[node].process {
                Process::Actions(actions, _) => names.extend(self.names(actions)),
                Process::Apply(_, rules, _) => names.extend(rules.iter().filter_map(|rule| rule.result)),
                _ => {}
            }
            todo.extend(processes.parts(node).into_iter().filter(|&part| seen.insert(part)));
        }
        names
    }
}

/// Whether `whole` has each name at least as often as `part`.
pub fn includes(whole: &[ActionName], part: &[ActionName]) -> bool {
    let mut rest = whole.iter();
    part.iter().all(|wanted| rest.any(|name| name == wanted))
}

/// What is left of `whole` without `part`, if it includes that.
pub fn without(whole: &[ActionName], part: &[ActionName]) -> Option<Names> {
    includes(whole, part).then(|| {
        let mut part = part.iter().peekable();
        whole.iter().copied().filter(|name| part.next_if_eq(&name).is_none()).collect()
    })
}
