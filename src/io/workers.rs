//! Work through threads, in order and in bounded memory.
//!
//! A job has one set of [`Workers`], which take tasks from one queue. The calling thread steers them: it hands the
//! tasks of each [`Stage`] out, and takes their results in the order in which it handed them out. So the results never
//! depend on the threads. No task waits for another, and the steering thread must do little for each record.

use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use crossbeam::channel::{Receiver, Sender, bounded, unbounded};
use crossbeam::queue::SegQueue;

use crate::error::{Error, Result};

/// A stage has a task in each worker's hands and one that waits for it, so that a slow task does not stall the rest.
const TASKS_PER_WORKER: usize = 2;
/// With few workers, these keep them busy while the steering thread waits for a core.
const SPARE_TASKS: usize = 4;

type Task<'env> = Box<dyn FnOnce() + Send + 'env>;

thread_local! {
    /// The number of this thread among its workers.
    static NUMBER: Cell<usize> = const { Cell::new(0) };
}

/// The threads of a job. Their tasks may borrow what lives for `'env`.
#[derive(Clone)]
pub struct Workers<'env> {
    queue: Sender<Task<'env>>,
    /// How many tasks a stage may have out.
    capacity: usize,
}

/// Starts as many workers as the current rayon pool has threads, and lets `steer` use them.
pub fn with_workers<'env, R>(steer: impl FnOnce(&Workers<'env>) -> Result<R>) -> Result<R> {
    std::thread::scope(|scope| {
        let (queue, tasks) = unbounded::<Task<'env>>();
        let count = rayon::current_num_threads();
        let workers = Workers { queue, capacity: TASKS_PER_WORKER * count + SPARE_TASKS };
        for number in 0..count {
            let tasks = tasks.clone();
            let serve = move || {
                NUMBER.set(number);
                tasks.iter().for_each(|task| task());
            };
            let started = std::thread::Builder::new().name("worker".into()).spawn_scoped(scope, serve);
            started.map_err(|error| Error::new(format!("cannot start a thread: {error}; lower -t")))?;
        }
        let outcome = steer(&workers);
        // After a failure, nobody wants what is still queued.
        tasks.try_iter().for_each(drop);
        outcome
    })
}

impl<'env> Workers<'env> {
    /// A stage that can keep all workers busy.
    pub fn stage<T: Send + 'env>(&self) -> Stage<'env, T> {
        Stage { queue: self.queue.clone(), results: VecDeque::new(), capacity: self.capacity }
    }

    /// The same workers for one of so many stages that keep them busy together, as when files are read side by side.
    pub fn shared_by(&self, stages: usize) -> Self {
        Self { capacity: self.capacity.div_ceil(stages.max(1)), ..self.clone() }
    }

    /// Leaves it to a worker to free a value that has many parts.
    pub fn discard(&self, value: impl Send + 'env) {
        let _ = self.queue.send(Box::new(move || drop(value)));
    }

    /// What `work` makes of each item, in order. The first error in that order is the last to come.
    pub fn map<I, T, W, Items>(
        &self,
        mut items: Items,
        work: W,
    ) -> impl Iterator<Item = Result<T>> + use<'env, I, T, W, Items>
    where
        Items: Iterator<Item = Result<I>>,
        I: Send + 'env,
        T: Send + 'env,
        W: Fn(I) -> Result<T> + Clone + Send + 'env,
    {
        let mut stage = self.stage();
        let mut has_ended = false;
        let mut fill = move |stage: &mut Stage<'env, T>| {
            while !has_ended && !stage.is_full() {
                match items.next() {
                    Some(Ok(item)) => {
                        let work = work.clone();
                        stage.submit(move || work(item));
                    }
                    Some(Err(error)) => {
                        stage.submit_failure(error);
                        has_ended = true;
                    }
                    None => has_ended = true,
                }
            }
        };
        std::iter::from_fn(move || {
            fill(&mut stage);
            let next = stage.wait();
            // The workers go on while the caller uses this result.
            if next.is_ok() {
                fill(&mut stage);
            }
            next.transpose()
        })
    }
}

/// Tasks of one kind, whose results are taken in order.
pub struct Stage<'env, T> {
    queue: Sender<Task<'env>>,
    results: VecDeque<Receiver<Result<T>>>,
    capacity: usize,
}

