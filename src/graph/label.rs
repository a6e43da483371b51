//! The labels of C graphs.

use super::Symbol;

macro_rules! labels {
    ($($(#[$doc:meta])* $constant:ident = $name:literal / $arities:expr;)*) => {
        $($(#[$doc])* pub const $constant: Symbol = Symbol::constant($name);)*

        /// Each label's name, and the numbers of arguments that it can have.
        pub const SIGNATURE: &[(&str, &[usize])] = &[$(($name, &$arities)),*];
    };
}

labels! {
    PARAM = "param" / [2];
    DECL = "decl" / [1];
    DEF = "def" / [2];
    USE = "use" / [2];
    ADDR = "addr" / [1];
    DEREF = "deref" / [1];
    CALL = "call" / [1];
    DISCARD = "discard" / [1];
    OP = "op" / [1];
    ASSUME = "assume" / [1];
    RETURN = "return" / [0, 1];
    END = "end" / [1];
    /// Code that is not understood.
    OPAQUE = "opaque" / [0];
    /// No event.
    SKIP = "skip" / [0];
    /// `yield(t, e)`: on this path the expression `t` has the value `e`. It is how `?:`, `&&`,
    /// `||`, `x++` and statement expressions get a value.
    YIELD = "yield" / [2];
    /// `expand(M(a, b))`: the code of a function-like macro has just run.
    EXPAND = "expand" / [1];
    /// `touch(x)`: code that is not understood, such as an unknown macro or `asm`, may have read,
    /// written or kept `x`.
    TOUCH = "touch" / [1];
}

/// The text of a label, whether or not its symbol has been seen in a source.
pub fn text(label: Symbol) -> &'static str {
    let known = SIGNATURE
        .iter()
        .find(|(name, _)| Symbol::of(name.as_bytes()) == label);
    known.map_or_else(|| label.text(), |(name, _)| name)
}
