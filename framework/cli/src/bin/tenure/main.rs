//! The `tenure` command: runs one subcommand, and turns how it ended into output and an exit code.

mod args;
mod examples;
mod experiment;
mod files;
mod inspect;
mod panics;
mod plugin;
mod progress;
mod smr;
mod verdict;

use args::{Command, Format, Smr};
use clap::Parser;
use std::io::{self, Write};
use std::process::ExitCode;
use tenure::{Failure, Verdict};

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
    let command = match Command::try_parse() {
        Ok(command) => command,
        Err(usage) if usage.use_stderr() => {
            return fail(&Failure::usage(&usage.to_string()), args::ask_for_json());
        }
        Err(help) => {
            _ = help.print();
            return ExitCode::SUCCESS;
        }
    };
    match panics::catch(|| run(&command)) {
        Ok(output) => succeed(&output),
        Err(error) => fail(&error, command.format() == Format::Json),
    }
}

fn run(command: &Command) -> Result<Output, Failure> {
    match command {
        Command::Verify(args) => verdict::answer(&args.common.shared, || args.request()),
        Command::Search(args) => verdict::answer(&args.common.shared, || args.request()),
        Command::Types(args) => verdict::answer(&args.common.shared, || args.request()),
        Command::Smr(Smr::Verify(args)) => verdict::answer(&args.shared, || args.request()),
        Command::Smr(Smr::Describe(command)) => smr::describe(command).map(Output::from),
        Command::Plugin(command) => plugin::execute(command),
        Command::Inspect(args) => inspect::inspect(args),
        Command::Examples(args) => examples::examples(args).map(Output::from),
        Command::Completions { shell } => Ok(examples::completions(*shell).into()),
        Command::Experiment(command) => experiment::execute(command),
    }
}

fn succeed(output: &Output) -> ExitCode {
    if let Err(cause) = print(&output.text) {
        return fail(&Failure::fault(format!("cannot write the output: {cause}")), false);
    }
    ExitCode::from(match output.verdict {
        None | Some(Verdict::Verified) => 0,
        Some(Verdict::Unknown) => 5,
        Some(Verdict::Violated) => 10,
    })
}

fn fail(error: &Failure, json: bool) -> ExitCode {
    // There is nowhere left to report a failure of these two.
    _ = writeln!(io::stderr(), "{error}");
    if json {
        _ = print(&error.to_json());
    }
    ExitCode::from(if error.is_fault() { 6 } else { 2 })
}

/// A reader that has seen enough, such as `head`, is no failure.
fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
