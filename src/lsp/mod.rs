//! The editor server.
