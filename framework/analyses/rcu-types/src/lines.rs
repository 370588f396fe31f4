//! Joins the cases of each line into one type for each pointer. That is for readers of the result:
//! no verdict depends on it.

use crate::environment::{End, Environment, Link, NodeId, State, Target};
use crate::inference::{Flow, Solution};
use crate::paths::{Indices, Way, cover};
use crate::{Kind, Line, Mapping, Pointer, Type};
use std::collections::{BTreeMap, BTreeSet};
use tenure_ir::{FieldId, LocalId, Operand, Pc, Procedure, Program};

/// One case, by the names of its pointers. The copies of an inlined line have different locals.
struct Case<'a> {
    environment: &'a Environment,
    targets: BTreeMap<&'a str, Target>,
    ways: BTreeMap<&'a str, Way>,
}

impl Case<'_> {
    fn kind(&self, name: &str) -> Option<Kind> {
        Some(match *self.targets.get(name)? {
            Target::End(End::Null) => Kind::Null,
            Target::End(End::Unset) => Kind::Undefined,
            Target::End(End::Sentinel(_)) => Kind::Sentinel,
            Target::Node(node) => match self.environment[node].state {
                State::Root(_) => Kind::Root,
                State::Linked | State::Seen => Kind::Iterator,
                State::Fresh(_) => Kind::Fresh,
                State::Unlinked { .. } => Kind::Unlinked,
                State::Freeable { .. } => Kind::Freeable,
                State::Undefined(..) => Kind::Undefined,
            },
        })
    }

    fn fields_to(&self, node: NodeId, target: Option<Target>) -> BTreeSet<FieldId> {
        let links = self.environment[node].links.iter();
        let target = target.filter(|&target| target != Target::UNSET).map(Link::To);
        links.filter(|&(_, link)| Some(link) == target).map(|(field, _)| field).collect()
    }
}

pub(crate) fn of(
    program: &Program,
    flow: &Flow,
    procedure: &Procedure,
    solution: &Solution,
) -> Vec<Line> {
    let name = |local: LocalId| procedure.locals[local.index()].name.as_str();
    let is_shown = |local: &LocalId| {
        let variable = &procedure.locals[local.index()];
        variable.ty.is_pointer() && !variable.temporary
    };
    let mut starts: BTreeMap<u32, Vec<Pc>> = BTreeMap::new();
    for &pc in solution.cases.keys().filter(|pc| flow.line_starts[pc.index()]) {
        starts.entry(program[pc].span.line).or_default().push(pc);
    }
    let line = |(line, starts): (u32, Vec<Pc>)| {
        let (mut locals, mut cases) = (BTreeSet::new(), Vec::new());
        for pc in starts {
            let live: Vec<LocalId> = flow.liveness.at(pc).filter(is_shown).collect();
            for environment in &solution.cases[&pc] {
                let target =
                    |&local: &LocalId| (name(local), environment.target(Operand::Local(local)));
                let targets: BTreeMap<&str, Target> = live.iter().map(target).collect();
                let ways = targets
                    .iter()
                    .filter_map(|(&name, it)| Some((name, Way::to(environment, it.node()?)?)));
                cases.push(Case { environment, ways: ways.collect(), targets });
            }
            locals.extend(live);
        }
        let mut seen = BTreeSet::new();
        let names = locals.into_iter().map(name).filter(|&name| seen.insert(name)).collect();
        let mut join =
            Join { program, names, cases, paths: BTreeMap::new(), indices: Indices::default() };
        let pointers = join.names.clone().into_iter().map(|name| join.pointer(name)).collect();
        Line { procedure: procedure.name.clone(), line, pointers }
    };
    starts.into_iter().filter(|(line, _)| *line > 0).map(line).collect()
}

struct Join<'a> {
    program: &'a Program,
    names: Vec<&'a str>,
    cases: Vec<Case<'a>>,
    paths: BTreeMap<&'a str, Vec<String>>,
    indices: Indices,
}

