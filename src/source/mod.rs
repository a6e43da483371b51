//! Text as people save it: encodings, line ends and positions.
