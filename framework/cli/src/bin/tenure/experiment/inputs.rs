//! Reads each file of a suite once, and notices if it changes while the suite runs.

use super::cannot_read;
use super::suite::{Home, is_scheme_file};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use tenure::{Domains, Failure, Source};
use tenure_experiments::{Automaton, Build, Cell, Hash, Input, Inputs, Location, Transition};
use tenure_smr::{Graph, Vertex};

/// The size of a file and the time of its last change.
type Stamp = Option<(u64, Option<SystemTime>)>;

fn stamp(path: &Path) -> Stamp {
    std::fs::metadata(path).ok().map(|metadata| (metadata.len(), metadata.modified().ok()))
}

pub struct Files {
    pub home: Home,
    /// This binary.
    pub program: PathBuf,
    known: BTreeMap<PathBuf, (Stamp, Hash)>,
}

impl Files {
    pub fn new(home: Home) -> Result<Self, Failure> {
        let program = std::env::current_exe()
            .map_err(|cause| Failure::fault(format!("cannot find Tenure's own binary: {cause}")))?;
        Ok(Self { home, program, known: BTreeMap::new() })
    }

    fn hash(&mut self, path: PathBuf) -> Result<Hash, Failure> {
        if let Some((_, hash)) = self.known.get(&path) {
            return Ok(hash.clone());
        }
        let before = stamp(&path);
        let hash = Hash::of(std::fs::read(&path).map_err(|cause| cannot_read(&path, &cause))?);
        self.known.insert(path, (before, hash.clone()));
        Ok(hash)
    }

    pub fn build(&mut self) -> Result<Build, Failure> {
        let (version, debug) = (env!("CARGO_PKG_VERSION").to_owned(), cfg!(debug_assertions));
        Ok(Build { version, debug, sha256: self.hash(self.program.clone())? })
    }

    pub fn inputs(&mut self, cell: &Cell) -> Result<Inputs, Failure> {
        let mut input = |name: &String| {
            self.hash(self.home.0.join(name)).map(|sha256| Input { name: name.clone(), sha256 })
        };
        Ok(Inputs {
            model: input(&cell.model)?,
            scheme: Some(&cell.name.scheme)
                .filter(|it| is_scheme_file(it))
                .map(&mut input)
                .transpose()?,
            plugins: cell.configuration.plugins.iter().map(input).collect::<Result<_, _>>()?,
        })
    }

    /// Fails if one of `inputs`, or the binary, is no longer what was hashed. A result would then
    /// be stored under a hash that is not its own.
    pub fn check(&self, inputs: &Inputs) -> Result<(), Failure> {
        let mut paths =
            inputs.all().map(|it| self.home.0.join(&it.name)).chain([self.program.clone()]);
        let changed = paths.find(|path| self.known.get(path).is_none_or(|it| it.0 != stamp(path)));
        changed.map_or(Ok(()), |path| {
            let message = format!("{} has changed while the suite was running", path.display());
            Err(Failure::option(message, Some("run the same command again to go on".to_owned())))
        })
    }

    /// The model's text. If it has none, the cell's own process says why.
    pub fn source(&self, cell: &Cell) -> String {
        Source::read(&self.home.0.join(&cell.model)).map(|source| source.text).unwrap_or_default()
    }

    pub fn automata(&self, cell: &Cell) -> Vec<Automaton> {
        let scheme = &cell.name.scheme;
        let argument =
            if is_scheme_file(scheme) { self.home.0.join(scheme) } else { scheme.into() };
        Domains::bundled()
            .load_scheme(&argument)
            .map(|it| it.scheme.graphs().into_iter().map(automaton).collect())
            .unwrap_or_default()
    }
}

fn automaton(graph: Graph<'_>) -> Automaton {
    let location = |Vertex { name, retired, edges, .. }: Vertex<'_>| {
        let transitions =
            edges.into_iter().map(|(to, on)| Transition { on, to: to.map(|to| to.index()) });
        Location { name: name.to_owned(), retired, transitions: transitions.collect() }
    };
    Automaton {
        follows: graph.variables.to_owned(),
        locations: graph.locations.into_iter().map(location).collect(),
    }
}
