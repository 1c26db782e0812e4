//! Long work on threads of its own, so that the caller can answer Ctrl-C and take the results as they come.
//!
//! Each piece of work has a new rayon pool. The global one would have no threads in a process that has forked.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use redpoll::{Task, Watch};

use crate::errors::exception;

/// Results cross between the threads this many at a time.
const PARCEL: usize = 4096;
/// How often a waiting caller looks for a signal.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// How long interrupted work has to remove its unfinished file, before the caller goes on without it.
const GRACE: Duration = Duration::from_secs(2);
/// More threads than any machine has cores would only exhaust memory.
const MOST_THREADS: usize = 1024;

/// What a piece of work may use; `None` for the machine's.
#[derive(Clone, Copy, Default)]
pub struct Resources {
    pub memory: Option<u64>,
    pub threads: Option<usize>,
}

/// The results of work that runs until they are all taken, or this is dropped.
pub struct Stream<T> {
    parcels: Mutex<Receiver<PyResult<Vec<T>>>>,
    current: std::vec::IntoIter<T>,
    stop: Arc<AtomicBool>,
    watch: Watch,
    /// Is told the stage and the share done while the caller waits.
    progress: Option<Py<PyAny>>,
    /// The one that has the work's threads. A child of a fork has none of them.
    process: u32,
}

impl<T: Send + 'static> Stream<T> {
    /// Starts `work`, which hands each result to its second argument.
    pub fn start(
        resources: Resources,
        work: impl FnOnce(&Task, &mut dyn FnMut(T)) -> redpoll::Result<()> + Send + 'static,
    ) -> PyResult<Self> {
        if resources.threads == Some(0) {
            return Err(PyValueError::new_err("threads must be at least 1"));
        }
        let mut task = Task::default();
        task.memory = resources.memory;
        let (sender, parcels) = sync_channel(2);
        let stop = Arc::clone(&task.stop);
        let watch = task.watch.clone();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(resources.threads.unwrap_or(0).min(MOST_THREADS));
        let pool = pool.build().map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        std::thread::Builder::new()
            .name("redpoll".into())
            .spawn(move || pool.install(|| send(&task, work, &sender)))?;
        let process = std::process::id();
        Ok(Self { parcels: Mutex::new(parcels), current: Vec::new().into_iter(), stop, watch, progress: None, process })
    }

    /// Waits until a result is at hand or the work has ended, and raises its error if it has failed.
    pub fn wait(&mut self, py: Python<'_>) -> PyResult<()> {
        while self.current.len() == 0 {
            if std::process::id() != self.process {
                let message = "this iterator's threads belong to the process that started it; start a new one";
                return Err(PyRuntimeError::new_err(message));
            }
            py.check_signals()?;
            if let Some(progress) = &self.progress {
                progress.call1(py, (self.watch.stage(), self.watch.share_done()))?;
            }
            match self.receive(py, SIGNAL_INTERVAL) {
                Ok(parcel) => self.current = parcel?.into_iter(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }

    pub fn take(&mut self, py: Python<'_>) -> PyResult<Option<T>> {
        self.wait(py).map(|()| self.current.next())
    }

    fn receive(&self, py: Python<'_>, patience: Duration) -> Result<PyResult<Vec<T>>, RecvTimeoutError> {
        let parcels = &self.parcels;
        py.detach(|| parcels.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(patience))
    }
}

impl<T> Drop for Stream<T> {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

fn send<T>(
    task: &Task,
    work: impl FnOnce(&Task, &mut dyn FnMut(T)) -> redpoll::Result<()>,
    sender: &SyncSender<PyResult<Vec<T>>>,
) {
    // Sending fails only once the stream has been dropped, which has stopped the task.
    let mut parcel = Vec::new();
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        work(task, &mut |result| {
            parcel.push(result);
            if parcel.len() == PARCEL {
                let _ = sender.send(Ok(std::mem::take(&mut parcel)));
            }
        })
    }));
    let _ = sender.send(match outcome {
        Ok(outcome) => outcome.map(|()| parcel).map_err(exception),
        Err(_) => Err(PyRuntimeError::new_err("an internal error; please report it")),
    });
}

/// Does work that has one result.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    resources: Resources,
    work: impl FnOnce(&Task) -> redpoll::Result<T> + Send + 'static,
) -> PyResult<T> {
    run_watched(py, resources, None, work).map(|(result, _)| result)
}

/// The same, with calls of `progress`, whose exception stops the work. It gives the work's warnings too.
pub fn run_watched<T: Send + 'static>(
    py: Python<'_>,
    resources: Resources,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Task) -> redpoll::Result<T> + Send + 'static,
) -> PyResult<(T, Vec<String>)> {
    let mut stream = Stream::start(resources, |task, give| work(task).map(give))?;
    stream.progress = progress;
    let result = stream.take(py).inspect_err(|_| {
        stream.stop.store(true, Ordering::Relaxed);
        let _ = stream.receive(py, GRACE);
    });
    let result = result?.ok_or_else(|| PyRuntimeError::new_err("the work ended without a result"))?;
    Ok((result, stream.watch.warnings()))
}
