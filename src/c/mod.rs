//! C text to labelled graphs, with no build.
