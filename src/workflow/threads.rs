//! Work on several threads, with results that do not depend on their number.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::Result;

/// Results that wait for earlier ones.
struct Queue<T> {
    next: usize,
    ready: BTreeMap<usize, Result<T>>,
    has_stopped: bool,
}

/// Calls `work` on the numbers below `count`, on several threads that each have a scratch value of their
/// own, and `take` on the results in order. The error of the lowest number ends it.
pub fn in_order<S: Default, T: Send>(
    count: usize,
    threads: usize,
    work: impl Fn(usize, &mut S) -> Result<T> + Sync,
    take: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let (claimed, queue) = (
        AtomicUsize::new(0),
        Turns::new(Queue {
            next: 0,
            ready: BTreeMap::new(),
            has_stopped: false,
        }),
    );
    let taker = Mutex::new((take, Ok(())));
    let run = || {
        let (mut scratch, _stop_on_panic) = (S::default(), StopOnPanic(&queue));
        // A thread that is far ahead waits, so that memory stays bounded.
        while !queue
            .wait_until(|queue| queue.has_stopped || queue.ready.len() < 4 * threads)
            .has_stopped
        {
            let number = claimed.fetch_add(1, Ordering::Relaxed);
            if number >= count {
                break;
            }
            let result = work(number, &mut scratch);
            let mut waiting = queue.lock();
            waiting.ready.insert(number, result);
            // Whoever finds the next result takes it. It is gone from the queue meanwhile, so nobody else can go on.
            while let Some(next) = Some(waiting.next)
                .filter(|_| !waiting.has_stopped)
                .and_then(|next| waiting.ready.remove(&next))
            {
                drop(waiting);
                let (take, outcome) = &mut *taker.lock().unwrap_or_else(PoisonError::into_inner);
                *outcome = next.and_then(take);
                waiting = queue.lock();
                (waiting.next, waiting.has_stopped) = (waiting.next + 1, outcome.is_err());
            }
            queue.release(waiting);
        }
    };
    std::thread::scope(|scope| {
        // With fewer threads than asked for, the work is only slower.
        (1..threads.min(count))
            .for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, run));
        run();
    });
    taker.into_inner().unwrap_or_else(PoisonError::into_inner).1
}

/// The results of two jobs, which run side by side if there are `threads` for it. The `first` stays on this thread.
pub fn both<A, B: Send>(
    threads: usize,
    first: impl FnOnce() -> A,
    second: impl Fn() -> B + Sync,
) -> (A, B) {
    std::thread::scope(|scope| {
        let spawn = || {
            std::thread::Builder::new()
                .spawn_scoped(scope, &second)
                .ok()
        };
        let other = (threads > 1).then(spawn).flatten();
        let first = first();
        match other.map(|thread| thread.join()) {
            Some(Ok(second)) => (first, second),
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            None => (first, second()),
        }
    })
}

/// Lets the other threads end, so that a panic is reported and does not hang.
struct StopOnPanic<'q, T>(&'q Turns<Queue<T>>);

impl<T> Drop for StopOnPanic<'_, T> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let mut queue = self.0.lock();
            queue.has_stopped = true;
            self.0.release(queue);
        }
    }
}

/// A value that threads take turns at.
pub struct Turns<T> {
    value: Mutex<T>,
    changed: Condvar,
}

impl<T> Turns<T> {
    /// Starts with `value`.
    pub fn new(value: T) -> Self {
        Self {
            value: Mutex::new(value),
            changed: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, T> {
        self.value.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes a turn, once the value `is_ready`.
    pub fn wait_until(&self, is_ready: impl Fn(&T) -> bool) -> MutexGuard<'_, T> {
        self.changed
            .wait_while(self.lock(), |value| !is_ready(value))
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends a turn, and wakes those who wait.
    pub fn release(&self, guard: MutexGuard<T>) {
        drop(guard);
        self.changed.notify_all();
    }
}
