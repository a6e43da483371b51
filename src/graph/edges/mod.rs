//! The `.edges` format: one edge a line, as `SOURCE LABEL TARGET`.
//!
//! A large file is read in pieces, in parallel. The graph, and the error if there is one, are those that
//! reading it line by line would give.

mod label_parser;
mod vertices;
mod write;

use std::collections::hash_map::Entry;
use std::fmt;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::vertices::Names;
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

/// A byte offset into a label, and what is wrong there.
type Fault = (usize, String);

/// The tables for a piece of this many bytes fit the processor's cache.
const PIECE_BYTES: usize = 128 << 10;
/// Some work grows with the square of the number of pieces.
const MAX_PIECES: usize = 512;

/// Some lines of the file. Its edges have its own numbers for vertices and labels.
struct Piece<'a> {
    /// Each as its source, its label and its target.
    edges: Vec<[u32; 3]>,
    names: Names<'a>,
    /// Large graphs repeat few labels, so each is parsed once, later.
    labels: Vec<&'a str>,
    /// The first line that is no edge, at which the piece ends.
    bad_line: Option<&'a str>,
}

impl Graph {
    /// Reads the text of an `.edges` file. Vertices are numbered as they first appear.
    pub fn from_edges(text: &str) -> Result<Self, EdgesError> {
        Self::from_pieces(text, PIECE_BYTES.max(text.len() / MAX_PIECES))
    }

    fn from_pieces(text: &str, piece_bytes: usize) -> Result<Self, EdgesError> {
        let pieces: Vec<Piece> = cut(text, piece_bytes)
            .into_par_iter()
            .map(Piece::read)
            .collect();
        let mut terms = Terms::default();
        let labels = parse_labels(text, &pieces, &mut terms)?;
        let (vertices, names) =
            vertices::number(&pieces.iter().map(|it| &it.names).collect::<Vec<_>>());
        let runs = (pieces, vertices).into_par_iter().map(|(piece, vertices)| {
            let mut edges = piece.edges;
            for [source, _, target] in &mut edges {
                (*source, *target) = (vertices[*source as usize].0, vertices[*target as usize].0);
            }
            edges.sort_by_key(|edge| edge[0]);
            edges
        });
        let (edges, first_edge) = merge(&runs.collect::<Vec<_>>(), &labels, names.len());
        Ok(Self::named(terms, edges, first_edge, names))
    }
}

impl<'a> Piece<'a> {
    fn read(text: &'a str) -> Self {
        let expected = text.len() / 16;
        let (mut edges, mut names) = (Vec::with_capacity(expected), Vec::with_capacity(expected));
        let (mut labels, mut bad_line) = (Vec::new(), None);
        let (mut name_numbers, mut label_numbers) = (FxHashMap::default(), FxHashMap::default());
        name_numbers.reserve(expected);
        let mut vertex = |name: &'a str| {
            let symbol = Symbol::of(name.as_bytes());
            *name_numbers.entry(symbol).or_insert_with(|| {
                names.push((symbol, name));
                names.len() as u32 - 1
            })
        };
        for line in lines(text)
            .map(str::trim_ascii)
            .filter(|it| !it.is_empty() && !it.starts_with('#'))
        {
            let Some((source, label, target)) = split(line) else {
                bad_line = Some(line);
                break;
            };
            let label = *label_numbers.entry(label).or_insert_with(|| {
                labels.push(label);
                labels.len() as u32 - 1
            });
            edges.push([vertex(source), label, vertex(target)]);
        }
        Self {
            edges,
            names: Names::new(names),
            labels,
            bad_line,
        }
    }
}

/// Pieces of about `bytes`, of whole lines.
fn cut(mut text: &str, bytes: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    while !text.is_empty() {
        let beyond = text
            .as_bytes()
            .get(bytes..)
            .and_then(|it| memchr::memchr2(b'\n', b'\r', it));
        let (piece, rest) = text.split_at(beyond.map_or(text.len(), |at| bytes + at));
        pieces.push(piece);
        text = rest;
    }
    pieces
}

type Label = (Symbol, TermList);

