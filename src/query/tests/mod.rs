mod lowering;
mod mistakes;
mod mutation;

use super::{Diagnostics, Input, Program, Source, compile};
use crate::graph::label::SIGNATURE;

const LIBRARY: &str = "
    pub fact allocator($f)
    extend fact allocator(malloc | calloc)
    pub fact deallocator($f, $i)
    extend fact deallocator(free, 0)
    pub label frees(#p) = runs($f(...)) where #p == argument($i) and deallocator($f, $i)
    label hidden = skip
";

fn load(_from: &str, path: &str) -> Result<Source, String> {
    match path {
        "locks.pq" => Ok(Source::new(
            path,
            "pub label locks($m) = call(lock($m))\nlabel private = skip",
        )),
        _ => Err(format!("{path}: no such file")),
    }
}

/// Compiles a rule file, and perhaps a search, for C.
fn for_c(file: &str, search: Option<&str>) -> Result<Program, Diagnostics> {
    let input = Input {
        library: &[Source::new("library.pq", LIBRARY)],
        files: &[Source::new("own.pq", file)],
        search,
        insiders: 0,
        replacement: None,
        signature: Some(SIGNATURE),
        read_code: None,
    };
    compile(&input, &mut load)
}
