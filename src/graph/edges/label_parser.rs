//! Reads a label: a name, with C expressions as its arguments.

use super::Fault;
use crate::graph::{Binary, Head, Symbol, TermId, TermList, Terms, Unary};

const MAX_DEPTH: usize = 1000;

/// Each operator comes before those that are a prefix of it.
const OPERATORS: [Binary; 18] = {
    use Binary::*;
    [
        ShiftLeft,
        ShiftRight,
        LessEqual,
        GreaterEqual,
        Equal,
        NotEqual,
        And,
        Or,
        Less,
        Greater,
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        BitAnd,
        BitOr,
        BitXor,
    ]
};

const PREFIXES: [Unary; 5] = {
    use Unary::*;
    [Deref, Address, Negate, Not, Complement]
};

pub(super) fn parse(text: &str, terms: &mut Terms) -> Result<(Symbol, TermList), Fault> {
    let name_end = text
        .find(|c: char| c == '(' || c.is_ascii_whitespace())
        .unwrap_or(text.len());
    if name_end == 0 {
        return Err((0, "a label starts with its name, as in `use(a)`".to_owned()));
    }
    let mut parser = Parser {
        text,
        at: name_end,
        depth: 0,
        terms,
    };
    let mut arguments = Vec::new();
    if parser.eat("(") {
        parser.list(")", &mut arguments)?;
    }
    if !parser.rest().is_empty() {
        let message = "an edge has one label, `name` or `name(terms)`, and a vertex is one word";
        return Err((parser.at, message.to_owned()));
    }
    Ok((Symbol::new(&text[..name_end]), terms.store_list(&arguments)))
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    terms: &'a mut Terms,
}