/// The labels of each piece, or the first error in `text`.
fn parse_labels(
    text: &str,
    pieces: &[Piece],
    terms: &mut Terms,
) -> Result<Vec<Vec<Label>>, EdgesError> {
    let error = |part: &str, (at, message): Fault| {
        let before = &text[..part.as_ptr().addr() - text.as_ptr().addr() + at];
        let (line, start) = lines(before).enumerate().last().unwrap_or_default();
        EdgesError {
            line: line + 1,
            column: start.chars().count() + 1,
            message,
        }
    };
    let (mut known, mut all) = (FxHashMap::default(), Vec::new());
    for piece in pieces {
        let mut labels = Vec::with_capacity(piece.labels.len());
        for &label in &piece.labels {
            labels.push(match known.entry(label) {
                Entry::Occupied(parsed) => *parsed.get(),
                Entry::Vacant(room) => {
                    *room.insert(label_parser::parse(label, terms).map_err(|it| error(label, it))?)
                }
            });
        }
        if let Some(line) = piece.bad_line {
            let message = "an edge is `SOURCE LABEL TARGET`, such as `p1 def(a, 5) p2`";
            return Err(error(line, (line.len(), message.to_owned())));
        }
        all.push(labels);
    }
    Ok(all)
}

/// Merges the pieces' edges, which are sorted by source, and gives the position of each vertex's first.
/// It is a stable counting sort of each range of vertices.
fn merge(runs: &[Vec<[u32; 3]>], labels: &[Vec<Label>], vertices: usize) -> (Vec<Edge>, Vec<u32>) {
    let blank = Edge {
        source: VertexId(0),
        target: VertexId(0),
        label: Symbol::constant(""),
        arguments: TermList::default(),
    };
    let mut edges: Vec<Edge> =
        rayon::iter::repeat_n(blank, runs.iter().map(Vec::len).sum()).collect();
    // Its last entry is the end.
    let mut first_edge = vec![0; vertices + 1];
    let width = first_edge.len().div_ceil(runs.len().clamp(1, 64));
    let below =
        |run: &[[u32; 3]], vertex: usize| run.partition_point(|edge| (edge[0] as usize) < vertex);
    let (mut ranges, mut rest, mut start) = (Vec::new(), &mut edges[..], 0);
    for (firsts, low) in first_edge.chunks_mut(width).zip((0..).step_by(width)) {
        let parts: Vec<_> = runs
            .iter()
            .map(|run| &run[below(run, low)..below(run, low + width)])
            .collect();
        let own;
        (own, rest) = rest.split_at_mut(parts.iter().map(|it| it.len()).sum());
        let length = own.len() as u32;
        ranges.push((low, parts, firsts, own, start));
        start += length;
    }
    ranges
        .into_par_iter()
        .for_each(|(low, parts, firsts, own, start)| {
            for edge in parts.iter().copied().flatten() {
                firsts[edge[0] as usize - low] += 1;
            }
            let mut end = start;
            for first in firsts.iter_mut() {
                end += *first;
                *first = end;
            }
            // Each vertex's edges are placed from its last back to its first.
            for (part, labels) in parts.iter().zip(labels).rev() {
                for &[source, label, target] in part.iter().rev() {
                    let (first, (label, arguments)) =
                        (&mut firsts[source as usize - low], labels[label as usize]);
                    *first -= 1;
                    let (source, target) = (VertexId(source), VertexId(target));
                    own[(*first - start) as usize] = Edge {
                        source,
                        target,
                        label,
                        arguments,
                    };
                }
            }
        });
    (edges, first_edge)
}

/// LF, CRLF and CR end lines.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes());
    let ends = ends.filter(|&at| !text.as_bytes()[at..].starts_with(b"\r\n"));
    let mut start = 0;
    ends.chain([text.len()])
        .map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

/// The first word, what lies between, and the last word.
fn split(content: &str) -> Option<(&str, &str, &str)> {
    let first = content
        .bytes()
        .position(|byte| byte.is_ascii_whitespace())?;
    let last = content
        .bytes()
        .rposition(|byte| byte.is_ascii_whitespace())?;
    let between = content[first..last].trim_ascii();
    (!between.is_empty()).then(|| (&content[..first], between, &content[last + 1..]))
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
    fn the_size_of_the_pieces_changes_nothing() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = |below| random.u32(..below);
        let line = |_| format!("v{} l({}) v{}\r\n", number(90), number(9), number(90));
        let text: String = (0..300).map(line).collect();
        let read = |text: &str, bytes| {
            let graph = Graph::from_pieces(text, bytes).map_err(|it| it.to_string())?;
            let vertices = (0..graph.vertex_count() as u32).map(VertexId);
            let vertices: Vec<_> = vertices
                .map(|it| (graph.vertex_name(it), graph.outgoing(it).len()))
                .collect();
            Ok::<_, String>((vertices, graph.to_edges()))
        };
        let broken = format!("{text}a b\n{text}a f( b");
        for bytes in [1, 50, 1000] {
            assert_eq!(read(&text, bytes), read(&text, usize::MAX));
            assert!(read(&broken, bytes).unwrap_err().starts_with("301:4: "));
        }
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
