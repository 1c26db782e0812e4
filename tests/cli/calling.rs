//! `redpoll call`.
