//! mCRL2's binary `.lts`: a data specification, the parameters and the actions, and then transitions, the values of
//! each state and the initial state, in any order.

mod read;
mod write;

pub use read::{is_lts, read};
pub use write::Writer;

use super::label::Spelling;
use crate::data::{DataSpec, SortDecl, SortId, SortResolver};
use crate::lps::ActionDecl;

const MARKER: &str = "labelled_transition_system";
const NO_TIME: &str = "@undefined_real";
/// The sort of what is known only as text. Its values are constants, named by that text.
const TEXT_SORT: &str = "Text";

/// The sorts of a model's labels and states.
#[derive(Clone, Default)]
pub struct Signature {
    pub data: DataSpec,
    pub actions: Vec<ActionDecl>,
}

impl Signature {
    /// For labels that are only text: an action for each name and number of arguments.
    pub fn of_labels<'a>(labels: impl Iterator<Item = &'a str>) -> Self {
        let mut data = DataSpec::default();
        let declaration = SortDecl { name: TEXT_SORT.into(), span: 0..0, definition: None };
        SortResolver::default().declare(&mut data, &[declaration]).expect("no other sort has this name");
        let text = text_sort(&data);
        let used =
            labels.flat_map(|label| Spelling::of(label).actions).map(|action| (action.name, action.arguments.len()));
        let declare = |(name, arity): (&str, usize)| ActionDecl { name: name.into(), sorts: vec![text; arity] };
        Self { actions: used.collect::<indexmap::IndexSet<_>>().into_iter().map(declare).collect(), data }
    }
}

/// Only a signature made from labels has that sort, and only then is it needed.
fn text_sort(data: &DataSpec) -> SortId {
    data.sort_names.iter().find(|named| named.0 == TEXT_SORT).map_or(SortId::BOOL, |named| named.1)
}
