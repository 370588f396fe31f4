//! Numbers for a reader, the same on the terminal and in a report.

/// `1,234,567`.
pub fn count(number: u64) -> String {
    let digits: Vec<char> = number.to_string().chars().collect();
    digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<String>>().join(",")
}

/// Two digits below 10, and whole numbers from there on.
pub fn rounded(number: f64) -> String {
    match number {
        9.95.. => count(number.round() as u64),
        0.995.. => format!("{number:.1}"),
        1e-9.. => format!("{number:.0$}", (1.0 - number.log10().floor()) as usize),
        _ => "0".to_owned(),
    }
}

/// `3.2 ms` or `41 s`.
pub fn time(seconds: f64) -> String {
    match seconds {
        ..0.9995 => format!("{} ms", rounded(seconds * 1e3)),
        _ => format!("{} s", rounded(seconds)),
    }
}

/// `4.5 MiB` or `2.0 GiB`.
pub fn memory(bytes: u64) -> String {
    match bytes as f64 / f64::from(1 << 20) {
        mebibytes @ ..1024.0 => format!("{} MiB", rounded(mebibytes)),
        mebibytes => format!("{} GiB", rounded(mebibytes / 1024.0)),
    }
}

/// `1 cell` or `2 cells`.
pub fn cells(number: usize) -> String {
    format!("{} {}", count(number as u64), if number == 1 { "cell" } else { "cells" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_two_digits() {
        let numbers = [0.0, 0.0123, 0.5, 0.999, 9.96, 1234.5].map(rounded);
        assert_eq!(numbers, ["0", "0.012", "0.50", "1.0", "10", "1,235"]);
        assert_eq!([0.00321, 0.9996, 41.2].map(time), ["3.2 ms", "1.0 s", "41 s"]);
        assert_eq!([9 << 19, 2 << 30].map(memory), ["4.5 MiB", "2.0 GiB"]);
    }
}
