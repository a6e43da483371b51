//! An arena: many short lists in one allocation, which is freed with the function's exploded graph.
//!
//! Invariant: an arena only grows, so a `Run` always gives the list that it was made for.

/// A list in an [`Arena`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    start: u32,
    len: u32,
}

#[derive(Debug)]
pub struct Arena<T>(Vec<T>);

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Arena<T> {
    pub fn with_capacity(items: usize) -> Self {
        Self(Vec::with_capacity(items))
    }

    #[inline]
    pub fn add(&mut self, list: &[T]) -> Run {
        let start = self.0.len() as u32;
        if !list.is_empty() {
            self.0.extend_from_slice(list);
        }
        Run {
            start,
            len: list.len() as u32,
        }
    }

    /// Like [`Arena::add`], and leaves `list` empty for another use.
    #[inline]
    pub fn drain(&mut self, list: &mut Vec<T>) -> Run {
        let run = self.add(list);
        list.clear();
        run
    }

    /// The items of all lists.
    pub fn all(&self) -> &[T] {
        &self.0
    }
}

impl<T> std::ops::Index<Run> for Arena<T> {
    type Output = [T];

    #[inline]
    fn index(&self, run: Run) -> &[T] {
        &self.0[run.start as usize..][..run.len as usize]
    }
}
