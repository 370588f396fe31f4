//! Ctrl-C, the progress line, and output that nobody reads.

use crate::{BROKEN, Run, TREIBER, command, library};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};
use std::time::Duration;

/// A proof that says `stalled` on standard error at its first return, and waits for its input to close.
fn stalled(stderr: impl Into<Stdio>) -> Child {
    command(&[
        "verify",
        TREIBER,
        "--plugin",
        &library("faulty"),
        "--with",
        "stalls",
        "--format",
        "json",
    ])
    .env("TERM", "xterm")
    .stdin(Stdio::piped())
    .stdout(Stdio::piped())
    .stderr(stderr)
    .spawn()
    .unwrap()
}

fn await_stall(stderr: impl Read) {
    assert_eq!(BufReader::new(stderr).lines().next().unwrap().unwrap(), "stalled");
}

const LONG_ENOUGH_FOR_PROGRESS: Duration = Duration::from_millis(250);

#[test]
fn ctrl_c_gives_unknown_with_statistics() {
    let mut child = stalled(Stdio::piped());
    await_stall(child.stderr.as_mut().unwrap());
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let report = Run::from(child.wait_with_output().unwrap()).exits(5).json();
    assert_eq!(report["limit"], "interrupt");
    assert!(report["reason"].as_str().unwrap().starts_with("The proof was interrupted"));
    assert!(report["stats"]["views"].as_u64() > Some(0));
}

#[test]
fn a_terminal_gets_a_progress_line_that_is_erased() {
    let pty = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&pty).and_then(|()| unlockpt(&pty)).unwrap();
    let name = ptsname(&pty, Vec::new()).unwrap().into_string().unwrap();
    let child = stalled(File::options().write(true).open(name).unwrap());
    let mut screen = File::from(pty);
    await_stall(&screen);
    std::thread::sleep(LONG_ENOUGH_FOR_PROGRESS);
    let waiter = std::thread::spawn(|| child.wait_with_output().unwrap());
    let mut shown = Vec::new();
    // Linux ends the stream with an error when the other side closes.
    _ = screen.read_to_end(&mut shown);
    Run::from(waiter.join().unwrap()).exits(0).json();
    let shown = String::from_utf8(shown).unwrap();
    assert!(shown.contains(" effects, ") && shown.ends_with("queued\r\x1b[K"), "{shown:?}");
}

#[test]
fn a_pipe_gets_no_progress_line() {
    let mut child = stalled(Stdio::piped());
    await_stall(child.stderr.as_mut().unwrap());
    std::thread::sleep(LONG_ENOUGH_FOR_PROGRESS);
    assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(0).stderr, "");
}

#[test]
fn a_closed_pipe_keeps_the_exit_code() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command(&["verify", BROKEN, "--smr", "hp"]).stdout(writer).output().unwrap();
    assert_eq!(Run::from(output).exits(10).stderr, "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_is_lost_is_no_success() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = command(&["verify", TREIBER]).stdout(full).output().unwrap();
    Run::from(output).exits(6).complains("cannot write the output");
}
