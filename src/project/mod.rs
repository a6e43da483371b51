//! Finding files, and checking them as one program.
