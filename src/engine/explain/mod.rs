//! Shows a query as the automata that run, with their class and cost, and as Datalog.

mod cost;
mod datalog;
mod kite;
mod spelling;
#[cfg(test)]
mod tests;

pub use datalog::datalog;

use self::kite::Class;
use self::spelling::Speller;
use super::Options;
use super::plan::{Action, Automaton, AutomatonSource, FeatureMap, Plan, Purpose};
use crate::query::Program;
use crate::query::core::{Condition, EdgeTest, Kind, Path, Query};
use crate::query::visit::Node;

/// A longer test is cut short. Those of the library run to pages once they are inlined.
const MAX_TEST_LENGTH: usize = 120;

/// The automata of a query.
struct Automata<'a>(Vec<PathAutomaton<'a>>);

/// An automaton of the plan, with the query's own words on its transitions.
struct PathAutomaton<'a> {
    path: &'a Path,
    automaton: Automaton,
    /// By state.
    arrows: Vec<Vec<Arrow<'a>>>,
}

struct Arrow<'a> {
    step: Option<&'a Path>,
    actions: Vec<Action>,
    takes_edge: bool,
    target: usize,
}

impl<'a> Automata<'a> {
    fn of(program: &'a Program, query: &'a Query) -> Self {
        let (purpose, vocabulary) = (
            Purpose::Search {
                by_last_edge: false,
            },
            &mut FeatureMap::default(),
        );
        let (plan, sources) =
            Plan::with_sources(query, purpose, program, vocabulary, Options::default());
        Self(
            plan.automata
                .into_iter()
                .zip(sources)
                .map(PathAutomaton::new)
                .collect(),
        )
    }

    fn of_path(&self, path: &Path) -> Option<&PathAutomaton<'a>> {
        self.0.iter().find(|it| std::ptr::eq(it.path, path))
    }

    /// Those of the paths that are conditions, nested ones included, and whether each is under `every`.
    fn in_order(&self, query: &Query) -> Vec<(&PathAutomaton<'a>, bool)> {
        let mut found = Vec::new();
        Node::Condition(&query.condition).walk(&mut |node| match node {
            Node::Condition(Condition::Path(path)) => {
                found.extend(self.of_path(path).zip(Some(false)))
            }
            Node::Condition(Condition::Every { body, .. }) => {
                found.extend(self.of_path(body).zip(Some(true)))
            }
            _ => {}
        });
        found
    }
}

impl<'a> PathAutomaton<'a> {
    fn new((automaton, source): (Automaton, AutomatonSource<'a>)) -> Self {
        let arrows = automaton.states.iter().map(|state| {
            let arrows = state
                .transitions()
                .enumerate()
                .map(|(at, transition)| Arrow {
                    step: source.steps.get(transition.goal).copied().flatten(),
                    actions: automaton.goal(transition).actions().cloned().collect(),
                    takes_edge: at >= state.empty_moves.len(),
                    target: transition.target as usize,
                });
            arrows.collect()
        });
        Self {
            path: source.path,
            arrows: arrows.collect(),
            automaton,
        }
    }

    fn accepts(&self, state: usize) -> bool {
        self.automaton.states[state].accepts
    }

    /// Each with its source.
    fn all_arrows(&self) -> impl Iterator<Item = (usize, &Arrow<'a>)> {
        let states = self.arrows.iter().enumerate();
        states.flat_map(|(source, arrows)| arrows.iter().map(move |arrow| (source, arrow)))
    }
}

impl<'a> Arrow<'a> {
    fn edge_test(&self) -> Option<&'a EdgeTest> {
        match self.step? {
            Path::Edge(test) => Some(test),
            Path::Capture(body, _) if let Path::Edge(test) = &**body => Some(test),
            _ => None,
        }
    }
}

fn shortened(text: String) -> String {
    match text.char_indices().nth(MAX_TEST_LENGTH) {
        Some((end, _)) => format!("{} …", &text[..end]),
        None => text,
    }
}

/// The order of evaluation, and each path's automaton, class and cost.
pub fn describe(program: &Program, query: &Query) -> String {
    let speller = Speller::new(program, query);
    let automata = Automata::of(program, query);
    let parts = automata.in_order(query);
    let outline = speller.numbering(parts.iter().map(|it| it.0.path));
    let mut lines = vec![format!(
        "Evaluated as: {}",
        outline.condition(&query.condition)
    )];
    for (number, (part, is_universal)) in (1..).zip(parts) {
        let states = part.arrows.len();
        let accepting: Vec<String> = (0..states)
            .filter(|&it| part.accepts(it))
            .map(|it| it.to_string())
            .collect();
        lines.push(String::new());
        lines.push(format!(
            "Path {number}: {states} state{}, from 0 to {}",
            if states == 1 { "" } else { "s" },
            accepting.join(" or ")
        ));
        for (source, arrow) in part.all_arrows() {
            let (target, text) = (arrow.target, shortened(outline.arrow(arrow)));
            lines.push(format!("  {source:>3} -> {target:<3} {text}"));
        }
        lines.extend(class(part, query, &speller));
        lines.extend(cost::describe(part, is_universal, query, &speller));
    }
    lines.join("\n") + "\n"
}

fn class(part: &PathAutomaton, query: &Query, speller: &Speller) -> Vec<String> {
    let mut lines = match kite::classify(part) {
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
            let round = |arrows: &[&Arrow]| {
                let steps: Vec<String> = arrows
                    .iter()
                    .map(|arrow| shortened(speller.arrow(arrow)))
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
    let automata = Automata::of(program, query);
    let parts = automata.in_order(query);
    let speller = Speller::new(program, query).numbering(parts.iter().map(|it| it.0.path));
    let mut lines = vec!["digraph query {".to_owned(), "  rankdir=LR;".to_owned()];
    for (number, (part, _)) in (1..).zip(parts) {
        lines.push(format!(
            "  subgraph cluster_{number} {{\n    label=\"path {number}\";"
        ));
        for state in 0..part.arrows.len() {
            let shape = if part.accepts(state) {
                "doublecircle"
            } else {
                "circle"
            };
            lines.push(format!(
                "    p{number}_{state} [label=\"{state}\", shape={shape}];"
            ));
        }
        for (source, arrow @ Arrow { target, .. }) in part.all_arrows() {
            let label = shortened(speller.arrow(arrow))
                .replace('\\', "\\\\")
                .replace('"', "\\\"");
            let style = if arrow.takes_edge { "solid" } else { "dashed" };
            lines.push(format!(
                "    p{number}_{source} -> p{number}_{target} [label=\"{label}\", style={style}];"
            ));
        }
        lines.push("  }".to_owned());
    }
    lines.join("\n") + "\n}\n"
}
