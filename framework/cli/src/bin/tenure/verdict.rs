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

/// The request that some arguments stand for, unless its model cannot be read.
type Asked = Result<Request<'static>, Failure>;

impl Shared {
    fn request(&self, route: Route, model: &Path) -> Asked {
        let mut request = Request::new(route, Source::read(model)?);
        request.details = self.details;
        request.timeout = self.limits.timeout;
        request.max_memory = self.limits.max_memory;
        Ok(request)
    }
}

impl Common {
    fn request(&self, route: Route) -> Asked {
        let uses = |reduction: Reduction| !self.no_reduction.contains(&reduction);
        let mut request = self.shared.request(route, &self.model)?;
        request.scheme.clone_from(&self.smr);
        request.choice.races = self.races;
        request.choice.leaks = self.leaks;
        request.reductions.movers = uses(Reduction::Movers);
        request.reductions.forget_links = uses(Reduction::ForgetLinks);
        request.reductions.specialize = uses(Reduction::Specialize);
        request.reductions.simplify = uses(Reduction::Simplify);
        request.reductions.prune = uses(Reduction::Prune);
        request.search_reductions = uses(Reduction::Search);
        Ok(request)
    }
}

impl Verify {
    pub fn request(&self) -> Asked {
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

impl Search {
    pub fn request(&self) -> Asked {
        let bounds = Bounds { threads: self.threads.get(), operations: self.ops.get() };
        self.common.request(Route::Search(bounds))
    }
}

impl Types {
    pub fn request(&self) -> Asked {
        let mut request = self.proving.apply(self.common.request(match self.system {
            System::Lifecycle => Route::LifecycleTypes,
            System::Rcu => Route::RcuTypes,
        })?);
        request.as_written = self.as_written;
        request.listing = self.print;
        Ok(request)
    }
}

impl Implementation {
    pub fn request(&self) -> Asked {
        let mut request = self.shared.request(Route::Implementation, &self.implementation)?;
        request.scheme.clone_from(&self.against);
        Ok(self.proving.apply(request))
    }
}

/// Does `work` with a line of progress. From here on, Ctrl-C ends the work and not the process.
pub fn supervise<T>(
    shared: &Shared,
    request: impl FnOnce() -> Asked,
    work: impl FnOnce(&Domains, &Request<'_>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let (line, interrupted) = (ProgressLine::new(Instant::now()), Arc::new(AtomicBool::new(false)));
    signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupted))
        .map_err(|error| Failure::fault(format!("cannot listen for Ctrl-C: {error}")))?;
    let keep_going = |progress: Progress| {
        line.show(|| progress.to_string());
        !interrupted.load(Ordering::Relaxed)
    };
    let domains = shared.libraries.load()?;
    let mut request: Request<'_> = request()?;
    request.keep_going = &keep_going;
    work(&domains, &request)
}

pub fn answer(shared: &Shared, request: impl FnOnce() -> Asked) -> Result<Output, Failure> {
    let report = supervise(shared, request, Domains::run)?;
    let terminal = || terminal_size::terminal_size_of(std::io::stdout());
    let text = match shared.format {
        Format::Text => report.to_text(terminal().map_or(WIDTH, |(width, _)| width.0.into())),
        Format::Json => report.to_json(),
        Format::Sarif => report.to_sarif(),
    };
    Ok(Output { text, verdict: Some(report.verdict()) })
}
