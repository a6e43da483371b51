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

const TEST_WORDS: &str = "test tests tester testing testsuite unittest unittests mock mocks stub stubs \
    fake fakes fuzz fuzzer fuzzers fuzzing regress tst testcode selftests";
const EXAMPLE_FOLDERS: &str =
    "example examples sample samples demo demos bench benchmark benchmarks dummy";
/// These end in `test`, and name none.
const OTHER_WORDS: &str =
    "attest contest fastest greatest latest memtest protest selftest shortest";

impl Role {
    /// `name` is a path from the project's root, with `/` between its parts.
    pub fn of(name: &str) -> Self {
        let is_among = |list: &str, word: &str| {
            (list.split_ascii_whitespace()).any(|it| it.eq_ignore_ascii_case(word))
        };
        // The names of folders outside the project say nothing.
        let parts = || name.split('/').filter(|_| !name.starts_with("../"));
        let own_words = || parts().next_back().into_iter().flat_map(words);
        // `testlimits.c` and `pngtest.c`, but not `testbit.h`, which the product may well include.
        let is_compound = |word: &str| {
            (word.starts_with("test") || word.ends_with("test") || word.ends_with("tests"))
                && !is_among(OTHER_WORDS, word)
        };
        if name.starts_with("t/")
            || parts().flat_map(words).any(|it| is_among(TEST_WORDS, it))
            || name.ends_with(".c") && own_words().any(is_compound)
        {
            Self::Test
        } else if parts().any(|it| is_among(EXAMPLE_FOLDERS, it))
            || own_words().any(|it| it == "example")
        {
            Self::Example
        } else {
            Self::Product
        }
    }

    /// Whether the roles of a program's files mean anything. A name such as `speed_test.c` makes a
    /// test only beside some product that it can test, and an example on its own is the product.
    pub fn are_telling<'a>(mut names: impl Iterator<Item = &'a str>) -> bool {
        names.any(|name| {
            let folder = name.trim_end_matches(|it| it != '/');
            Self::of(name) == Self::Product || Self::of(folder) == Self::Test
        })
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
    fn the_words_of_a_path_tell_its_role() {
        for name in [
            "tests/a.c",
            "src/hal_stub.c",
            "MockHal.c",
            "UnitTests/a.c",
            "t/a.c",
            "regress/a.c",
            "pngtest.c",
            "testlimits.c",
        ] {
            assert_eq!(Role::of(name), Role::Test, "{name}");
        }
        for name in [
            "src/latest.c",
            "testbit.h",
            "gdbstub.c",
            "audio/sample.c",
            "../test/a.h",
        ] {
            assert_eq!(Role::of(name), Role::Product, "{name}");
        }
        assert_eq!(Role::of("lib/Examples/a.c"), Role::Example);
    }
}
