//! Graphs with a label on each edge: the control-flow graph of a C function, or an `.edges` file.
//!
//! A label is a name and terms, such as `def(p, malloc(n))`. Terms are hash-consed and in a normal
//! form, so that two are equal exactly if their ids are, casts and macros aside.

mod access_path;
mod code;
mod dot;
mod edges;
mod function;
pub mod label;
mod labelled;
mod layers;
pub mod literal;
mod normal;
mod operator;
pub mod packed;
mod print;
mod rows;
mod symbol;
mod term;
mod tree;
pub mod type_words;
mod types;

pub use access_path::{Access, AccessPath, Root};
pub use code::{CodeEdge, CodeMatch, CodeMatches, CodePiece, Extent};
pub use function::{
    Attributes, Expansion, ExpansionId, Function, Global, Layout, Signature, Site, Span,
};
pub use labelled::{Edge, EdgeId, Graph, VertexId};
pub use layers::Layers;
pub use operator::{Binary, Unary};
pub use print::{Shape, write_term};
pub use symbol::Symbol;
pub use term::{Head, TermId, TermList, Terms, TypeNumber};
pub use tree::Tree;
pub use types::{Class, Storage, Type, Variable, VariableId};
