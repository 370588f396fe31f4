//! Makes the report of what the proofs and the search have found.

use super::budget::Exhaustion;
use super::job::Job;
use super::{Findings, Goal, Phase, warnings};
use crate::{Failure, Route};
use std::time::Instant;
use tenure_results::types::Types;
use tenure_results::{
    Alarm, Analysis, Conclusion, Details, Doubt, End, Model, Proof, Property, Report, Scheme,
    Stats, Subject, Theorem, Verdict, fold_steps, seconds,
};
use tenure_search::{Outcome, Stop};

pub(super) fn report(job: &Job<'_>, findings: Findings, start: Instant) -> Result<Report, Failure> {
    let analysis = findings.proof.as_ref().map(|phase| &phase.result);
    let search = findings.search.as_ref().map(|phase| &phase.result);
    if let Some(fault @ Stop::NoReplay(_)) = search.and_then(|search| search.stopped.as_ref()) {
        return Err(Failure::fault(fault.to_string()));
    }
    let run = search.and_then(|search| search.violation.as_ref());
    let refuted = run.map(|run| Property::from(run.kind));
    let proved = match analysis.map(|analysis| &analysis.end) {
        Some(End::Proved(proof)) => Some((&job.goal, proof)),
        _ => findings.partial.as_ref().map(|(goal, proof)| (goal, proof)),
    };
    // A run that contradicts a proof, as an unsound plugin can cause, leaves nothing of that proof.
    let proved = proved.filter(|(goal, _)| refuted.is_none_or(|it| !goal.contains(&it)));
    let verdict_on = |property: Property| match proved {
        _ if refuted == Some(property) => Verdict::Violated,
        Some((goal, _)) if goal.contains(&property) => Verdict::Verified,
        _ => Verdict::Unknown,
    };
    let mut theorem = proved.map(|(goal, proof)| theorem(job, goal, proof));
    let conclusion = match (run, theorem.take_if(|_| findings.partial.is_none())) {
        (Some(run), _) => Conclusion::Violated(run.clone()),
        (None, Some(whole)) => Conclusion::Verified(whole),
        (None, None) => Conclusion::Unknown(doubt(job, &findings)),
    };
    let used = analysis.and_then(|analysis| analysis.stack.as_ref()).or(job.stack.as_ref());
    let stack = used.into_iter().flat_map(|stack| [&stack.shape].into_iter().chain(&stack.layers));
    let parts = stack.chain(&job.scheme.part).chain(&job.specification);
    Ok(Report {
        properties: job.goal.iter().map(|&it| (it, verdict_on(it))).collect(),
        partial_proof: theorem,
        model: model(job),
        scheme: Scheme {
            name: job.scheme.scheme.name().to_owned(),
            file: job.scheme.source.as_ref().map(|source| source.name.clone()),
        },
        stack: used.cloned(),
        plugins: parts.filter(|part| part.plugin.is_some()).cloned().collect(),
        exhausted: search.map_or(Vec::new(), |search| search.exhausted.clone()),
        warnings: warnings::collect(job, analysis, proved.map(|(_, proof)| proof)),
        stats: stats(&findings, start),
        profile: analysis.and_then(|analysis| analysis.profile.clone()),
        details: job.request.details.then(|| details(&conclusion, analysis)),
        types: analysis.and_then(|analysis| analysis.types.clone()),
        conclusion,
    })
}

fn model(job: &Job<'_>) -> Model {
    let (program, is_model) = (&job.program, job.request.route != Route::Implementation);
    Model {
        file: job.request.model.name.clone(),
        name: program.name.clone(),
        kind: if is_model { Subject::Model } else { Subject::Implementation },
        adt: program.adt,
        specification: program.specification.as_ref().map(|it| it.name().to_owned()),
        operations: program.operations.iter().map(|it| it.body.name.clone()).collect(),
        lines: program.lines.clone(),
    }
}

fn theorem(job: &Job<'_>, goal: &Goal, proof: &Proof) -> Theorem {
    let obeys = format!("the implementation of {} obeys its automaton", job.scheme.scheme.name());
    let client = match job.request.route {
        Route::Implementation => [
            "a thread joins before its first call, and is owed nothing once it begins to part",
            "the client retires neither NULL nor an address that is retired and not yet freed",
        ],
        _ => [&obeys, "arguments lie strictly between MIN_VAL and MAX_VAL, and differ from EMPTY"],
    };
    let assumptions = ["memory is sequentially consistent"].into_iter().chain(client);
    let mut not_proved: Vec<String> = job.goal.difference(goal).map(ToString::to_string).collect();
    if job.request.route == Route::RcuTypes {
        not_proved.push("linearizability (these types prove memory safety only)".to_owned());
    }
    not_proved.push("progress (an operation may block or retry forever)".to_owned());
    Theorem {
        proof: proof.clone(),
        assumptions: assumptions.map(str::to_owned).collect(),
        not_proved,
    }
}

