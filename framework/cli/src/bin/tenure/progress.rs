//! One line on a terminal that shows how far the work has come.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Work that ends sooner shows nothing, and never asks about the terminal.
const DELAY: Duration = Duration::from_millis(200);
const INTERVAL: Duration = Duration::from_millis(100);
const ERASE: &str = "\r\x1b[K";

/// The line. It is erased when this is dropped, so also by a panic.
pub struct ProgressLine {
    start: Instant,
    line: Mutex<Line>,
}

struct Line {
    /// When to draw next, counted from the start.
    due: Duration,
    drawn: bool,
}

impl ProgressLine {
    pub fn new(start: Instant) -> Self {
        Self { start, line: Mutex::new(Line { due: DELAY, drawn: false }) }
    }

    pub fn show(&self, text: impl FnOnce() -> String) {
        let mut line = self.line.lock().unwrap_or_else(PoisonError::into_inner);
        let now = self.start.elapsed();
        if now < line.due {
            return;
        }
        if !io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|it| it == "dumb") {
            line.due = Duration::MAX;
            return;
        }
        *line = Line { due: now + INTERVAL, drawn: true };
        let mut text = format!("{:.1} s  {}", now.as_secs_f64(), text());
        // A line that wraps could not be erased.
        if let Some((width, _)) = terminal_size::terminal_size_of(io::stderr()) {
            text.truncate(text.floor_char_boundary(usize::from(width.0).saturating_sub(1)));
        }
        _ = io::stderr().write_all(format!("{ERASE}{text}").as_bytes());
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.line.get_mut().is_ok_and(|line| line.drawn) {
            _ = io::stderr().write_all(ERASE.as_bytes());
        }
    }
}
