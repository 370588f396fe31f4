//! What can make a verdict worth less than it seems.

use super::job::Job;
use crate::Route;
use tenure_results::{Analysis, Proof, Warning};

/// `proof` is that of whatever is verified.
pub(super) fn collect(
    job: &Job<'_>,
    analysis: Option<&Analysis>,
    proof: Option<&Proof>,
) -> Vec<Warning> {
    let mut warnings = job.warnings.clone();
    if let Some(proof) = proof {
        warnings.extend(never_returns(job, proof));
        warnings.extend(never_retires(job));
    }
    warnings.extend(analysis.iter().flat_map(|analysis| analysis.warnings.iter().cloned()));
    for warning in &mut warnings {
        warning.file = Some(job.request.model.name.clone());
    }
    for doubt in job.scheme.scheme.warnings() {
        let help = doubt.help.as_ref().map(|help| format!(": {help}")).unwrap_or_default();
        let mut warning =
            Warning::new("suspicious-scheme", doubt.message.clone() + &help, doubt.span);
        warning.file = job.scheme.source.as_ref().map(|source| source.name.clone());
        warnings.push(warning);
    }
    warnings
}

fn never_returns(job: &Job<'_>, proof: &Proof) -> Vec<Warning> {
    let stuck = job.program.procedures().filter(|it| proof.never_return.contains(&it.name));
    let warnings = stuck.map(|procedure| {
        let consequence = match job.request.route {
            _ if procedure.entry == job.program.init.entry => {
                "no operation runs and the proof is empty"
            }
            Route::Implementation => "nothing is proved about what would follow",
            _ => "what is proved about its results is empty",
        };
        let message = format!("`{}` can never return, so {consequence}", procedure.name);
        let span = Some(job.program[procedure.entry].span).filter(|span| span.line > 0);
        Warning::new("never-returns", message, span)
    });
    warnings.collect()
}

/// A guard of another family, or a call that does not retire, can leave a proof nothing to show.
fn never_retires(job: &Job<'_>) -> Option<Warning> {
    let scheme = &job.scheme.scheme;
    let retires = job.program.nodes.iter().any(|node| scheme.is_retire(&node.instr));
    (scheme.reclaims() && !retires && job.request.route != Route::Implementation).then(|| {
        let name = scheme.name();
        let message = format!(
            "the model retires no node under {name}, so what is proved about frees is empty"
        );
        Warning::new("never-frees", message, None)
    })
}