fn doubt(job: &Job<'_>, Findings { proof, partial, search }: &Findings) -> Doubt {
    let mut sentences: Vec<String> = proof.iter().map(on_the_proof).collect();
    if let Some(stack) = job.stack.as_ref().filter(|stack| !stack.without.is_empty()) {
        sentences.push(format!("The stack lacks `{}` (--without)", stack.without.join("`, `")));
    }
    if partial.is_some() {
        sentences.push("Memory safety is proved all the same".to_owned());
    }
    match search {
        Some(search) => sentences.extend(on_the_search(job, search)),
        None => sentences.push("No failing run was searched for".to_owned()),
    }
    if proof.is_none() {
        sentences.push("A search proves nothing about larger runs".to_owned());
    }
    let alarm = proof.as_ref().and_then(|proof| match &proof.result.end {
        End::Alarm(alarm) => Some(alarm.clone()),
        _ => None,
    });
    let exhaustion = proof.as_ref().and_then(|proof| proof.exhaustion);
    let exhaustion = exhaustion.or(search.as_ref().and_then(|search| search.exhaustion));
    Doubt { reason: sentences.join(". ") + ".", limit: exhaustion.map(Exhaustion::limit), alarm }
}

fn on_the_proof(Phase { result, exhaustion, .. }: &Phase<Analysis>) -> String {
    let sentence = match (&result.end, &result.types) {
        (End::Alarm(alarm), _) => Some(on_the_alarm(alarm)),
        (End::Unsupported(reason), _) => Some(format!("No proof is possible: {reason}")),
        (End::Undischarged, Some(types)) => types.undischarged().map(|it| it.complaint()),
        (End::IllTyped, Some(Types::Lifecycle(typing))) => typing.errors.first().map(|it| {
            let (pointer, procedure, line) = (&it.pointer, &it.procedure, it.span.line);
            format!(
                "The model is ill typed: `{pointer}` may dangle in `{procedure}` at line {line}"
            )
        }),
        (End::IllTyped, Some(Types::Rcu(typing))) => typing.errors.first().map(|it| {
            let message = it.message.trim_end_matches('.');
            format!("The model is ill typed in `{}`. {message}", it.procedure)
        }),
        _ => None,
    };
    sentence.unwrap_or_else(|| format!("The proof {}", exhaustion.unwrap_or(Exhaustion::Interrupt)))
}

fn on_the_alarm(alarm: &Alarm) -> String {
    let what = match alarm.kind {
        Some(kind) => format!("raised an alarm ({kind})"),
        None => "met a limit of its abstraction".to_owned(),
    };
    let place = match (&alarm.procedure, alarm.span) {
        (Some(procedure), Some(span)) => format!("in `{procedure}` at line {}", span.line),
        _ => "between two operations".to_owned(),
    };
    format!("The proof {what} {place}: {}", alarm.message)
}

fn on_the_search(job: &Job<'_>, Phase { result, exhaustion, .. }: &Phase<Outcome>) -> Vec<String> {
    let addresses = match job.request.route {
        Route::Implementation => format!(" on {} addresses", tenure_implementation::ADDRESSES),
        _ => String::new(),
    };
    let bounds: Vec<String> =
        result.exhausted.iter().map(|it| format!("{it}{addresses}")).collect();
    let mut sentences: Vec<String> = Vec::new();
    if !bounds.is_empty() {
        sentences.push(format!("No run with up to {} fails", bounds.join(", or up to ")));
    }
    match (&result.stopped, exhaustion) {
        (Some(_), Some(exhaustion)) => sentences.push(format!("The search {exhaustion}")),
        (Some(stop), None) => sentences.push(format!("The search is incomplete: {stop}")),
        (None, _) if matches!(job.request.route, Route::Search(_) | Route::Implementation) => {}
        (None, _) => sentences.push("`tenure search` takes larger bounds".to_owned()),
    }
    sentences
}

fn stats(Findings { proof, search, .. }: &Findings, start: Instant) -> Stats {
    Stats {
        states: search.as_ref().map_or(0, |search| search.result.states),
        peak_bytes: crate::machine::peak_bytes(std::process::id()).map(|bytes| bytes as usize),
        seconds: seconds(start.elapsed()),
        proof_seconds: proof.as_ref().map_or(0.0, |proof| seconds(proof.time)),
        search_seconds: search.as_ref().map_or(0.0, |search| seconds(search.time)),
        ..proof.as_ref().map(|proof| proof.result.stats).unwrap_or_default()
    }
}

fn details(conclusion: &Conclusion, analysis: Option<&Analysis>) -> Details {
    let census = analysis.and_then(|analysis| analysis.census.clone());
    match conclusion {
        // The census of a failed attempt says little beside a run.
        Conclusion::Violated(run) => Details { run: Some(run.to_run()), ..Details::default() },
        Conclusion::Unknown(Doubt { alarm: Some(alarm), .. }) => Details {
            census,
            run: None,
            alarm_heap: Some(alarm.picture.clone()),
            alarm_steps: fold_steps(&alarm.steps),
        },
        _ => Details { census, ..Details::default() },
    }
}
