//! The rows of an answer as an `.edges` graph, which can be searched again.

use std::fmt::Write;

use crate::api::{Binding, Row};

/// Each row is a vertex after `rows`, with an edge to each of its values.
pub fn row_graph(rows: &[Row]) -> String {
    let mut out = String::new();
    for (number, row) in (1..).zip(rows) {
        _ = writeln!(out, "rows row row{number}");
        let mut edge =
            |label: &str, text: &str| _ = writeln!(out, "row{number} {label} {}", word(text));
        for (name, binding) in &row.bindings {
            let items = match binding {
                Binding::Unbound => continue,
                Binding::Text(text) => {
                    edge(name, text);
                    continue;
                }
                Binding::Run(terms) => terms.clone(),
                Binding::Paths(paths) => paths.iter().map(|path| path.join(",")).collect(),
            };
            for (position, text) in items.iter().enumerate() {
                edge(&format!("{name}({position})"), text);
            }
        }
        if let (Some(location), Some(function)) = (&row.location, &row.function) {
            let path = location.path.to_string_lossy();
            edge("place(path)", &path.replace(' ', SPACE));
            edge("place(line)", &location.line.to_string());
            edge("place(function)", function);
        }
    }
    out
}

const SPACE: &str = "\\040";

/// A vertex is one word, so a term loses its spaces; those in a string literal are escaped.
fn word(text: &str) -> String {
    let (mut word, mut in_string, mut is_escaped) = (String::new(), false, false);
    for character in text.chars() {
        in_string ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        match character.is_whitespace() {
            true if in_string => word.push_str(SPACE),
            true => {}
            false => word.push(character),
        }
    }
    word
}
