//! Graphs for Graphviz.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::{EdgeId, Graph};

impl Graph {
    /// The graph in the DOT language, with the edges of `path` drawn bold and red.
    pub fn to_dot(&self, name: &str, path: &[EdgeId]) -> String {
        let path: FxHashSet<usize> = path.iter().map(|edge| edge.index()).collect();
        let mut out = format!("digraph {} {{\n", quoted(name));
        out.push_str("  node [shape=ellipse, fontname=monospace];\n  edge [fontname=monospace];\n");
        for (number, edge) in self.edges().iter().enumerate() {
            let source = quoted(&self.vertex_name(edge.source));
            let target = quoted(&self.vertex_name(edge.target));
            let label = quoted(&self.label_text(EdgeId(number as u32)));
            let style = if path.contains(&number) {
                ", color=red, fontcolor=red, penwidth=2"
            } else {
                ""
            };
            _ = writeln!(out, "  {source} -> {target} [label={label}{style}];");
        }
        out + "}\n"
    }
}

fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            _ if character.is_control() => _ = write!(out, "\\{}", character.escape_default()),
            _ => out.push(character),
        }
    }
    out + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_stands_out_and_quotes_are_escaped() {
        let graph = Graph::from_edges("a call(f(\"x\")) b\nb skip c").unwrap();
        let dot = graph.to_dot("g", &[EdgeId(1)]);
        assert!(
            dot.contains(r#""a" -> "b" [label="call(f(\"x\"))"];"#),
            "{dot}"
        );
        assert!(
            dot.contains(r#""b" -> "c" [label="skip", color=red"#),
            "{dot}"
        );
    }
}
