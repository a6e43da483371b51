//! What a path through a C function knows.
