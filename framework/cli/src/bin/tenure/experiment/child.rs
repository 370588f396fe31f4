//! Runs one process, and stops it if it does not keep to its budget by itself.

use serde_json::Value;
use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};
use tenure::machine;
use tenure_experiments::{Budget, Status, figures};

const POLL: Duration = Duration::from_millis(20);
/// Between the end of a process's output and its own end.
const LAST_POLL: Duration = Duration::from_micros(50);
const MOST_OUTPUT: u64 = 64 << 20;
const MOST_MESSAGE_LINES: usize = 40;

/// How a process ended.
pub struct Ended {
    pub outcome: Status,
    pub message: Option<String>,
    pub report: Value,
    pub seconds: f64,
    pub peak_bytes: Option<u64>,
}

/// The limits at which a process is killed. They leave it room to stop and report its counts.
pub struct Limits {
    seconds: f64,
    bytes: u64,
}

impl From<Budget> for Limits {
    fn from(Budget { seconds, bytes, .. }: Budget) -> Self {
        Self { seconds: seconds * 1.1 + 2.0, bytes: bytes.saturating_add(bytes / 4 + (64 << 20)) }
    }
}

/// Reads a pipe to its end on another thread, so that the process never waits to write.
fn drain(pipe: Option<impl Read + Send + 'static>) -> Receiver<String> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        if let Some(mut pipe) = pipe {
            _ = pipe.by_ref().take(MOST_OUTPUT).read_to_end(&mut bytes);
            _ = io::copy(&mut pipe, &mut io::sink());
        }
        sender.send(String::from_utf8_lossy(&bytes).into_owned())
    });
    receiver
}

/// Runs `command`, and calls `waiting` now and then.
pub fn run(command: &mut Command, limits: &Limits, waiting: &dyn Fn()) -> io::Result<Ended> {
    let start = Instant::now();
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (stdout, stderr) = (drain(child.stdout.take()), drain(child.stderr.take()));
    let (mut output, mut peak_bytes) = (None, None);
    let (status, killed) = loop {
        match output {
            None => output = stdout.recv_timeout(POLL).ok(),
            Some(_) => std::thread::sleep(LAST_POLL),
        }
        if let Some(status) = child.try_wait()? {
            break (status, None);
        }
        peak_bytes = peak_bytes.max(machine::peak_bytes(child.id()));
        let excess = match (start.elapsed().as_secs_f64(), peak_bytes.unwrap_or(0)) {
            (seconds, _) if seconds > limits.seconds => (Status::Timeout, figures::time(seconds)),
            (_, bytes) if bytes > limits.bytes => (Status::OutOfMemory, figures::memory(bytes)),
            _ => {
                waiting();
                continue;
            }
        };
        child.kill()?;
        break (child.wait()?, Some(excess));
    };
    let seconds = start.elapsed().as_secs_f64();

    // Something that a plugin has started may still hold the pipes, or it may have printed.
    let rest =
        |pipe: &Receiver<String>| pipe.recv_timeout(Duration::from_secs(2)).unwrap_or_default();
    let output = output.unwrap_or_else(|| rest(&stdout));
    let json = &output[output.rfind("{\n  \"format_version\"").unwrap_or(0)..];
    let report = serde_json::Deserializer::from_str(json).into_iter().next();
    let report: Value = report.and_then(Result::ok).unwrap_or_default();
    let (outcome, message) = match killed {
        Some((outcome, used)) => {
            (outcome, Some(format!("It did not stop by itself, and was killed at {used}.")))
        }
        None => {
            let (outcome, said) = (Status::of(status.code(), &report), rest(&stderr));
            let mut lines: Vec<String> =
                said.lines().take(MOST_MESSAGE_LINES).map(str::to_owned).collect();
            lines.extend((outcome == Status::Crashed).then(|| format!("It ended with {status}.")));
            (outcome, (!lines.is_empty()).then(|| lines.join("\n")))
        }
    };
    let peak_bytes = peak_bytes.max(report["stats"]["peak_bytes"].as_u64());
    Ok(Ended { outcome, message, report, seconds, peak_bytes })
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    fn shell(script: &str, seconds: f64, bytes: u64) -> Ended {
        run(Command::new("sh").args(["-c", script]), &Limits { seconds, bytes }, &|| ()).unwrap()
    }

    #[test]
    fn a_process_that_passes_a_limit_is_killed() {
        assert_eq!(shell("exec sleep 60", 0.05, u64::MAX).outcome, Status::Timeout);
        assert_eq!(shell("exec sleep 60", 50.0, 1).outcome, Status::OutOfMemory);
    }

    #[test]
    fn a_signal_is_a_crash() {
        let ended = shell("echo last words >&2; kill -9 $$", 50.0, u64::MAX);
        assert_eq!(ended.outcome, Status::Crashed);
        assert_eq!(ended.message.unwrap(), "last words\nIt ended with signal: 9 (SIGKILL).");
    }

    #[test]
    fn a_verdict_counts_only_with_its_exit_code() {
        let print = r#"printf 'noise\n{\n  "format_version": 1, "verdict": "verified"}'"#;
        let outcome = |code| shell(&format!("{print}; exit {code}"), 50.0, u64::MAX).outcome;
        assert_eq!([outcome(0), outcome(5)], [Status::Verified, Status::Crashed]);
        assert_eq!(shell("true", 50.0, u64::MAX).outcome, Status::Crashed);
    }
}
