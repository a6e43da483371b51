//! Tells tests and examples from the product by the words of their paths. What they define, such as
//! `int board_read(int *out) { return 0; }` in `tests/stubs.c`, is not linked into the product.

/// A file's part in its project.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Product,
    /// It may well hold the only copy of a header that users are to supply.
    Example,
    Test,
}

const TEST_WORDS: &str = "test tests testing testsuite unittest unittests mock mocks stub stubs \
    fake fakes fuzz fuzzer fuzzers fuzzing";
const EXAMPLE_FOLDERS: &str = "example examples sample samples demo demos";

impl Role {
    /// `name` is a path from the project's root, with `/` between its parts.
    pub fn of(name: &str) -> Self {
        let is_among = |list: &str, word: &str| {
            (list.split_ascii_whitespace()).any(|it| it.eq_ignore_ascii_case(word))
        };
        // The names of folders outside the project say nothing.
        let parts = || name.split('/').filter(|_| !name.starts_with("../"));
        if name.starts_with("t/") || parts().flat_map(words).any(|it| is_among(TEST_WORDS, it)) {
            Self::Test
        } else if parts().any(|it| is_among(EXAMPLE_FOLDERS, it)) {
            Self::Example
        } else {
            Self::Product
        }
    }
}

/// The runs of letters in `part`, split also where a capital follows a small letter.
fn words(part: &str) -> impl Iterator<Item = &str> {
    let is_one_word = |a: &u8, b: &u8| {
        a.is_ascii_alphabetic()
            && (b.is_ascii_lowercase() || a.is_ascii_uppercase() && b.is_ascii_uppercase())
    };
    let runs = part.as_bytes().chunk_by(is_one_word);
    runs.filter_map(|it| std::str::from_utf8(it).ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_count() {
        for name in [
            "tests/a.c",
            "src/hal_stub.c",
            "MockHal.c",
            "UnitTests/a.c",
            "t/a.c",
        ] {
            assert_eq!(Role::of(name), Role::Test, "{name}");
        }
        for name in ["src/latest.c", "gdbstub.c", "audio/sample.c", "../test/a.h"] {
            assert_eq!(Role::of(name), Role::Product, "{name}");
        }
        assert_eq!(Role::of("lib/Examples/a.c"), Role::Example);
    }
}
