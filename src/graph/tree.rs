//! Terms that belong to no graph.

use serde::{Deserialize, Serialize};

use super::{Head, Symbol};

/// A term that owns its children, such as an argument of a fact. Variables appear as names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Tree {
    pub head: Head,
    pub children: Vec<Tree>,
}

impl Tree {
    pub fn new(head: Head, children: Vec<Tree>) -> Self {
        Self { head, children }
    }

    pub fn name(name: Symbol) -> Self {
        Self::new(Head::Name(name), Vec::new())
    }
}
