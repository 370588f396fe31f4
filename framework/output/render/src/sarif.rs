//! A report as a SARIF 2.1.0 log, for editors and code scanning.

use crate::Report;
use crate::json::pretty;
use serde_json::{Value, json};
use tenure_ir::Span;
use tenure_search::{Actor, TraceStep, Violation};

impl Report<'_> {
    /// One run. Its first result is the verdict: `pass`, `fail` or `open`. Warnings follow.
    pub fn to_sarif(&self) -> String {
        let warnings = self.warnings().into_iter().map(|warning| {
            let place = warning
                .file
                .map_or(location(self.model, None), |file| location(file, warning.span));
            result(warning.kind, "fail", "warning", &warning.message, place)
        });
        let results: Vec<Value> = std::iter::once(self.verdict_result())
            .chain(self.type_results())
            .chain(warnings)
            .collect();
        let mut rules: Vec<Value> =
            results.iter().map(|result| json!({ "id": result["ruleId"] })).collect();
        rules.dedup();
        pretty(&json!({
            "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": { "name": "Tenure", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
                "columnKind": "unicodeCodePoints",
                "results": results,
                "properties": {
                    "verdict": self.verdict(),
                    "scheme": self.scheme.name(),
                    "stack": self.stack,
                    "stats": self.stats(),
                },
            }],
        }))
    }

    fn verdict_result(&self) -> Value {
        if let Some(violation) = self.violation() {
            let (rule, place) =
                (violation.kind.to_string(), location(self.model, Some(violation.span)));
            let mut result = result(&rule, "fail", "error", &violation.message, place);
            result["codeFlows"] = json!([{ "threadFlows": self.thread_flows(violation) }]);
            return result;
        }
        // SARIF allows a level other than `none` only for the kind `fail`.
        if let Some(proof) = self.proved() {
            let text = format!(
                "Proved for any number of threads: {}. Assumed: {}. Not proved: {}.",
                proof.claims.join("; "),
                self.assumptions().join("; "),
                self.not_proved().join("; ")
            );
            return result("verified", "pass", "none", &text, location(self.model, None));
        }
        let place = location(self.model, self.alarm().and_then(|alarm| alarm.span));
        result("unknown", "open", "none", &self.reason().unwrap_or_default(), place)
    }

    fn thread_flows(&self, violation: &Violation) -> Vec<Value> {
        let mut flows: Vec<(Actor, Vec<Value>)> = Vec::new();
        for (order, step) in violation.trace.iter().enumerate() {
            let entry = json!({ "executionOrder": order, "location": self.step_location(step) });
            match flows.iter_mut().find(|(actor, _)| *actor == step.thread) {
                Some((_, entries)) => entries.push(entry),
                None => flows.push((step.thread, vec![entry])),
            }
        }
        let flow =
            |(actor, entries): (Actor, _)| json!({ "id": actor.to_string(), "locations": entries });
        flows.into_iter().map(flow).collect()
    }

    fn step_location(&self, step: &TraceStep) -> Value {
        let effects: Vec<String> = step.effects.iter().map(ToString::to_string).collect();
        let who = step.operation.clone().unwrap_or_else(|| step.thread.to_string());
        let what = if effects.is_empty() { step.source.clone() } else { effects.join(", ") };
        let mut place = location(self.model, Some(Span { line: step.line, column: step.column }));
        place["message"] = message(&format!("{who}: {what}"));
        place
    }
}

pub(crate) fn result(rule: &str, kind: &str, level: &str, text: &str, place: Value) -> Value {
    json!({ "ruleId": rule, "kind": kind, "level": level, "message": message(text), "locations": [place] })
}

/// Single braces would be placeholders.
pub(crate) fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

pub(crate) fn location(file: &str, span: Option<Span>) -> Value {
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