impl<'a> Join<'a> {
    fn pointer(&mut self, name: &'a str) -> Pointer {
        let mut kinds: BTreeSet<Kind> =
            self.cases.iter().filter_map(|case| case.kind(name)).collect();
        // A root is an iterator with the empty path.
        let widens = kinds.contains(&Kind::Iterator) && kinds.remove(&Kind::Root);
        let ty = |kind| {
            let has_kind = |case: &&Case<'_>| {
                case.kind(name).is_some_and(|it| {
                    it == kind || widens && (it, kind) == (Kind::Root, Kind::Iterator)
                })
            };
            let cases: Vec<&Case<'_>> = self.cases.iter().filter(has_kind).collect();
            let is_mapped = matches!(kind, Kind::Root | Kind::Iterator | Kind::Fresh);
            let fields = if is_mapped { self.field_map(name, &cases) } else { Vec::new() };
            let has_path = cases.iter().all(|case| case.ways.contains_key(name));
            Type { kind, path: has_path.then(|| self.path(name).join(".")), fields }
        };
        let types: Vec<Type> = kinds.into_iter().map(ty).collect();
        let text = types.iter().map(ToString::to_string).collect::<Vec<String>>().join(" or ");
        Pointer { name: name.to_owned(), types, text }
    }

    /// It continues the path of the nearest pointer that is always on the way, so that the two
    /// share their indices.
    fn path(&mut self, name: &'a str) -> Vec<String> {
        if let Some(path) = self.paths.get(name) {
            return path.clone();
        }
        let cases = || self.cases.iter().filter_map(|case| Some((case, case.ways.get(name)?)));
        let length = |ways: &[Way]| ways.iter().map(Way::len).sum::<usize>();
        let position = |name| self.names.iter().position(|&it| it == name);
        let anchors = self.names.iter().filter_map(|&other| {
            let rests = cases().map(|(case, way)| way.after(case.ways.get(other)?));
            let rests: Vec<Way> = rests.collect::<Option<_>>()?;
            // Of two aliases, the later one follows the earlier.
            (length(&rests) > 0 || position(other) < position(name)).then_some((other, rests))
        });
        let (mut path, rests) = match anchors.min_by_key(|(_, rests)| length(rests)) {
            Some((anchor, rests)) => (self.path(anchor), rests),
            None => (Vec::new(), cases().map(|(_, way)| way.clone()).collect()),
        };
        path.extend(cover(self.program, &rests, &mut self.indices));
        self.paths.insert(name, path.clone());
        path
    }

    fn field_map(&self, name: &str, cases: &[&Case<'_>]) -> Vec<Mapping> {
        let entry = |other: Option<&str>| {
            let target = |case: &Case<'_>| {
                other.map_or(Some(Target::NULL), |it| case.targets.get(it).copied())
            };
            let holders = |case: &Case<'_>| {
                case.targets[name]
                    .node()
                    .map(|node| case.fields_to(node, target(case)))
                    .unwrap_or_default()
            };
            let options: Vec<BTreeSet<FieldId>> = match other {
                None => {
                    let always = cases.iter().map(|case| holders(case)).reduce(|a, b| &a & &b);
                    always.into_iter().flatten().map(|field| BTreeSet::from([field])).collect()
                }
                Some(_) => {
                    let telling = cases.iter().filter(|case| target(case) != Some(Target::NULL));
                    vec![telling.flat_map(|case| holders(case)).collect()]
                }
            };
            let holds = |fields: &BTreeSet<FieldId>| {
                cases.iter().all(|case| !holders(case).is_disjoint(fields))
            };
            let mapping = |fields| (fields, other.unwrap_or("NULL").to_owned());
            options.into_iter().filter(holds).map(mapping).collect::<Vec<_>>()
        };
        let mut entries: Vec<_> =
            self.names.iter().copied().map(Some).chain([None]).flat_map(entry).collect();
        entries.sort();
        let field_name = |field: FieldId| self.program.fields[field.index()].name.clone();
        let mapping = |(fields, target): (BTreeSet<FieldId>, String)| Mapping {
            fields: fields.into_iter().map(field_name).collect(),
            target,
        };
        entries.into_iter().map(mapping).collect()
    }
}
