//! Writes graphs so that they read back with the same terms.

use rustc_hash::FxHashSet;

use super::label_parser::is_word_character;
use crate::graph::print::{Shape, write_term};
use crate::graph::{EdgeId, Graph, Head, Symbol, TermId, Terms, VariableId, label};

/// Terms in which no two variables have one name, and every name is one token.
struct Unambiguous<'a> {
    terms: &'a Terms,
    variable_names: Vec<String>,
}

impl<'a> Unambiguous<'a> {
    fn new(terms: &'a Terms) -> Self {
        let declared: FxHashSet<&str> = terms.variables().iter().map(|v| v.name.text()).collect();
        let mut uses = rustc_hash::FxHashMap::default();
        let variable_names = terms.variables().iter().map(|variable| {
            let count = uses.entry(variable.name).or_insert(0);
            loop {
                *count += 1;
                let numbered = format!("{}_{count}", variable.name);
                match *count {
                    1 => return variable.name.to_string(),
                    _ if declared.contains(numbered.as_str()) => {}
                    _ => return numbered,
                }
            }
        });
        Self {
            terms,
            variable_names: variable_names.collect(),
        }
    }
}

impl Shape for Unambiguous<'_> {
    type Term = TermId;

    fn head(&self, term: TermId) -> Head {
        self.terms.head(term)
    }

    fn children(&self, term: TermId) -> Vec<TermId> {
        self.terms.children(term).to_vec()
    }

    fn write_variable(&self, variable: VariableId, out: &mut String) {
        out.push_str(&self.variable_names[variable.0 as usize]);
    }

    fn write_name(&self, name: Symbol, out: &mut String) {
        let text = name.text();
        let is_word = !text.is_empty() && text.chars().all(is_word_character);
        let quote = if is_word { "" } else { "`" };
        out.extend([quote, text, quote]);
    }
}

impl Graph {
    /// The graph as an `.edges` file. Terms are plain, and a second variable `x` is `x_2`.
    pub fn to_edges(&self) -> String {
        let shape = Unambiguous::new(&self.terms);
        let mut out = String::new();
        for (number, edge) in self.edges().iter().enumerate() {
            out.extend([&self.vertex_name(edge.source), " "]);
            let id = EdgeId(number as u32);
            let written = self.call(id).filter(|_| edge.label == label::EXPAND);
            self.write_label(id, &mut out, |term, out| {
                let term = written.unwrap_or(term);
                write_term(&shape, self.terms.plain(term), out);
            });
            out.extend([" ", &self.vertex_name(edge.target), "\n"]);
        }
        out
    }
}
