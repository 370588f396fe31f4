//! Small changes to a model, of the kind that a careless programmer makes, to test verifiers with.

mod expressions;
mod statements;

use crate::syntax::ast::{Declaration, Site, TypeName};
use crate::syntax::flatten;
use std::collections::HashSet;

/// A model with one change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mutant {
    /// What was changed. It starts with a verb: `drop`, `swap`, `negate`, `split`, `remove`,
    /// `replace` or `duplicate`.
    pub description: String,
    /// Where the change starts, counted from 1.
    pub line: u32,
    /// The whole model. The code outside the change is on the lines that it was on.
    pub text: String,
}

/// The distinct mutants of a model in a fixed order, or none if it does not parse.
///
/// A few may not compile, and a change under a scheme guard does nothing under other schemes.
/// Each holds a copy of the text, so the result grows with the square of the model's size.
pub fn mutants(text: &str) -> Vec<Mutant> {
    mutate(text, &|_| true).0
}

/// At most `count` of the [`mutants`], evenly spread. The others are never built.
pub fn spread_mutants(text: &str, count: usize) -> Vec<Mutant> {
    let total = mutate(text, &|_| false).1;
    let count = count.min(total);
    let chosen: HashSet<usize> = (0..count).map(|index| index * total / count).collect();
    mutate(text, &|number| chosen.contains(&number)).0
}

/// The distinct mutants of the changes whose number `is_wanted`, and the number of all changes.
fn mutate(text: &str, is_wanted: &dyn Fn(usize) -> bool) -> (Vec<Mutant>, usize) {
    let Ok(model) = crate::parse(text) else { return (Vec::new(), 0) };
    let scope = model.file.globals.iter().map(|global| (global, Reach::Shared)).collect();
    let mutants = Vec::new();
    let mut mutator =
        Mutator { source: &model.text, scope, results: &[], is_wanted, changes: 0, mutants };

    for function in &model.file.functions {
        mutator.results = &function.results;
        mutator.scoped(|mutator| {
            mutator.scope.extend(function.parameters.iter().map(|it| (it, Reach::Local)));
            mutator.statements(&function.body);
        });
    }
    let mut seen = HashSet::from([model.text.clone()]);
    mutator.mutants.retain(|mutant| seen.insert(mutant.text.clone()));
    (mutator.mutants, mutator.changes)
}

struct Mutator<'a> {
    source: &'a str,
    /// The variables in scope, the innermost last.
    scope: Vec<(&'a Declaration, Reach)>,
    /// The result types of the current function.
    results: &'a [TypeName],
    is_wanted: &'a dyn Fn(usize) -> bool,
    changes: usize,
    mutants: Vec<Mutant>,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Shared,
    Local,
    /// It exists only under some schemes, so it replaces no other variable.
    Guarded,
}

impl<'a> Mutator<'a> {
    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        visit(self);
        self.scope.truncate(outer);
    }

    fn flat(&self, site: Site) -> String {
        flatten(site.text(self.source))
    }

    fn quoted(&self, site: Site) -> String {
        let line = self.flat(site);
        format!("`{}`", Site { start: 0, end: line.len(), ..site }.excerpt(&line))
    }

    /// Adds the mutant with `text` at `site`, padded to as many lines.
    fn edit(&mut self, site: Site, text: &str, description: String) {
        self.changes += 1;
        if !(self.is_wanted)(self.changes - 1) {
            return;
        }
        let lines = |text: &str| text.matches('\n').count();
        let padding = "\n".repeat(lines(site.text(self.source)).saturating_sub(lines(text)));
        let text = [&self.source[..site.start], text, &padding, &self.source[site.end..]].concat();
        self.mutants.push(Mutant { description, line: site.span.line, text });
    }

    fn replace(&mut self, site: Site, text: &str) {
        let description =
            format!("replace {} at column {} by `{text}`", self.quoted(site), site.span.column);
        self.edit(site, text, description);
    }

    fn swap(&mut self, first: Site, second: Site) {
        let between = &self.source[first.end..second.start];
        let text = [second.text(self.source), between, first.text(self.source)].concat();
        let description = format!("swap {} and {}", self.quoted(first), self.quoted(second));
        self.edit(Site { end: second.end, ..first }, &text, description);
    }
}
