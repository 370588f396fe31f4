//! Enumerates the outcomes of a nondeterministic computation by running it again and again.

/// The decisions of the current execution, advanced like an odometer.
#[derive(Default)]
pub(super) struct Choices {
    digits: Vec<Digit>,
    made: usize,
}

struct Digit {
    taken: usize,
    options: usize,
}

impl Choices {
    /// Which of several options this execution takes.
    pub fn decide(&mut self, options: usize) -> usize {
        if self.made == self.digits.len() {
            self.digits.push(Digit { taken: 0, options });
        }
        self.made += 1;
        self.digits[self.made - 1].taken
    }

    /// How many decisions this execution has made.
    pub fn made(&self) -> usize {
        self.made
    }

    /// Prepares the next execution. After the last, it returns `false` and starts afresh.
    pub fn advance(&mut self) -> bool {
        self.digits.truncate(std::mem::take(&mut self.made));
        while let Some(digit) = self.digits.last_mut() {
            digit.taken += 1;
            if digit.taken < digit.options {
                return true;
            }
            self.digits.pop();
        }
        false
    }

    pub fn reset(&mut self) {
        self.digits.clear();
        self.made = 0;
    }
}
