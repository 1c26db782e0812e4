//! CRAM output.