impl<'env, T: Send + 'env> Stage<'env, T> {
    /// Hands out a task, whose result comes after all others.
    pub fn submit(&mut self, task: impl FnOnce() -> Result<T> + Send + 'env) {
        let result = self.start(task);
        self.results.push_back(result);
    }

    /// Hands out a task that goes on with the last result, and so comes before all others.
    pub fn submit_sequel(&mut self, task: impl FnOnce() -> Result<T> + Send + 'env) {
        let result = self.start(task);
        self.results.push_front(result);
    }

    /// Queues an error behind the tasks so far, since one of those may have met an earlier fault.
    pub fn submit_failure(&mut self, error: Error) {
        let (sender, result) = bounded(1);
        let _ = sender.send(Err(error));
        self.results.push_back(result);
    }

    fn start(&self, task: impl FnOnce() -> Result<T> + Send + 'env) -> Receiver<Result<T>> {
        let (sender, result) = bounded(1);
        // If the task panics, or is never run, its sender is dropped and `wait` reports that.
        let _ = self.queue.send(Box::new(move || {
            if let Ok(outcome) = catch_unwind(AssertUnwindSafe(task)) {
                let _ = sender.send(outcome);
            }
        }));
        result
    }

    /// Whether a result should be taken before another task is handed out.
    fn is_full(&self) -> bool {
        self.results.len() >= self.capacity
    }

    /// Waits for the next result. `None` if no task is out.
    fn wait(&mut self) -> Result<Option<T>> {
        let next = self.results.pop_front();
        next.map(|result| result.recv().unwrap_or_else(|_| Err(Error::internal()))).transpose()
    }

    /// The next result, if it is ready or must be waited for.
    pub fn take(&mut self, flow: Flow) -> Result<Option<T>> {
        let is_ready = self.results.front().is_some_and(|result| !result.is_empty());
        if flow == Flow::Ended || is_ready || self.is_full() { self.wait() } else { Ok(None) }
    }
}

/// Whether a stage will get more tasks. While it will, its results are waited for only when it is full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// More may come.
    Running,
    /// All have been handed out.
    Ended,
}

/// A value for each worker, such as its buffers or its counts. Each has a lock of its own, for which nobody waits.
pub struct PerWorker<T>(Vec<Mutex<Option<T>>>);

impl<T> Default for PerWorker<T> {
    /// No worker has a value yet.
    fn default() -> Self {
        Self((0..rayon::current_num_threads()).map(|_| Mutex::new(None)).collect())
    }
}

impl<T> PerWorker<T> {
    /// Lends the calling worker its value, which `make` gives at first use.
    pub fn with<R>(&self, make: impl FnOnce() -> Result<T>, work: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let mut slot = self.0[NUMBER.get()].lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *slot {
            Some(value) => work(value),
            None => work(slot.insert(make()?)),
        }
    }

    /// Takes all values away.
    pub fn take_all(&self) -> Vec<T> {
        self.0.iter().filter_map(|slot| slot.lock().unwrap_or_else(PoisonError::into_inner).take()).collect()
    }
}

/// Buffers that go round between the workers and the steering thread, so that their pages are faulted in once.
#[derive(Default)]
pub struct Spares<T>(SegQueue<T>);

impl<T: Default> Spares<T> {
    /// A used buffer, or else a new one.
    pub fn take(&self) -> T {
        self.0.pop().unwrap_or_default()
    }

    /// Keeps a buffer for its next use.
    pub fn give_back(&self, buffer: T) {
        self.0.push(buffer);
    }
}

/// Writes what `work` makes of each item, on all threads and in order.
pub fn write_each<T: Send>(
    items: impl Iterator<Item = T>,
    work: impl Fn(T, &mut Vec<u8>) -> Result<()> + Sync,
    mut put: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let spares = Spares::<Vec<u8>>::default();
    let text_of = |item: T| {
        let mut text = spares.take();
        text.clear();
        work(item, &mut text).map(|()| text)
    };
    with_workers(|workers| {
        for text in workers.map(items.map(Ok), &text_of) {
            let text = text?;
            put(&text)?;
            spares.give_back(text);
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::with_threads;

    /// The numbers that come out of two chained stages, the first error, and the tasks that the workers have counted.
    fn chained(first_failing: u32, last: u32) -> (Vec<u32>, Option<String>, u32) {
        let items = (0..last).map(|item| if item == 700 { Err(Error::new("input")) } else { Ok(item) });
        let outcome = with_workers(|workers| {
            let counts = std::sync::Arc::new(PerWorker::<u32>::default());
            let shared = counts.clone();
            let first = workers.map(items, move |item: u32| {
                (0..item % 7).for_each(|_| std::thread::yield_now());
                shared.with(|| Ok(0), |count| Ok(std::mem::replace(count, *count + 1)))?;
                if item >= first_failing { Err(Error::new(item)) } else { Ok(item) }
            });
            let mut seen = Vec::new();
            let fault = workers.map(first, Ok).try_for_each(|item| item.map(|item| seen.push(item))).err();
            Ok((seen, fault.map(|fault| fault.to_string()), counts.take_all().iter().sum()))
        });
        outcome.unwrap()
    }

    #[test]
    fn order_is_kept_and_the_first_error_wins() {
        for threads in [1, 5] {
            with_threads(threads, || {
                assert_eq!(chained(u32::MAX, 500), ((0..500).collect(), None, 500));
                let (seen, fault, _) = chained(300, 1000);
                assert_eq!((seen.len(), fault), (300, Some("300".into())));
                let (seen, fault, _) = chained(u32::MAX, 1000);
                assert_eq!((seen.len(), fault), (700, Some("input".into())));
            });
        }
    }

    #[test]
    fn a_task_that_panics_is_an_error_and_not_the_end() {
        let outcome = with_workers(|workers| {
            workers.map([1_u32, 0].into_iter().map(Ok), |divisor| Ok(6 / divisor)).collect::<Result<Vec<_>>>()
        });
        assert!(outcome.unwrap_err().to_string().contains("internal error"));
    }
}
