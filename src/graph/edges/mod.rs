//! The `.edges` format: one edge a line, as `SOURCE LABEL TARGET`.

mod label_parser;
mod vertices;
mod write;

use std::fmt;

use rustc_hash::FxHashMap;

use self::vertices::Vertices;
use super::{Edge, Graph, Symbol, TermList, Terms, VertexId};

/// Why a text is not a graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EdgesError {
    /// From 1.
    pub line: usize,
    /// From 1, in code points.
    pub column: usize,
    pub message: String,
}

impl fmt::Display for EdgesError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for EdgesError {}

/// A byte offset into a line, and what is wrong there.
type Fault = (usize, String);

/// How many edges wait for the numbers of their vertices.
const BATCH: usize = 128;

struct Reader<'a> {
    terms: Terms,
    edges: Vec<Edge>,
    vertices: Vertices,
    /// The source and the target of each of the last edges, which lack their numbers.
    waiting: Vec<&'a str>,
    /// Large graphs repeat few labels, so each is parsed once.
    labels: FxHashMap<&'a str, (Symbol, TermList)>,
}

impl Graph {
    /// Reads the text of an `.edges` file. Vertices are numbered as they first appear.
    pub fn from_edges(text: &str) -> Result<Self, EdgesError> {
        // No line that is an edge is shorter than `a b c`.
        let expected = memchr::memchr_iter(b'\n', text.as_bytes())
            .count()
            .min(text.len() / 5)
            + 1;
        let mut reader = Reader {
            terms: Terms::default(),
            edges: Vec::with_capacity(expected),
            vertices: Vertices::with_capacity(expected),
            waiting: Vec::new(),
            labels: FxHashMap::default(),
        };
        for (number, line) in lines(text).enumerate() {
            reader.read(line).map_err(|(at, message)| EdgesError {
                line: number + 1,
                column: line[..at].chars().count() + 1,
                message,
            })?;
        }
        reader.number_vertices();
        let names = reader.vertices.names;
        sort_by_source(&mut reader.edges, names.symbols().len());
        Ok(Self::named(reader.terms, reader.edges, names))
    }
}

impl<'a> Reader<'a> {
    fn read(&mut self, line: &'a str) -> Result<(), Fault> {
        let content = line.trim_ascii();
        if content.is_empty() || content.starts_with('#') {
            return Ok(());
        }
        let end = line.trim_ascii_end().len();
        let Some((source, rest, target)) = split(content) else {
            let message = "an edge is `SOURCE LABEL TARGET`, such as `p1 def(a, 5) p2`";
            return Err((end, message.to_owned()));
        };
        let label_start = end - target.len() - 1 - rest.trim_ascii_start().len();
        let text = rest.trim_ascii();
        let (label, arguments) = match self.labels.get(text) {
            Some(&known) => known,
            None => {
                let parsed = label_parser::parse(text, &mut self.terms)
                    .map_err(|(at, message)| (label_start + at, message))?;
                self.labels.insert(text, parsed);
                parsed
            }
        };
        self.waiting.extend([source, target]);
        self.edges.push(Edge {
            source: VertexId(0),
            target: VertexId(0),
            label,
            arguments,
        });
        if self.waiting.len() == 2 * BATCH {
            self.number_vertices();
        }
        Ok(())
    }

    fn number_vertices(&mut self) {
        let numbers = self.vertices.number(&self.waiting);
        for (edge, ends) in self.edges.iter_mut().rev().zip(numbers.rchunks(2)) {
            (edge.source, edge.target) = (ends[0], ends[1]);
        }
        self.waiting.clear();
    }
}

/// LF, CRLF and CR end lines.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes());
    let ends = ends.filter(|&at| !text.as_bytes()[at..].starts_with(b"\r\n"));
    let mut start = 0;
    ends.chain([text.len()])
        .map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// A stable counting sort. Most files are nearly in order, so it moves edges in place.
