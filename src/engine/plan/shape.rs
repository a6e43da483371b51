//! Alpha-equivalence: tells when two tests are the same but for the numbers of their local variables, as two uses of
//! one definition are.

use std::hash::{Hash, Hasher};

use crate::query::core::{EdgeTest, Var};
use crate::query::visit::Node;

/// Writes down all that a test hashes. Its only 16-bit parts are its variables.
struct Recorder {
    bytes: Vec<u8>,
    variables: Vec<Var>,
}

impl Hasher for Recorder {
    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.bytes)
    }

    fn write(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    fn write_u16(&mut self, number: u16) {
        let known = self.variables.iter().position(|&var| var == Var(number));
        let position = known.unwrap_or_else(|| {
            self.variables.push(Var(number));
            self.variables.len() - 1
        });
        self.write_usize(position);
    }
}

#[derive(PartialEq, Eq, Hash)]
pub struct Shape {
    outer: Vec<Var>,
    pub bytes: Vec<u8>,
}

impl Shape {
    /// Those of the tests of which `test` is the `|`.
    pub fn of_alternatives(test: &EdgeTest) -> Vec<Self> {
        match test {
            EdgeTest::Or(parts) => parts.iter().flat_map(Self::of_alternatives).collect(),
            _ => vec![Self::of(test, &Node::Edge(test).outer_variables())],
        }
    }

    /// `outer` are the test's variables that are not local to it.
    pub fn of(test: &EdgeTest, outer: &[Var]) -> Self {
        let mut recorder = Recorder {
            bytes: Vec::new(),
            variables: outer.to_vec(),
        };
        test.hash(&mut recorder);
        Self {
            outer: outer.to_vec(),
            bytes: recorder.bytes,
        }
    }
}
