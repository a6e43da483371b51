//! A template for one match, parsed as C with a name in place of each hole.

use super::code::Code;
use super::rewrite::Refusal;
use super::tokens::Tokens;
use crate::c::Kind;
use crate::graph::Span;

/// A stretch of a template, with its variable resolved.
#[derive(Clone, Debug)]
pub enum Part {
    Text(String),
    /// Code of the file.
    Source(Span),
    /// Zero or more arguments of the file.
    Run(Vec<Span>),
    /// A term that the file does not spell.
    Printed(String),
}

/// What fills a hole.
#[derive(Clone)]
pub struct Piece {
    pub text: String,
    pub from: Option<Span>,
}

pub struct Skeleton {
    pub code: Code,
    /// The span of each hole in `code`, in order.
    pub holes: Vec<(Span, Piece)>,
}

pub const HOLE: &str = "__hole";

/// Finds what would reach beyond the template, into the code after it.
pub fn check_closed(text: &str) -> Result<(), Refusal> {
    let tokens = Tokens::new(&format!("{text};"), 0);
    if !tokens.directives.is_empty() {
        Err("the template has a directive".into())
    } else if !tokens.is_balanced {
        Err("a bracket, a quote or a comment in the template is not closed".into())
    } else if tokens.gap(tokens.len()).start as usize <= text.len() {
        Err("the template ends in a `//` comment; write `/* … */`".into())
    } else {
        Ok(())
    }
}

impl Skeleton {
    /// `new_line` starts each further line of the template.
    pub fn new(parts: &[Part], file: &str, new_line: &str) -> Result<Self, Refusal> {
        let (mut text, mut holes) = (String::new(), Vec::new());
        let mut add = |text: &mut String, piece: Piece| {
            let (start, end) = (text.len() as u32, (text.len() + HOLE.len()) as u32);
            holes.push((Span { start, end }, piece));
            text.push_str(HOLE);
        };
        let source = |span: Span| Piece {
            text: file[span.start as usize..span.end as usize].to_owned(),
            from: Some(span),
        };
        let mut owes_comma = false;
        for part in parts {
            match part {
                Part::Text(literal) => {
                    let rest = literal.trim_start().strip_prefix(',');
                    let rest = rest.filter(|_| std::mem::take(&mut owes_comma));
                    let literal = rest.map_or(literal.as_str(), str::trim_start);
                    let literal = if text.is_empty() {
                        literal.trim_start()
                    } else {
                        literal
                    };
                    text += &literal.replace("\r\n", "\n").replace('\n', new_line);
                }
                Part::Source(span) => add(&mut text, source(*span)),
                Part::Printed(printed) => add(
                    &mut text,
                    Piece {
                        text: printed.clone(),
                        from: None,
                    },
                ),
                // An empty run takes the comma before it, or else the one after it.
                Part::Run(spans) if spans.is_empty() => match text.trim_end().strip_suffix(',') {
                    Some(rest) => text.truncate(rest.len()),
                    None => owes_comma = true,
                },
                Part::Run(spans) => {
                    add(&mut text, source(spans[0]));
                    for pair in spans.windows(2) {
                        // Comments and line ends are carried over later, as for any hole.
                        let gap = &file[pair[0].end as usize..pair[1].start as usize];
                        let is_plain = gap.trim_matches([' ', '\t']) == ",";
                        text += if is_plain { gap } else { ", " };
                        add(&mut text, source(pair[1]));
                    }
                }
            }
        }
        text.truncate(text.trim_end().len());
        let (text, holes) = fill_textual_holes(&text, holes)?;
        check_closed(&text)?;
        let is_hole = |span: Span| text[span.start as usize..].starts_with(HOLE);
        let code = Code::fragment(&text, 0, &|span| is_hole(span).then_some(false));
        match code.is_broken() {
            true => Err("the template is neither an expression nor statements".into()),
            false => Ok(Self { code, holes }),
        }
    }
}

/// Fills each hole that is no operand: in a string, a comment or a longer name, or as a callee.
fn fill_textual_holes(
    text: &str,
    holes: Vec<(Span, Piece)>,
) -> Result<(String, Vec<(Span, Piece)>), Refusal> {
    let tokens = Tokens::new(text, 0);
    let (mut filled, mut operands, mut done) = (String::new(), Vec::new(), 0);
    for (hole, piece) in holes {
        filled += &text[done..hole.start as usize];
        done = hole.end as usize;
        let at = tokens.within(hole).end.wrapping_sub(1);
        let is_token = at < tokens.len() && tokens.span(at).contains(hole);
        let is_word = piece.text.chars().all(|c| c.is_alphanumeric() || c == '_');
        let one_line = piece
            .text
            .lines()
            .map(str::trim)
            .collect::<Vec<_>>()
            .join(" ");
        if !is_token {
            filled += &one_line.replace("*/", "* /");
        } else if tokens.kind(at) == Kind::Text {
            filled += &one_line.replace('\\', "\\\\").replace('"', "\\\"");
        } else if tokens.span(at) != hole && !is_word {
            return Err(format!("the template makes a name of `{one_line}`"));
        } else if tokens.span(at) != hole || is_word && tokens.kind(at + 1) == Kind::LeftParen {
            filled += &piece.text;
        } else {
            let (start, end) = (filled.len() as u32, (filled.len() + HOLE.len()) as u32);
            operands.push((Span { start, end }, piece));
            filled += HOLE;
        }
    }
    Ok((filled + &text[done..], operands))
}
