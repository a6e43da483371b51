//! The values of C's number, character and string literals, which queries and `.edges` share.

/// An integer literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    pub value: i64,
    pub unsigned: bool,
    pub long: bool,
    /// It fits 64 bits, and has digits and no suffix but C's own.
    pub is_standard: bool,
}

/// `None` for a floating constant.
pub fn integer(text: &str) -> Option<Integer> {
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', rest @ ..] => (16, rest),
        [b'0', b'b' | b'B', rest @ ..] => (2, rest),
        all @ [b'0', ..] => (8, all),
        all => (10, all),
    };
    let (mut value, mut length, mut fits) = (0u64, 0, true);
    for &byte in digits {
        match char::from(byte).to_digit(radix) {
            Some(digit) => {
                let wide = u128::from(value) * u128::from(radix) + u128::from(digit);
                fits &= wide <= u64::MAX.into();
                value = wide as u64;
            }
            None if byte == b'\'' => {}
            None => break,
        }
        length += 1;
    }
    let suffix = &digits[length..];
    let has = |letters: &[u8]| suffix.iter().any(|byte| letters.contains(byte));
    if has(b".eEpP") {
        return None;
    }
    let widest_int = if radix == 10 && !has(b"uU") {
        i32::MAX as u64
    } else {
        u32::MAX.into()
    };
    let long = has(b"lL6") || value > widest_int;
    let widest_signed = if long {
        i64::MAX as u64
    } else {
        i32::MAX as u64
    };
    Some(Integer {
        value: value as i64,
        unsigned: has(b"uU") || value > widest_signed,
        long,
        is_standard: fits && length > 0 && suffix.iter().all(|byte| b"uUlL".contains(byte)),
    })
}

/// The value of an integer that needs no compiler's extension.
pub fn standard_integer(text: &str) -> Option<i64> {
    integer(text).filter(|it| it.is_standard).map(|it| it.value)
}

/// Joins the insides of two adjacent strings. A digit must not become part of an escape before it, as in `"\0" "1"`.
pub fn append(inside: &mut String, more: &str) {
    let count = |inside: &str| units(&format!("\"{inside}\"")).count();
    // No escape is longer than this, and a long text is not read again for each piece.
    let tail = &inside[inside.floor_char_boundary(inside.len().saturating_sub(12))..];
    match more.as_bytes().first().filter(|it| it.is_ascii_hexdigit()) {
        Some(&digit) if count(&format!("{tail}{}", char::from(digit))) == count(tail) => {
            inside.push_str(&format!("\\{digit:03o}"));
            inside.push_str(&more[1..]);
        }
        _ => inside.push_str(more),
    }
}

/// The code units between a literal's quotes.
fn units(text: &str) -> impl Iterator<Item = i64> {
    let start = text.find(['"', '\'']).map_or(0, |quote| quote + 1);
    let inside = text
        .as_bytes()
        .get(start..text.len().saturating_sub(1))
        .unwrap_or_default();
    let mut bytes = inside.iter().copied().peekable();
    std::iter::from_fn(move || {
        let byte = bytes.next()?;
        if byte != b'\\' {
            return Some(byte.into());
        }
        let (radix, most, mut value) = match bytes.next()? {
            digit @ b'0'..=b'7' => (8, 2, i64::from(digit - b'0')),
            b'x' | b'U' => (16, 8, 0),
            b'u' => (16, 4, 0),
            letter => {
                let known = b"abtnvfr".iter().position(|&known| known == letter);
                let other = if letter == b'e' { 27 } else { letter.into() };
                return Some(known.map_or(other, |at| 7 + at as i64));
            }
        };
        for _ in 0..most {
            let Some(digit) = bytes
                .peek()
                .and_then(|&byte| char::from(byte).to_digit(radix))
            else {
                break;
            };
            value = value * i64::from(radix) + i64::from(digit);
            bytes.next();
        }
        Some(value)
    })
}

pub fn character(text: &str) -> i64 {
    if !text.starts_with('\'') {
        let wide = text.chars().find(|letter| !letter.is_ascii());
        return wide.map_or_else(|| units(text).next().unwrap_or(0), |letter| letter as i64);
    }
    let packed = units(text).fold(0, |packed: i64, unit| packed << 8 | unit & 0xff);
    if units(text).count() == 1 {
        (packed as i8).into()
    } else {
        (packed as i32).into()
    }
}

/// The value of a literal that holds one character, such as `'a'` or `'\n'`.
pub fn single_character(text: &str) -> Option<i64> {
    (units(text).count() == 1).then(|| character(text))
}

/// The number of elements in a string, with its terminator.
pub fn length(text: &str) -> u32 {
    units(text).count() as u32 + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_have_their_value_in_every_base() {
        let values = ["0", "017", "0x1fUL", "0b11", "1'000"].map(standard_integer);
        assert_eq!(values, [0, 15, 31, 3, 1000].map(Some));
        assert_eq!(standard_integer("0xffffffffffffffff"), Some(-1));
    }

    #[test]
    fn what_only_some_compiler_takes_is_not_standard() {
        for text in ["18446744073709551616", "5i64", "09", "0x", "1e3", "2nd"] {
            assert_eq!(standard_integer(text), None, "{text}");
        }
        assert_eq!(integer("5i64").map(|it| it.value), Some(5));
    }

    #[test]
    fn joined_strings_keep_their_characters() {
        for (first, second, joined) in [
            ("a", "1", "a1"),
            (r"a\0", "00", r"a\0\0600"),
            (r"\x1", "f", r"\x1\146"),
            (r"\n", "1", r"\n1"),
        ] {
            let mut inside = first.to_string();
            append(&mut inside, second);
            assert_eq!(inside, joined);
        }
    }

    #[test]
    fn a_character_is_signed() {
        let values = ["'a'", r"'\n'", r"'\0'", r"'\xff'", r"'\''"].map(single_character);
        assert_eq!(values, [97, 10, 0, -1, 39].map(Some));
        assert_eq!(["''", "'ab'", "'é'"].map(single_character), [None; 3]);
    }
}
