//! The fuzz targets reach the readers that they are meant for, and what they found stays mended.

use pathq::fuzzing::{read_c, read_edges, read_pq};

use crate::support::{BZERO_RULE, Folder, USE_AFTER_FREE};

#[test]
fn each_target_takes_good_input_and_refuses_bad() {
    assert!(read_c(USE_AFTER_FREE.as_bytes()));
    assert!(!read_c(b"int no_function;") && !read_c(b"\0\0\0\0"));
    assert!(read_pq("$x: [start] (!def($x))* use($x)") && read_pq(BZERO_RULE));
    assert!(!read_pq("rule {"));
    assert!(read_edges("a def(x, 1) b\n") && !read_edges("a def(x b\n"));
}

#[test]
fn a_form_feed_is_no_part_of_a_label() {
    assert!(!read_edges("a two\x0cwords b\n"));
}

#[test]
fn a_quoted_name_keeps_its_last_character() {
    let folder = Folder::with(&[("g.edges", "a f(`x\\``) b\n")]);
    let run = folder.pathq(&["search", "f($x)", "--graph", "g.edges"]);
    assert_eq!(run.exits(0).stdout, "x = x\\`\n");
}
