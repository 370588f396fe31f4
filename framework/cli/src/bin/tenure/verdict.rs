//! `verify`, `search`, `types` and `smr verify`: hands a request to the library, and prints its report.

use crate::Output;
use crate::args::{
    Common, Format, Implementation, Reduction, Search, Shared, System, Types, Verify,
};
use crate::progress::ProgressLine;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;
use tenure::search::Bounds;
use tenure::{Domains, Failure, Progress, Request, Route, Source};

/// The width of text that does not go to a terminal.
const WIDTH: usize = 120;

/// Arguments that stand for a request.
pub trait Ask {
    fn shared(&self) -> &Shared;
    fn request(&self) -> Result<Request<'static>, Failure>;
}

impl Shared {
    fn request(&self, route: Route, model: &Path) -> Result<Request<'static>, Failure> {
        let mut request = Request::new(route, Source::read(model)?);
        request.details = self.details;
        request.timeout = self.timeout;
        request.max_memory = self.max_memory;
        Ok(request)
    }
}

impl Common {
    fn request(&self, route: Route) -> Result<Request<'static>, Failure> {
        let uses = |reduction: Reduction| !self.no_reduction.contains(&reduction);
        let mut request = self.shared.request(route, &self.model)?;
        request.scheme.clone_from(&self.smr);
        request.choice.races = self.races;
        request.choice.leaks = self.leaks;
        request.reductions.movers = uses(Reduction::Movers);
        request.reductions.forget_links = uses(Reduction::ForgetLinks);
        request.reductions.specialize = uses(Reduction::Specialize);
        request.reductions.prune = uses(Reduction::Prune);
        request.search_reductions = uses(Reduction::Search);
        Ok(request)
    }
}

impl Ask for Verify {
    fn shared(&self) -> &Shared {
        &self.common.shared
    }

    fn request(&self) -> Result<Request<'static>, Failure> {
        let mut request = self.proving.apply(self.common.request(Route::Verify)?);
        request.explain = self.explain;
        request.profile = self.stats;
        let choice = &mut request.choice;
        choice.shape.clone_from(&self.shape);
        choice.with.clone_from(&self.with);
        choice.without.clone_from(&self.without);
        choice.ownership = self.ownership;
        choice.strategy.interference = self.interference;
        choice.strategy.view_threads = self.view_threads;
        choice.strategy.reuse = self.reuse;
        Ok(request)
    }
}

impl Ask for Search {
    fn shared(&self) -> &Shared {
        &self.common.shared
    }

    fn request(&self) -> Result<Request<'static>, Failure> {
        let bounds = Bounds { threads: self.threads.get(), operations: self.ops.get() };
        self.common.request(Route::Search(bounds))
    }
}

impl Ask for Types {
    fn shared(&self) -> &Shared {
        &self.common.shared
    }

    fn request(&self) -> Result<Request<'static>, Failure> {
        let mut request = self.proving.apply(self.common.request(match self.system {
            System::Lifecycle => Route::LifecycleTypes,
            System::Rcu => Route::RcuTypes,
        })?);
        request.as_written = self.as_written;
        request.listing = self.print;
        Ok(request)
    }
}

impl Ask for Implementation {
    fn shared(&self) -> &Shared {
        &self.shared
    }

    fn request(&self) -> Result<Request<'static>, Failure> {
        let mut request = self.shared.request(Route::Implementation, &self.implementation)?;
        request.scheme.clone_from(&self.against);
        Ok(self.proving.apply(request))
    }
}

/// Does `work` with a line of progress. From here on, Ctrl-C ends the work and not the process.
pub fn supervise<T>(
    args: &impl Ask,
    work: impl FnOnce(&Domains, &Request<'_>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let (line, interrupted) = (ProgressLine::new(Instant::now()), Arc::new(AtomicBool::new(false)));
    signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupted))
        .map_err(|error| Failure::fault(format!("cannot listen for Ctrl-C: {error}")))?;
    let keep_going = |progress: Progress| {
        line.show(|| progress.to_string());
        !interrupted.load(Ordering::Relaxed)
    };
    let domains = args.shared().libraries.load()?;
    let mut request: Request<'_> = args.request()?;
    request.keep_going = &keep_going;
    work(&domains, &request)
}

pub fn answer(args: &impl Ask) -> Result<Output, Failure> {
    let report = supervise(args, |domains, request| domains.run(request))?;
    let terminal = || terminal_size::terminal_size_of(std::io::stdout());
    let text = match args.shared().format {
        Format::Text => report.to_text(terminal().map_or(WIDTH, |(width, _)| width.0.into())),
        Format::Json => report.to_json(),
        Format::Sarif => report.to_sarif(),
    };
    Ok(Output { text, verdict: Some(report.verdict()) })
}
