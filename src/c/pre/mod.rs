//! The preprocessor. It never runs through a whole file: it looks macros up where they are used.

mod arithmetic;
mod choice;
mod configure;
mod definition;
mod expand;
mod expanded;
mod mention;
mod premise;
mod read;
mod solver;
mod substitute;
mod view;
mod walk;

pub use choice::is_assertion_name;
pub use configure::{Configuration, Cover, Strategy};
pub use definition::Macro;
pub use expanded::Expanded;
pub use mention::Mention;
pub use premise::{Premise, drop_repeats};
pub use read::Request;
pub use view::{Candidate, View};
pub use walk::Position;
