//! `primaryLocationLineHash`, the only fingerprint by which GitHub knows an alert again.
//!
//! GitHub's upload action works the same value out from the file, and warns of any other. It is a
//! polynomial hash of the 100 UTF-16 units from the start of a line, without spaces and tabs, and
//! then how many lines so far have had that hash.

use std::collections::HashMap;

const WINDOW: usize = 100;
const BASE: u64 = 37;
const LINE_FEED: u16 = b'\n' as u16;
/// Stands after the last character, and zeros after it.
const END_OF_FILE: u16 = u16::MAX;

/// The hash of each line of `text`, and its number among those that are equal.
pub fn line_hashes(text: &str) -> Vec<(u64, u32)> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut units: Vec<u16> = text.replace([' ', '\t'], "").encode_utf16().collect();
    let after_ends = (0..units.len()).filter(|&at| units[at] == LINE_FEED);
    let starts: Vec<usize> = [0].into_iter().chain(after_ends.map(|at| at + 1)).collect();
    units.push(END_OF_FILE);
    units.extend([0; WINDOW]);
    let mut counts: HashMap<u64, u32> = HashMap::new();
    let numbered = |start: usize| {
        let add = |hash: u64, &unit| hash.wrapping_mul(BASE).wrapping_add(u64::from(unit));
        let hash = units[start..start + WINDOW].iter().fold(0, add);
        (
            hash,
            *counts.entry(hash).and_modify(|n| *n += 1).or_insert(1),
        )
    };
    starts.into_iter().map(numbered).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are those that GitHub's action gives for these texts.
    #[test]
    fn hashes_are_githubs() {
        assert_eq!(line_hashes(""), [(0xc129715d7a2bc9a3, 1)]);
        for end in ["\n", "\r\n", "\r"] {
            let hashes = line_hashes(&["a", "b", "\t c", "d"].join(end));
            assert_eq!(hashes[0], (0x271789c17abda88f, 1));
            assert_eq!(hashes[3], (0xa23a3dc5e078b07b, 1));
        }
        let twins = line_hashes(&"Lorem ipsum dolor sit amet.\n".repeat(10));
        assert_eq!(twins[5], (0xa7f2ff13bc495cf2, 6));
    }
}