impl<'a> Parser<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_ascii_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token) {
            return Ok(());
        }
        Err(self.expected(&format!("`{token}`")))
    }

    fn expected(&mut self, what: &str) -> Fault {
        let message = match self.rest().chars().next() {
            Some(found) => format!("expected {what}, but found `{}`", found.escape_debug()),
            None => format!("expected {what}, but the label ends"),
        };
        (self.at, message)
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    fn list(&mut self, close: &str, items: &mut Vec<TermId>) -> Result<(), Fault> {
        if self.eat(close) {
            return Ok(());
        }
        loop {
            items.push(self.expression()?);
            if self.eat(close) {
                return Ok(());
            }
            if !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
    }

    fn expression(&mut self) -> Result<TermId, Fault> {
        if self.depth > MAX_DEPTH {
            return Err((self.at, format!("terms nest more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let mut term = self.operators()?;
        if self.eat("?") {
            let then = self.expression()?;
            self.expect(":")?;
            let otherwise = self.expression()?;
            term = self.terms.make(Head::Conditional, &[term, then, otherwise]);
        }
        self.depth -= 1;
        Ok(term)
    }

    /// A chain of binary operators.
    fn operators(&mut self) -> Result<TermId, Fault> {
        let mut waiting: Vec<(TermId, Binary)> = Vec::new();
        loop {
            let mut right = self.operand()?;
            let next = OPERATORS.into_iter().find(|next| self.eat(next.text()));
            let tightness = next.map_or(0, Binary::precedence);
            while let Some((left, operator)) =
                waiting.pop_if(|(_, operator)| operator.precedence() >= tightness)
            {
                right = self.terms.make(Head::Binary(operator), &[left, right]);
            }
            match next {
                Some(operator) => waiting.push((right, operator)),
                None => return Ok(right),
            }
        }
    }

    fn operand(&mut self) -> Result<TermId, Fault> {
        let mut prefixes = Vec::new();
        while let Some(head) = self.prefix() {
            prefixes.push(head);
        }
        let mut term = self.primary()?;
        while let Some(longer) = self.postfix(term)? {
            term = longer;
        }
        let apply = |term, head| self.terms.make(head, &[term]);
        Ok(prefixes.into_iter().rev().fold(term, apply))
    }

    fn prefix(&mut self) -> Option<Head> {
        let operator = PREFIXES.into_iter().find(|prefix| self.eat(prefix.text()));
        operator.map(Head::Unary).or_else(|| self.cast())
    }

    /// With no declarations to go by, a type is words and stars that are no expression, or that
    /// stand straight before a word.
    fn cast(&mut self) -> Option<Head> {
        let inside = self.rest().strip_prefix('(')?;
        let length = inside.find(|c| !is_word_character(c) && c != ' ' && c != '*')?;
        let (name, after) = (inside[..length].trim(), inside[length..].strip_prefix(')')?);
        let is_type = name.ends_with('*')
            || (name.contains(' ') && !name.contains('*'))
            || after.trim_start().starts_with(is_word_character);
        (is_type && name.starts_with(is_word_character)).then(|| {
            self.at += length + "()".len();
            Head::Cast(Symbol::new(name))
        })
    }

    fn postfix(&mut self, base: TermId) -> Result<Option<TermId>, Fault> {
        let mut children = vec![base];
        let head = if self.eat("(") {
            self.list(")", &mut children)?;
            Head::Call
        } else if self.eat("[") {
            children.push(self.expression()?);
            self.expect("]")?;
            Head::Index
        } else if self.eat("->") {
            Head::Arrow(self.word("a member's name")?)
        } else if self.eat(".") {
            Head::Dot(self.word("a member's name")?)
        } else if self.eat("++") {
            Head::Unary(Unary::PostIncrement)
        } else if self.eat("--") {
            Head::Unary(Unary::PostDecrement)
        } else {
            return Ok(None);
        };
        Ok(Some(self.terms.make(head, &children)))
    }

    fn primary(&mut self) -> Result<TermId, Fault> {
        let mut children = Vec::new();
        let head = if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        } else if self.eat("{") {
            self.list("}", &mut children)?;
            Head::List
        } else {
            self.atom()?
        };
        Ok(self.terms.make(head, &children))
    }

    fn atom(&mut self) -> Result<Head, Fault> {
        let rest = self.rest();
        let unprefixed = ["u8", "u", "U", "L"]
            .iter()
            .find_map(|prefix| rest.strip_prefix(prefix))
            .unwrap_or(rest);
        Ok(match rest.as_bytes() {
            _ if unprefixed.starts_with('"') => {
                Head::Text(Symbol::new(self.quoted(rest.len() - unprefixed.len())?))
            }
            [b'`', ..] => {
                let quoted = self.quoted(0)?;
                Head::Name(Symbol::new(&quoted[1..quoted.len() - 1]))
            }
            [b'\'', ..] => match *self.quoted(0)?.as_bytes() {
                [_, byte, _] => Head::Int(byte.into()),
                ref other => Head::Text(Symbol::new(&String::from_utf8_lossy(other))),
            },
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            _ => Head::Name(self.word("a term")?),
        })
    }

    fn word(&mut self, what: &str) -> Result<Symbol, Fault> {
        let rest = self.rest();
        match rest.find(|c| !is_word_character(c)).unwrap_or(rest.len()) {
            0 => Err(self.expected(what)),
            length => Ok(Symbol::new(self.take(length))),
        }
    }

    /// The text from here to the mate of the quote that stands `prefix` bytes on.
    fn quoted(&mut self, prefix: usize) -> Result<&'a str, Fault> {
        let bytes = self.rest().as_bytes();
        let quote = bytes[prefix];
        let mut at = prefix + 1;
        while let Some(&byte) = bytes.get(at) {
            if byte == quote {
                return Ok(self.take(at + 1));
            }
            at += if byte == b'\\' { 2 } else { 1 };
        }
        Err((self.at, format!("this {} is never closed", quote as char)))
    }

    fn number(&mut self) -> Head {
        let bytes = self.rest().as_bytes();
        let exponent: &[u8] = if bytes.starts_with(b"0x") {
            b"pP"
        } else {
            b"eE"
        };
        let goes_on = |&at: &usize| match bytes[at] {
            b'+' | b'-' => exponent.contains(&bytes[at - 1]),
            byte => byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_'),
        };
        let text = self.take(1 + (1..bytes.len()).take_while(goes_on).count());
        integer(text).map_or_else(|| Head::Float(Symbol::new(text)), Head::Int)
    }
}

fn integer(text: &str) -> Option<i64> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', b'b' | b'B', ..] => (&digits[2..], 2),
        [b'0', _, ..] => (digits, 8),
        _ => (digits, 10),
    };
    u64::from_str_radix(digits, radix)
        .ok()
        .map(u64::cast_signed)
}
