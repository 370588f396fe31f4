//! The `tenure` command: runs one subcommand, and turns how it ended into output and an exit code.

mod args;
mod budget;
mod check;
mod error;
mod examples;
mod experiment;
mod files;
mod implementation;
mod inspect;
mod panics;
mod plugin;
mod progress;
mod smr;
mod types;

use args::{Command, Format, Smr};
use clap::Parser;
use error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Instant;
use tenure_render::{FailureKind, Verdict};

/// What a subcommand has to say. Nothing is printed before it has returned, so a fault can never
/// follow a verdict.
struct Output {
    text: String,
    verdict: Option<Verdict>,
}

impl From<String> for Output {
    fn from(text: String) -> Self {
        Self { text, verdict: None }
    }
}

fn main() -> ExitCode {
    let start = Instant::now();
    let command = match Command::try_parse() {
        Ok(command) => command,
        Err(usage) if usage.use_stderr() => {
            return fail(&Error::usage(&usage), args::ask_for_json());
        }
        Err(help) => {
            _ = help.print();
            return ExitCode::SUCCESS;
        }
    };
    match panics::catch(|| run(&command, start)) {
        Ok(output) => succeed(&output),
        Err(error) => fail(&error, command.format() == Format::Json),
    }
}

fn run(command: &Command, start: Instant) -> Result<Output, Error> {
    match command {
        Command::Verify(args) => check::verify(args, start),
        Command::Search(args) => check::search(args, start),
        Command::Types(args) => types::types(args, start),
        Command::Smr(Smr::Verify(args)) => implementation::verify(args, start),
        Command::Smr(Smr::Inspect(command)) => smr::describe(command).map(Output::from),
        Command::Plugin(command) => plugin::execute(command),
        Command::Inspect(args) => inspect::inspect(args, start),
        Command::Examples(args) => examples::examples(args).map(Output::from),
        Command::Completions { shell } => Ok(examples::completions(*shell).into()),
        Command::Experiment(command) => experiment::execute(command),
    }
}

fn succeed(output: &Output) -> ExitCode {
    if let Err(cause) = print(&output.text) {
        return fail(&Error::fault(format!("cannot write the output: {cause}")), false);
    }
    ExitCode::from(match output.verdict {
        None | Some(Verdict::Verified) => 0,
        Some(Verdict::Unknown) => 5,
        Some(Verdict::Violated) => 10,
    })
}

fn fail(error: &Error, json: bool) -> ExitCode {
    // There is nowhere left to report a failure of these two.
    _ = writeln!(io::stderr(), "{}", error.text);
    if json {
        _ = print(&error.failure.to_json());
    }
    ExitCode::from(match error.failure.kind {
        FailureKind::Input => 2,
        FailureKind::Fault => 6,
    })
}

/// A reader that has seen enough, such as `head`, is no failure.
fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
