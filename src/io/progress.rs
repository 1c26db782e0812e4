//! What the user sees on standard error while a command runs.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::watch::Watch;
use crate::error::{Error, Result};

/// The time between two plain lines, when standard error is a log.
const LINE_INTERVAL: Duration = Duration::from_secs(30);

/// A number with its noun, such as "1 read" or "2 reads".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Notes, warnings and progress: a bar on a terminal, an occasional line otherwise.
pub struct Progress {
    notes: bool,
    warnings: bool,
    bar: ProgressBar,
    last_line: Mutex<Instant>,
    /// Set by a program that wants the work to end early.
    stop: Arc<AtomicBool>,
    watch: Watch,
}

impl Progress {
    /// For a command. `quiet` leaves only the warnings.
    pub fn new(quiet: bool) -> Self {
        let shown = !quiet && std::io::stderr().is_terminal();
        let bar = if shown { ProgressBar::no_length() } else { ProgressBar::hidden() };
        Self {
            notes: !quiet,
            warnings: true,
            bar,
            last_line: Mutex::new(Instant::now()),
            stop: Arc::default(),
            watch: Watch::default(),
        }
    }

    /// For the library, which prints nothing.
    pub fn silent() -> Self {
        Self::for_program(Arc::default(), Watch::default())
    }

    /// The same, for work that ends with an error once this flag is set, and that a program can watch.
    pub fn for_program(stop: Arc<AtomicBool>, watch: Watch) -> Self {
        Self {
            notes: false,
            warnings: false,
            bar: ProgressBar::hidden(),
            last_line: Mutex::new(Instant::now()),
            stop,
            watch,
        }
    }

    /// Fails if the work is to end.
    pub fn go_on(&self) -> Result<()> {
        if self.stop.load(Ordering::Relaxed) { Err(Error::new("the work was stopped")) } else { Ok(()) }
    }

    /// Starts a stage of `total` units of work, if that is known.
    pub fn stage(&self, name: &'static str, total: Option<u64>) {
        self.watch.start(name, total);
        let template = match total {
            Some(_) => "{prefix} [{bar:30}] {percent:>3}%  {eta} left  {msg}",
            None => "{prefix} {spinner} {elapsed}  {msg}",
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.bar.set_style(style.progress_chars("=> "));
        }
        total.map_or_else(|| self.bar.unset_length(), |total| self.bar.set_length(total));
        self.bar.set_prefix(name);
        self.bar.set_message("");
        self.bar.reset();
    }

    /// Adds to the work done in this stage.
    pub fn advance(&self, units: u64) {
        self.watch.advance(units);
        self.bar.inc(units);
        self.log();
    }

    /// Sets the work done in this stage.
    pub fn reach(&self, units: u64) {
        self.watch.reach(units);
        self.bar.set_position(units);
        self.log();
    }

    /// Sets the words after the bar.
    pub fn detail(&self, detail: String) {
        self.bar.set_message(detail);
    }

    /// Tells the user something, unless they asked for quiet.
    pub fn note(&self, text: impl Display) {
        if self.notes {
            self.print(text);
        }
    }

    /// Tells the user that the result may not be what they want.
    pub fn warn(&self, text: impl Display) {
        self.watch.warn(text.to_string());
        if self.warnings {
            self.print(format_args!("warning: {text}"));
        }
    }

    /// Takes the bar away, until the next stage.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    /// Tells the user what they have asked for, whether or not they asked for quiet.
    pub fn print(&self, text: impl Display) {
        self.bar.suspend(|| drop(writeln!(std::io::stderr(), "redpoll: {text}")));
    }

    fn log(&self) {
        if self.notes
            && self.bar.is_hidden()
            && let Ok(mut last) = self.last_line.try_lock()
            && last.elapsed() >= LINE_INTERVAL
        {
            *last = Instant::now();
            let share = self.bar.length().map(|total| format!(" {}%", 100 * self.bar.position() / total.max(1)));
            self.print(
                format!("{}:{} {}", self.bar.prefix(), share.unwrap_or_default(), self.bar.message()).trim_end(),
            );
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