fn sort_by_source(edges: &mut [Edge], vertices: usize) {
    let mut next = vec![0_u32; vertices + 1];
    for edge in &*edges {
        next[edge.source.index() + 1] += 1;
    }
    for vertex in 0..vertices {
        next[vertex + 1] += next[vertex];
    }
    let position = |edge: &Edge| {
        next[edge.source.index()] += 1;
        next[edge.source.index()] - 1
    };
    let mut positions: Vec<u32> = edges.iter().map(position).collect();
    for at in 0..edges.len() {
        while positions[at] as usize != at {
            let right = positions[at] as usize;
            edges.swap(at, right);
            positions.swap(at, right);
        }
    }
}

/// The first word, what lies between, and the last word.
fn split(content: &str) -> Option<(&str, &str, &str)> {
    let first = content
        .bytes()
        .position(|byte| byte.is_ascii_whitespace())?;
    let last = content
        .bytes()
        .rposition(|byte| byte.is_ascii_whitespace())?;
    let between = &content[first..last];
    (!between.trim_ascii().is_empty()).then(|| (&content[..first], between, &content[last + 1..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(text: &str) -> String {
        Graph::from_edges(text).unwrap_err().to_string()
    }

    #[test]
    fn a_written_graph_reads_back_the_same() {
        let text = "\
a def(p->next[i + 1].x, -(-y) * (z - -3)) b
a skip c
b call((*f)(\"a ) \\\" b\", 1.5e-3, {1, 2}, sizeof(`struct s`))) c
c assume(a ? b : !c && ~d << 2 != 0) a
c op(x++ - (a - b)) a
c return() 150000
";
        assert_eq!(Graph::from_edges(text).unwrap().to_edges(), text);
    }

    #[test]
    fn the_edges_of_a_vertex_keep_their_order() {
        let graph = Graph::from_edges("a one b\nb two c\nc three a\nb four a\na five c").unwrap();
        assert_eq!(
            graph.to_edges(),
            "a one b\na five c\nb two c\nb four a\nc three a\n"
        );
    }

    #[test]
    fn terms_become_normal() {
        let text = "# comment\r\n\r\n a  f(*&x, (&s)->f, 0 == p, 0x10u, '\\n', (char *)q)  b \r\n";
        let graph = Graph::from_edges(text).unwrap();
        assert_eq!(graph.to_edges(), "a f(x, s.f, p == 0, 16, 10, q) b\n");
    }

    #[test]
    fn errors_name_the_place_and_the_way_out() {
        assert_eq!(
            error("a x b\na b"),
            "2:4: an edge is `SOURCE LABEL TARGET`, such as `p1 def(a, 5) p2`"
        );
        assert_eq!(
            error("a f(x b"),
            "1:6: expected `,` or `)`, but the label ends"
        );
        assert!(error("a x b\r\n\ra x b\na b\r\n").starts_with("4:4: "));
        assert_eq!(error("é f(x,, y) b"), "1:7: expected a term, but found `,`");
        assert_eq!(
            error("a two words b"),
            "1:7: an edge has one label, `name` or `name(terms)`, and a vertex is one word"
        );
        let deep = format!("a f({}x{}) b", "(".repeat(1001), ")".repeat(1001));
        let like_main = std::thread::Builder::new().stack_size(8 << 20);
        let message = like_main
            .spawn(move || error(&deep))
            .unwrap()
            .join()
            .unwrap();
        assert!(message.ends_with("terms nest more than 1000 deep"));
    }

    #[test]
    fn a_chain_of_operators_counts_as_nesting() {
        for (before, after) in [("x + ", ""), ("~", ""), ("", ".y"), ("(int *)", "")] {
            let chain = |n| format!("a f({}x{}) b", before.repeat(n), after.repeat(n));
            assert!(Graph::from_edges(&chain(1000)).is_ok());
            assert!(error(&chain(100_000)).ends_with("terms nest more than 1000 deep"));
        }
    }
}
