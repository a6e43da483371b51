//! `acts_as` rows: calls whose arguments make them do what another modelled function does.
//!
//! ```c
//! fcntl(fd, F_DUPFD, 3);  // acts_as(fcntl, arg1 & F_DUPFD, dup)
//! realpath(path, NULL);   // acts_as(realpath, arg1 == 0, canonicalize_file_name)
//! ```
//!
//! Invariant: a variant is chosen only where its condition certainly holds.

use super::outcome_row::{argument_number, is_word};
use super::{function_of, number};
use crate::flow::value::range::Range;
use crate::graph::{Binary, Head, Symbol, Tree};

#[derive(Clone, Debug)]
pub struct Variant {
    /// All must hold.
    pub tests: Vec<Test>,
    pub model: Symbol,
}

#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// `arg0 > 9`
    Within(usize, Range),
    /// `arg1 & NAME`: the argument is that constant, or an `|` with it.
    HasFlag(usize, Symbol),
    /// `points_to_struct(arg0, tag)`
    PointsTo(usize, Symbol),
    /// `argument_count == 3`
    Count(usize),
    /// `is_tested`: the call stands in a condition.
    IsTested,
    /// `is_used`: its result is not dropped.
    IsUsed,
}

impl Variant {
    pub(super) fn of_row(row: &[Tree]) -> Option<Self> {
        let mut tests = Vec::new();
        add_tests(row.get(1)?, &mut tests)?;
        let model = function_of(row.get(2..)?)?;
        Some(Self { tests, model })
    }
}

fn add_tests(condition: &Tree, tests: &mut Vec<Test>) -> Option<()> {
    let index = |tree| argument_number(tree).map(usize::from);
    let name = |tree| function_of(std::slice::from_ref(tree));
    let test = match (condition.head, &condition.children[..]) {
        (Head::Binary(Binary::And), [left, right]) => {
            return add_tests(left, tests).and(add_tests(right, tests));
        }
        (Head::Binary(Binary::BitAnd), [left, right]) => Test::HasFlag(index(left)?, name(right)?),
        (Head::Binary(Binary::Equal), [left, right]) if is_word(left, "argument_count") => {
            Test::Count(number(right)?.try_into().ok()?)
        }
        (Head::Binary(operator), [left, right]) => {
            let range = Range::satisfying(operator, number(right)?, false)?;
            Test::Within(index(left)?, range)
        }
        (Head::Call, [word, pointer, tag]) if is_word(word, "points_to_struct") => {
            Test::PointsTo(index(pointer)?, name(tag)?)
        }
        _ if is_word(condition, "is_tested") => Test::IsTested,
        _ if is_word(condition, "is_used") => Test::IsUsed,
        _ => return None,
    };
    tests.push(test);
    Some(())
}
