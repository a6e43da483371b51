//! `.pq` text to a checked core.
