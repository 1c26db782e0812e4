//! Work through threads, in order and in bounded memory.
//!
//! One thread fills jobs, the workers do them, and the calling thread drains them in the order they were filled.
//! A fixed number of jobs goes round, so nothing grows with the input and no buffer is allocated twice.

pub mod finish;
pub mod mapping;
pub mod sink;
mod warnings;

use std::collections::BTreeMap;

use crossbeam::channel::bounded;

use crate::error::{Error, Result};

/// Jobs for each worker: one in its hands, and others so that a slow job does not stall the rest.
const JOBS_PER_WORKER: usize = 3;

/// Runs `fill` until it gives `false`, `work` on each job and `drain` on each in order, and hands back the
/// workers. The error that is reported is the first in that order.
pub fn run<J: Default + Send, W: Send>(
    workers: Vec<W>,
    mut fill: impl FnMut(&mut J) -> Result<bool> + Send,
    work: impl Fn(&mut W, &mut J) -> Result<()> + Sync,
    mut drain: impl FnMut(&mut J) -> Result<()>,
) -> Result<Vec<W>> {
    let capacity = JOBS_PER_WORKER * workers.len() + 2;
    std::thread::scope(|scope| {
        let (to_spare, spare) = bounded::<J>(capacity);
        let (to_filled, filled) = bounded::<(u64, J)>(capacity);
        let (to_done, done) = bounded::<(u64, Result<J>)>(capacity);
        let no_thread = |error| Error::new(format!("cannot start a thread: {error}; lower -t"));
        let mut handles = Vec::new();
        for mut worker in workers {
            let (filled, to_done, work) = (filled.clone(), to_done.clone(), &work);
            let thread = std::thread::Builder::new().name("worker".into()).spawn_scoped(scope, move || {
                for (number, mut job) in filled {
                    let attempt =
                        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&mut worker, &mut job)));
                    let outcome = attempt.unwrap_or_else(|_| Err(Error::internal()));
                    if to_done.send((number, outcome.map(|()| job))).is_err() {
                        break;
                    }
                }
                worker
            });
            handles.push(thread.map_err(no_thread)?);
        }
        drop(filled);
        let filler = move || {
            let jobs = std::iter::repeat_with(J::default).take(capacity).chain(spare);
            for (number, mut job) in (0..).zip(jobs) {
                match fill(&mut job) {
                    Ok(true) if to_filled.send((number, job)).is_ok() => {}
                    Err(error) => return drop(to_done.send((number, Err(error)))),
                    Ok(_) => return,
                }
            }
        };
        std::thread::Builder::new().name("filler".into()).spawn_scoped(scope, filler).map_err(no_thread)?;

        let (mut waiting, mut next) = (BTreeMap::new(), 0);
        for (number, job) in done {
            waiting.insert(number, job);
            while let Some(job) = waiting.remove(&next) {
                let mut job = job?;
                drain(&mut job)?;
                let _ = to_spare.send(job);
                next += 1;
            }
        }
        Ok(handles.into_iter().filter_map(|handle| handle.join().ok()).collect())
    })
}

/// Writes what `work` makes of each item, on all threads and in order.
pub fn write_each<T: Send>(
    mut items: impl Iterator<Item = T> + Send,
    work: impl Fn(T, &mut Vec<u8>) -> Result<()> + Sync,
    mut put: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let fill = |job: &mut (Option<T>, Vec<u8>)| {
        job.0 = items.next();
        job.1.clear();
        Ok(job.0.is_some())
    };
    let workers = vec![(); rayon::current_num_threads()];
    run(workers, fill, |(), job| job.0.take().map_or(Ok(()), |item| work(item, &mut job.1)), |job| put(&job.1))
        .map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drained(failing: impl Fn(u32) -> bool + Sync, last: u32) -> (Vec<u32>, Result<Vec<u32>>) {
        let (mut count, mut seen) = (0, Vec::new());
        let fill = |job: &mut u32| {
            (*job, count) = (count, count + 1);
            if *job == 700 { Err(Error::new("fill")) } else { Ok(*job < last) }
        };
        let work = |done: &mut u32, job: &mut u32| {
            (0..*job % 7).for_each(|_| std::thread::yield_now());
            *done += 1;
            if failing(*job) { Err(Error::new(*job)) } else { Ok(()) }
        };
        let outcome = run(vec![0; 5], fill, work, |job| {
            seen.push(*job);
            Ok(())
        });
        (seen, outcome)
    }

    #[test]
    fn order_is_kept_and_the_first_error_wins() {
        let (seen, workers) = drained(|_| false, 500);
        assert_eq!((seen, workers.unwrap().iter().sum()), ((0..500).collect(), 500));
        let (seen, outcome) = drained(|job| job >= 300, 1000);
        assert_eq!((seen.len(), outcome.unwrap_err().to_string()), (300, "300".into()));
        let (seen, outcome) = drained(|_| false, 1000);
        assert_eq!((seen.len(), outcome.unwrap_err().to_string()), (700, "fill".into()));
    }
}
