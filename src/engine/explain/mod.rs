//! Shows a query as its automata, with their class and cost, and as Datalog.

mod automaton;
mod cost;
mod datalog;
mod kite;
mod spelling;
#[cfg(test)]
mod tests;

pub use datalog::datalog;

use self::automaton::{Automaton, Drawing};
use self::kite::Class;
use self::spelling::Speller;
use crate::query::Program;
use crate::query::core::{Condition, Kind, Path, Query};
use crate::query::visit::Node;

/// A longer test is cut short. Those of the library run to pages once they are inlined.
const LONGEST_TEST: usize = 120;

/// One of a query's paths, nested ones included.
struct Part<'a> {
    path: &'a Path,
    /// It is the body of an `every`.
    is_universal: bool,
    automaton: Automaton<'a>,
}

fn parts(query: &Query) -> Vec<Part<'_>> {
    let mut parts = Vec::new();
    Node::Condition(&query.condition).walk(&mut |node| {
        if let Node::Condition(
            condition @ (Condition::Path(path) | Condition::Every { body: path, .. }),
        ) = node
        {
            let is_universal = matches!(condition, Condition::Every { .. });
            parts.push(Part {
                path,
                is_universal,
                automaton: Automaton::of(path),
            });
        }
    });
    parts
}

fn shortened(text: String) -> String {
    match text.char_indices().nth(LONGEST_TEST) {
        Some((end, _)) => format!("{} …", &text[..end]),
        None => text,
    }
}

/// The order of evaluation, and each path's automaton, class and cost.
pub fn describe(program: &Program, query: &Query) -> String {
    let speller = Speller::new(program, query);
    let parts = parts(query);
    let outline = speller.numbering(parts.iter().map(|part| part.path));
    let mut lines = vec![format!(
        "Evaluated as: {}",
        outline.condition(&query.condition)
    )];
    for (number, part) in (1..).zip(&parts) {
        let Drawing {
            accepting,
            states,
            arrows,
        } = part.automaton.drawing();
        let accepting: Vec<String> = accepting.iter().map(usize::to_string).collect();
        lines.push(String::new());
        lines.push(format!(
            "Path {number}: {states} states, from 0 to {}",
            accepting.join(" or ")
        ));
        for (source, action, target) in arrows {
            lines.push(format!(
                "  {source:>3} -> {target:<3} {}",
                shortened(outline.action(action))
            ));
        }
        lines.extend(class(part, query, &speller));
        lines.extend(cost::describe(part, query, &speller));
    }
    lines.join("\n") + "\n"
}

fn class(part: &Part, query: &Query, speller: &Speller) -> Vec<String> {
    let mut lines = match kite::classify(part.path, &part.automaton) {
        Class::Peachy => {
            return vec!["Class: peachy. No capture is under a repetition.".to_owned()];
        }
        Class::Friendly => vec![
            "Class: friendly. A capture repeats, but no loop can be read in two ways.".to_owned(),
        ],
        Class::Undecided => vec![
            "Class: friendly or hard. The automaton is too large to search for a kite.".to_owned(),
        ],
        Class::Hard(kite) => {
            let round = |actions: &[automaton::Action]| {
                let steps: Vec<String> = actions
                    .iter()
                    .map(|&action| shortened(speller.action(action)))
                    .collect();
                format!("         {}", steps.join(", "))
            };
            let head = "Class: hard. These two ways round one loop take the same edges and capture differently (a kite):";
            vec![head.to_owned(), round(&kite[0]), round(&kite[1])]
        }
    };
    if query
        .head
        .iter()
        .all(|&var| query.kind(var) != Kind::Capture)
    {
        lines.push("       No capture is listed in the answer, so this costs nothing.".to_owned());
    }
    lines
}

/// The automata, for Graphviz.
pub fn dot(program: &Program, query: &Query) -> String {
    let parts = parts(query);
    let speller = Speller::new(program, query).numbering(parts.iter().map(|part| part.path));
    let mut lines = vec!["digraph query {".to_owned(), "  rankdir=LR;".to_owned()];
    for (number, part) in (1..).zip(&parts) {
        let Drawing {
            accepting,
            states,
            arrows,
        } = part.automaton.drawing();
        lines.push(format!(
            "  subgraph cluster_{number} {{\n    label=\"path {number}\";"
        ));
        for state in 0..states {
            let shape = if accepting.contains(&state) {
                "doublecircle"
            } else {
                "circle"
            };
            lines.push(format!(
                "    p{number}_{state} [label=\"{state}\", shape={shape}];"
            ));
        }
        for (source, action, target) in arrows {
            let label = shortened(speller.action(action))
                .replace('\\', "\\\\")
                .replace('"', "\\\"");
            let style = if action.takes_edge() {
                "solid"
            } else {
                "dashed"
            };
            lines.push(format!(
                "    p{number}_{source} -> p{number}_{target} [label=\"{label}\", style={style}];"
            ));
        }
        lines.push("  }".to_owned());
    }
    lines.join("\n") + "\n}\n"
}
