//! Splits a suite among machines.

use std::str::FromStr;

/// One of several parts, which together hold each cell once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Counted from 0.
    index: usize,
    count: usize,
}

impl Shard {
    /// Whether it has the cell at this place in the suite.
    pub fn has(self, position: usize) -> bool {
        // Each round of dealing starts one shard further on. Otherwise as many shards as
        // configurations would leave the slowest configuration to a single shard.
        (position + position / self.count) % self.count == self.index
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('/').map(|(number, count)| (number.parse(), count.parse()));
        match parts {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => {
                Ok(Self { index: number - 1, count })
            }
            _ => Err("expected I/N with I from 1 to N, such as 2/8"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_split_the_cells_evenly() {
        for count in 1..8 {
            let shards: Vec<Shard> =
                (1..=count).map(|number| format!("{number}/{count}").parse().unwrap()).collect();
            assert!((0..50).all(|cell| shards.iter().filter(|it| it.has(cell)).count() == 1));
            let size = |shard: &Shard| (0..50).filter(|&cell| shard.has(cell)).count();
            assert!(shards.iter().all(|shard| size(shard).abs_diff(50 / count) <= 1));
        }
        for wrong in ["0/4", "5/4", "1/0", "1", "a/b", "-1/2", ""] {
            assert!(wrong.parse::<Shard>().is_err(), "{wrong}");
        }
    }
}
