//! A shape that tests the one behind it.

use crate::labels::{Properties, heap, is_same};
use crate::{Law, Ledger, MOST_CASES, Sampler, Watched};
use tenure_domain::ir::FieldId;
use tenure_domain::{
    CellId, Context, Event, Label, Packed, Pointer, Retention, Segments, Setup, Shape,
    ShapeFactory, State, Stop, Unsupported, Words,
};

impl ShapeFactory for Watched<'_, dyn ShapeFactory> {
    fn name(&self) -> &str {
        self.factory.name()
    }

    fn description(&self) -> &str {
        self.factory.description()
    }

    fn announce(&self, setup: &mut Setup<'_>) -> Result<(), Unsupported> {
        setup.set_options(self.options.clone());
        self.factory.announce(setup)
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        setup.set_options(self.options.clone());
        let shape = self.factory.create(setup)?;
        let (ledger, labels) = (self.ledger.clone(), Properties::of(setup.layout()));
        let (packs, joins, matches) = Default::default();
        Ok(Box::new(WatchedShape { shape, ledger, labels, packs, joins, matches }))
    }
}

struct WatchedShape {
    shape: Box<dyn Shape>,
    ledger: Ledger,
    labels: Properties,
    packs: Sampler,
    joins: Sampler,
    matches: Sampler,
}

/// The same state with its cells in the opposite order.
fn reversed(state: &State) -> State {
    let (mut result, count) = (state.clone(), state.cells().len());
    let rename = |pointer: &mut Pointer| {
        if let Some(cell) = pointer.cell().filter(|cell| cell.index() < count) {
            *pointer = CellId::new(count - 1 - cell.index()).into();
        }
    };
    result.cells_mut().reverse();
    result.pointers_mut().iter_mut().for_each(rename);
    result.roots_before_mut().iter_mut().for_each(rename);
    for cell in result.cells_mut() {
        rename(&mut cell.link);
        rename(&mut cell.link_before);
    }
    result
}

impl WatchedShape {
    /// Whether the variables of `large` allow all that those of `small` hold.
    fn keeps_variables(&self, large: &State, small: &State) -> bool {
        let pairs = || large.pointers().iter().zip(small.pointers());
        pairs().all(|(theirs, ours)| match (theirs.cell(), ours.cell()) {
            (Some(their), Some(our)) => {
                self.labels.covers_cell(&large[their], &small[our])
                    && (large[their].is_address()
                        || large[their].reach == small[our].reach
                            && pairs().all(|other| (other.0 == theirs) == (other.1 == ours)))
            }
            _ => theirs == ours,
        })
    }

    fn check_packing(&self, state: &State, retention: Retention, layers: &dyn Segments) {
        let pack = |mut state: State| {
            let mut words = Words::default();
            self.shape.pack_view(&mut state, retention, layers, &mut words);
            words
        };
        let words = pack(state.clone());
        // A shape's own words may name cells, and only the shape could renumber those.
        if state.words().is_empty() {
            let other = pack(reversed(state));
            self.ledger.test(Law::Canonical, words.packed() == other.packed(), || {
                format!("{}\nis not packed like\n{}", heap(state), heap(&reversed(state)))
            });
        }
        // Forgotten links may leave fewer nodes, but the variables' own must stay.
        let (mut context, mut count, mut first) = (Context::default(), 0, None);
        for _ in 0..MOST_CASES {
            let mut case = state.clone();
            match self.shape.unpack_view(words.packed(), &mut case, layers, &mut context) {
                Ok(()) => {
                    self.shape.survey(&mut case);
                    if self.keeps_variables(&case, state) {
                        return self.ledger.test(Law::RoundTrip, true, String::new);
                    }
                    count += 1;
                    first.get_or_insert(case);
                }
                Err(Stop::Infeasible) => {}
                Err(_) => return,
            }
            if !context.advance() {
                return self.ledger.test(Law::RoundTrip, false, || {
                    let text = |state| format!("{}\n  {}", heap(state), self.labels.state(state));
                    let (state, first) =
                        (text(state), first.as_ref().map_or("nothing".into(), text));
                    format!(
                        "{state}\nis unpacked as {count} states, the first of which is\n{first}"
                    )
                });
            }
        }
    }

    fn check_join(&self, a: &[u64], b: &[u64], layers: &dyn Segments) {
        let join = |left: &[u64], right: &[u64]| {
            let mut into = left.to_vec();
            let grew = self.shape.join(&mut into, right, layers);
            (into, grew)
        };
        let (ab, grew) = join(a, b);
        for (claim, holds) in [
            ("join(a, a) is not a", join(a, a) == (a.to_vec(), false)),
            ("join(a, b) is not join(b, a)", ab == join(b, a).0),
            ("join(a, b) does not keep both", [a, b].iter().all(|side| join(&ab, side).0 == ab)),
            ("join(a, b) is wrong about whether it grew", grew == (ab != a)),
        ] {
            self.ledger.test(Law::Lattice, holds, || {
                format!("a = {a:x?}\nb = {b:x?}\n{claim}: it gives {ab:x?}")
            });
        }
    }
}

impl Shape for WatchedShape {
    tenure_domain::forward_shape_methods! { shape:
        load(state: &mut State, node: CellId, field: FieldId, layers: &dyn Segments, context: &mut Context) -> Result<Pointer, Stop>;
        store(state: &mut State, node: CellId, field: FieldId, value: Pointer) -> ();
        materialize(state: &mut State, summary: CellId, layers: &dyn Segments, context: &mut Context) -> Result<CellId, Stop>;
        redirect(state: &mut State, from: CellId, to: CellId) -> ();
        survey(state: &mut State) -> ();
        compact(state: &mut State, layers: &dyn Segments) -> Result<(), Stop>;
        unpack_view(view: Packed<'_>, state: &mut State, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        pack_effect(state: &State, layers: &dyn Segments, out: &mut Words) -> Result<bool, Stop>;
        unpack_effect(effect: Packed<'_>, footprint: &mut State) -> ();
        write(state: &mut State, link: (CellId, FieldId), value: Pointer, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        transfer(event: &Event, state: &mut State, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        transitions(state: &mut State, layers: &dyn Segments, each: &mut dyn FnMut(&[u64])) -> Result<(), Stop>;
        learn(transition: &[u64], view: Label) -> ();
        close(state: &mut State, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        successor(state: &State, cell: CellId) -> Pointer;
        link(state: &State, cell: CellId, field: FieldId) -> Pointer;
    }

    fn pack_view(
        &self,
        state: &mut State,
        retention: Retention,
        layers: &dyn Segments,
        out: &mut Words,
    ) {
        if self.packs.is_due() {
            self.check_packing(state, retention, layers);
        }
        self.shape.pack_view(state, retention, layers, out);
    }

    fn join(&self, into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool {
        if into != other && self.joins.is_due() {
            self.check_join(into, other, layers);
        }
        self.shape.join(into, other, layers)
    }

    fn interfere(
        &self,
        view: &mut State,
        footprint: &State,
        always: bool,
        layers: &dyn Segments,
        result: &mut State,
        each: &mut dyn FnMut(&mut State) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let before = self.matches.is_due().then(|| view.clone());
        self.shape.interfere(view, footprint, always, layers, result, each)?;
        if let Some(before) = before {
            self.ledger.test(Law::Restoration, is_same(&before, view), || {
                format!("{}\nhas other cells or labels afterwards:\n{}", heap(&before), heap(view))
            });
        }
        Ok(())
    }
}
