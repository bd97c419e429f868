//! What one thread has found out about labels.

use super::LabelId;

/// A table that is filled as labels turn up. [`LabelId::NONE`] has no entry.
pub struct ByLabel<T>(Vec<Option<T>>);

impl<T> Default for ByLabel<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> ByLabel<T> {
    #[inline]
    pub fn get(&mut self, label: LabelId, compute: impl FnOnce() -> T) -> &T {
        debug_assert_ne!(label, LabelId::NONE);
        if label.index() >= self.0.len() {
            self.0.resize_with(label.index() + 1, || None);
        }
        self.0[label].get_or_insert_with(compute)
    }
}
