//! A report as a SARIF 2.1.0 log, for editors and code scanning.

use serde_json::{Value, json};
use std::collections::BTreeSet;
use tenure_ir::Span;
use tenure_results::types::Types;
use tenure_results::{Actor, Conclusion, Report, TraceStep, Violation};

/// One run. Its first result is the verdict: `pass`, `fail` or `open`. Warnings follow.
pub fn sarif(report: &Report) -> String {
    let model = &report.model.file;
    let mut results = vec![verdict(report)];
    results.extend(report.types.iter().flat_map(|types| type_errors(types, model)));
    results.extend(report.warnings.iter().map(|it| {
        let place = it.file.as_ref().map_or(location(model, None), |file| location(file, it.span));
        result(&it.kind, "fail", "warning", &it.message, place)
    }));
    let rules: BTreeSet<&str> = results.iter().filter_map(|it| it["ruleId"].as_str()).collect();
    let rules: Vec<Value> = rules.into_iter().map(|id| json!({ "id": id })).collect();
    crate::pretty(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "Tenure", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "columnKind": "unicodeCodePoints",
            "results": results,
            "properties": {
                "verdict": report.conclusion.verdict(),
                "properties": report.properties,
                "operations": report.model.operations,
                "scheme": report.scheme.name,
                "stack": report.stack,
                "stats": report.stats,
            },
        }],
    }))
}

/// SARIF allows a level other than `none` only for the kind `fail`.
fn verdict(report: &Report) -> Value {
    let model = &report.model.file;
    match &report.conclusion {
        Conclusion::Violated(run) => {
            let place = location(model, Some(run.span));
            let mut result = result(&run.kind.to_string(), "fail", "error", &run.message, place);
            result["codeFlows"] = json!([{ "threadFlows": thread_flows(run, model) }]);
            result
        }
        Conclusion::Verified(theorem) => {
            let text = format!(
                "Proved for any number of threads: {}. Assumed: {}. Not proved: {}.",
                theorem.proof.claims.join("; "),
                theorem.assumptions.join("; "),
                theorem.not_proved.join("; ")
            );
            result("verified", "pass", "none", &text, location(model, None))
        }
        Conclusion::Unknown(doubt) => {
            let place = location(model, doubt.alarm.as_ref().and_then(|alarm| alarm.span));
            result("unknown", "open", "none", &doubt.reason, place)
        }
    }
}

fn type_errors(types: &Types, model: &str) -> Vec<Value> {
    let warning = |rule: &str, text: &str, span: Span| {
        result(rule, "fail", "warning", text, location(model, Some(span)))
    };
    let errors = types.errors().into_iter().map(|error| {
        let mut result = warning("type-error", error.message, error.span);
        if let Some((span, text)) = error.origin {
            let mut origin = location(model, Some(span));
            origin["message"] = message(&text);
            result["relatedLocations"] = json!([origin]);
        }
        result
    });
    let annotation = types
        .undischarged()
        .map(|it| warning("undischarged-annotation", &(it.complaint() + "."), it.span));
    annotation.into_iter().chain(errors).collect()
}

fn thread_flows(violation: &Violation, model: &str) -> Vec<Value> {
    let mut flows: Vec<(Actor, Vec<Value>)> = Vec::new();
    for (order, step) in violation.trace.iter().enumerate() {
        let entry = json!({ "executionOrder": order, "location": step_location(step, model) });
        match flows.iter_mut().find(|(actor, _)| *actor == step.thread) {
            Some((_, entries)) => entries.push(entry),
            None => flows.push((step.thread, vec![entry])),
        }
    }
    let flow =
        |(actor, entries): (Actor, _)| json!({ "id": actor.to_string(), "locations": entries });
    flows.into_iter().map(flow).collect()
}

fn step_location(step: &TraceStep, model: &str) -> Value {
    let effects: Vec<String> = step.effects.iter().map(ToString::to_string).collect();
    let who = step.operation.clone().unwrap_or_else(|| step.thread.to_string());
    let what = if effects.is_empty() { step.source.clone() } else { effects.join(", ") };
    let mut place = location(model, Some(Span { line: step.line, column: step.column }));
    place["message"] = message(&format!("{who}: {what}"));
    place
}

fn result(rule: &str, kind: &str, level: &str, text: &str, place: Value) -> Value {
    json!({ "ruleId": rule, "kind": kind, "level": level, "message": message(text), "locations": [place] })
}

/// Single braces would be placeholders.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

fn location(file: &str, span: Option<Span>) -> Value {
    let mut physical = json!({ "artifactLocation": { "uri": uri(file) } });
    if let Some(span) = span.filter(|span| span.line > 0) {
        physical["region"] = json!({ "startLine": span.line, "startColumn": span.column.max(1) });
    }
    json!({ "physicalLocation": physical })
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'\\' if cfg!(windows) => "/".to_owned(),
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    scheme.to_owned() + &path.bytes().map(encode).collect::<String>()
}

#[cfg(test)]
mod tests {
    #[test]
    fn paths_become_uris() {
        assert_eq!(super::uri("my models/é#1.cola"), "my%20models/%C3%A9%231.cola");
        assert_eq!(super::uri("/models/a.cola"), "file:///models/a.cola");
    }
}
