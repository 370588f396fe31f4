//! The control-flow graph of one procedure while it is built.
//!
//! Every visible command lies in a *region*: code that runs as one step, entered only through the
//! `Yield` before it. A region is an outermost atomic block, a CAS, a tuple assignment, or else
//! the command alone. A plain jump is a `Choose` with one target.

use crate::implementation::Primitive;
use tenure_ir::{Command, Extended, Instr, Invariant, Pc, Span, Tags};

/// The further commands of every form of program.
#[derive(Clone, Copy)]
pub enum Extra {
    Invariant(Invariant),
    Primitive(Primitive),
}

pub type Drafted = Extended<Extra>;

pub fn successors<C>(instr: &Extended<C>) -> Vec<Pc> {
    match instr {
        Extended::Plain(instr) => instr.successors(),
        Extended::Extra(_, next) => vec![*next],
    }
}

#[derive(Clone)]
pub struct Draft {
    pub instr: Drafted,
    pub span: Span,
    pub tags: Tags,
    /// The `Yield` that opens its region.
    pub region: Option<Pc>,
}

pub struct Graph {
    /// A label is `None` until it is placed and followed by an instruction.
    nodes: Vec<Option<Draft>>,
    /// The slot of the next instruction.
    cursor: Pc,
    /// The slot of the last one.
    last: Pc,
    region: Option<Pc>,
    /// How many visible commands it has.
    pub visible: usize,
    /// Whether commands run on in the step before them, as those of an annotation do.
    pub stepless: bool,
}

pub const ENTRY: Pc = Pc::new(0);

pub fn jump(target: Pc) -> Drafted {
    Extended::Plain(Instr::Choose(vec![target]))
}

/// Proof that [`Graph::open`] was called, and what to restore.
#[must_use]
pub struct Opened(Option<Pc>);

impl Graph {
    pub fn new() -> Self {
        Self {
            nodes: vec![None],
            cursor: ENTRY,
            last: ENTRY,
            region: None,
            visible: 0,
            stepless: false,
        }
    }

    pub fn label(&mut self) -> Pc {
        self.nodes.push(None);
        Pc::new(self.nodes.len() - 1)
    }

    /// Appends an instruction that may go on to whatever is appended next.
    fn append(&mut self, span: Span, instr: impl FnOnce(Pc) -> Drafted) {
        let next = self.label();
        self.nodes[self.cursor.index()] =
            Some(Draft { instr: instr(next), span, tags: Tags::Ignored, region: self.region });
        (self.last, self.cursor) = (self.cursor, next);
    }

    /// Says what the last instruction does with tags.
    pub fn set_tags(&mut self, tags: Tags) {
        self.nodes[self.last.index()].as_mut().expect("it has been appended").tags = tags;
    }

    /// Appends an instruction that names all its successors. Only a label can reach what follows.
    pub fn end(&mut self, instr: Instr, span: Span) {
        self.append(span, |_| Extended::Plain(instr));
    }

    pub fn jump(&mut self, target: Pc, span: Span) {
        self.append(span, |_| jump(target));
    }

    /// Makes `label` name the next instruction. The code before falls through to it.
    pub fn place(&mut self, label: Pc, span: Span) {
        self.jump(label, span);
        self.cursor = label;
    }

    /// Begins a region, unless one is open already.
    pub fn open(&mut self, span: Span) -> Opened {
        let outer = self.region;
        if outer.is_none() {
            let opening = self.cursor;
            self.append(span, |next| Extended::Plain(Instr::Yield(next)));
            self.region = Some(opening);
        }
        Opened(outer)
    }

    pub fn close(&mut self, opened: Opened) {
        self.region = opened.0;
    }

    pub fn command(&mut self, command: Command, span: Span) {
        if command.is_visible() && !self.stepless {
            self.visible += 1;
            let opened = self.open(span);
            self.local_command(command, span);
            self.close(opened);
        } else {
            self.local_command(command, span);
        }
    }

    /// Appends a command that no other thread can notice, and that therefore takes no step.
    pub fn local_command(&mut self, command: Command, span: Span) {
        self.append(span, |next| Extended::Plain(Instr::Do(command, next)));
    }

    /// Appends one of the further commands. It takes no step, unless the caller opens a region.
    pub fn extra(&mut self, extra: Extra, span: Span) {
        self.append(span, |next| Extended::Extra(extra, next));
    }

    /// The labels that are still empty are those that nothing reaches: after the last `Return`, or
    /// in a dropped statement. They fail rather than block, so that a slip here proves nothing.
    pub fn finish(self) -> Vec<Draft> {
        let instr = Extended::Plain(Instr::Fail);
        let unreachable = Draft { instr, span: Span::default(), tags: Tags::Ignored, region: None };
        self.nodes.into_iter().map(|node| node.unwrap_or_else(|| unreachable.clone())).collect()
    }
}

/// What a depth-first search finds.
pub struct Search {
    pub postorder: Vec<Pc>,
    /// The edges that close a cycle. Without them, the graph has none.
    pub back_edges: Vec<(Pc, Pc)>,
}

impl Search {
    /// Searches from `roots`, along the `edges` that leave each node.
    pub fn new<N>(
        nodes: &[N],
        roots: impl IntoIterator<Item = Pc>,
        edges: impl Fn(&N) -> Vec<Pc>,
    ) -> Self {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            New,
            Open,
            Done,
        }
        let mut search = Self { postorder: Vec::new(), back_edges: Vec::new() };
        let mut states = vec![State::New; nodes.len()];
        let enter = |pc: Pc, states: &mut [State]| {
            states[pc.index()] = State::Open;
            (pc, edges(&nodes[pc.index()]))
        };
        for root in roots {
            if states[root.index()] != State::New {
                continue;
            }
            let mut stack = vec![enter(root, &mut states)];
            while let Some((pc, pending)) = stack.last_mut() {
                match pending.pop().map(|next| (next, states[next.index()])) {
                    Some((next, State::New)) => stack.push(enter(next, &mut states)),
                    Some((next, State::Open)) => search.back_edges.push((*pc, next)),
                    Some((_, State::Done)) => {}
                    None => {
                        states[pc.index()] = State::Done;
                        search.postorder.push(*pc);
                        stack.pop();
                    }
                }
            }
        }
        search
    }
}
