//! C's basic types, each under one name however it is spelled.

const KEYWORDS: [&str; 11] = [
    "void", "bool", "_Bool", "char", "short", "int", "long", "float", "double", "signed",
    "unsigned",
];

pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word)
}

/// `unsigned long` for `long unsigned int`.
pub fn canonical(words: &[&str]) -> Option<&'static str> {
    let is_sign = |word: &&str| matches!(*word, "signed" | "unsigned");
    let sign = words.iter().copied().find(is_sign);
    let mut rest: Vec<&str> = words.iter().copied().filter(|it| !is_sign(it)).collect();
    rest.sort_unstable();
    let [plain, unsigned] = match (&rest[..], sign) {
        (["void"], None) => return Some("void"),
        (["bool" | "_Bool"], None) => return Some("bool"),
        (["float"], None) => return Some("float"),
        (["double"], None) => return Some("double"),
        (["double", "long"], None) => return Some("long double"),
        (["char"], Some("signed")) => return Some("signed char"),
        (["char"], _) => ["char", "unsigned char"],
        (["short"] | ["int", "short"], _) => ["short", "unsigned short"],
        (["int"], _) | ([], Some(_)) => ["int", "unsigned int"],
        (["long"] | ["int", "long"], _) => ["long", "unsigned long"],
        (["long", "long"] | ["int", "long", "long"], _) => ["long long", "unsigned long long"],
        _ => return None,
    };
    Some(if sign == Some("unsigned") {
        unsigned
    } else {
        plain
    })
}
