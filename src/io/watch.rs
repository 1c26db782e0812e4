//! How far a piece of work has come, for a program to look at from another thread.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A view of a [`Task`](crate::Task)'s work. Its clones show the same work.
#[derive(Clone, Debug, Default)]
pub struct Watch(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    done: AtomicU64,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    stage: &'static str,
    total: Option<u64>,
    warnings: Vec<String>,
}

impl Watch {
    /// What is being done, in words for a person, such as `mapping`. It is empty before the work starts.
    pub fn stage(&self) -> &'static str {
        self.state().stage
    }

    /// The share of that stage that is done, from 0 to 1, if the stage's size is known.
    pub fn share_done(&self) -> Option<f64> {
        let state = self.state();
        state.total.map(|total| (self.0.done.load(Ordering::Relaxed) as f64 / total.max(1) as f64).min(1.0))
    }

    /// The warnings so far, as the command would print them.
    pub fn warnings(&self) -> Vec<String> {
        self.state().warnings.clone()
    }

    pub(super) fn start(&self, stage: &'static str, total: Option<u64>) {
        let mut state = self.state();
        state.stage = stage;
        state.total = total;
        self.reach(0);
    }

    pub(super) fn advance(&self, units: u64) {
        self.0.done.fetch_add(units, Ordering::Relaxed);
    }

    pub(super) fn reach(&self, units: u64) {
        self.0.done.store(units, Ordering::Relaxed);
    }

    pub(super) fn warn(&self, text: String) {
        self.state().warnings.push(text);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
