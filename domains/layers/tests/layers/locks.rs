//! The locks layer against concrete holders.

use tenure_domain::ir::{FieldId, GlobalId};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Algebra, Cell, CellId, Context, Event, Label, Layer, LayerFactory, Layout, Location, Pointer,
    Scope, Setup, State, Stop,
};
use tenure_lang::{Dialect, parse};

/// A thread, or nobody.
type Holder = Option<usize>;
type Action = fn(Location) -> Event;

const ACTOR: usize = 0;
const VICTIM: usize = 1;
const HOLDERS: [Holder; 4] = [None, Some(ACTOR), Some(VICTIM), Some(2)];

struct Fixture {
    layer: Box<dyn Layer>,
    algebra: Algebra,
    scope: Scope,
    lock: Location,
}

impl Fixture {
    /// For a shared lock, and for one in a node.
    fn both() -> [Self; 2] {
        let model =
            parse("#adt \"none\"\nstruct Node { Lock guard; } Lock Big; void run() {}").unwrap();
        let program = model.lower(&Dialect::default()).unwrap();
        let scheme = Scheme::named("gc").unwrap();
        [
            (Scope::View, Location::Global(GlobalId::new(0))),
            (Scope::Cell, Location::Field(CellId::new(0), FieldId::new(0))),
        ]
        .map(|(scope, lock)| {
            let mut layout = Layout::default();
            let layer = tenure_layers::locks::Factory.create(&mut Setup::new(
                &program,
                &scheme,
                &mut layout,
            ));
            Self { layer: layer.unwrap(), algebra: Algebra::new(&layout, scope), scope, lock }
        })
    }

    /// The label of the lock when the step began, and after the event.
    fn run(&self, event: Action, label: Label) -> Result<[Label; 2], Stop> {
        let mut state = State::new(0, 0);
        let node = state.push(Cell::node(label, Pointer::NULL))?;
        state.label = label;
        state.begin_step();
        self.layer.transfer(&event(self.lock), &mut state, &mut Context::default())?;
        Ok(match self.scope {
            Scope::View => [state.before, state.label],
            _ => [state[node].before, state[node].label],
        })
    }

    fn seen(&self, label: Label) -> Label {
        self.layer.as_seen_by_others(self.scope, label)
    }

    fn exact(&self, holder: Holder, thread: usize) -> Label {
        let free = self.algebra.initial();
        let [_, mine] = self.run(Event::Lock, free).unwrap();
        holder.map_or(free, |holder| if holder == thread { mine } else { self.seen(mine) })
    }

    /// Every label that covers a holder.
    fn labels(&self, holder: Holder, thread: usize) -> impl Iterator<Item = Label> {
        let exact = self.exact(holder, thread).to_bits();
        (0..8).map(move |more| Label::from_bits(exact | more))
    }
}

fn covers(label: Label, exact: Label) -> bool {
    exact.to_bits() & !label.to_bits() == 0
}

#[test]
fn a_label_as_others_see_it_covers_the_holder() {
    for fixture in Fixture::both() {
        for holder in HOLDERS {
            for label in fixture.labels(holder, ACTOR) {
                assert!(
                    covers(fixture.seen(label), fixture.exact(holder, VICTIM)),
                    "{holder:?} {label:?}"
                );
            }
        }
    }
}

#[test]
fn two_threads_never_hold_one_lock() {
    for fixture in Fixture::both() {
        let mine = fixture.exact(Some(ACTOR), ACTOR);
        assert_eq!(fixture.algebra.meet(mine, fixture.seen(mine)), None);
        assert_eq!(fixture.algebra.meet(fixture.algebra.initial(), fixture.seen(mine)), None);
    }
}

#[test]
fn taking_and_releasing_a_lock_reaches_other_views() {
    let steps: [(Action, Holder, Holder); 2] =
        [(Event::Lock, None, Some(ACTOR)), (Event::Unlock, Some(ACTOR), None)];
    for fixture in Fixture::both() {
        for (event, from, to) in steps {
            let results = fixture.labels(from, ACTOR).map(|label| fixture.run(event, label));
            let passed: Vec<[Label; 2]> = results.flatten().collect();
            assert_eq!(passed.len(), if from.is_none() { 8 } else { 2 });
            for [before, after] in passed {
                assert_eq!([before, after], [from, to].map(|holder| fixture.exact(holder, ACTOR)));
                let writes = fixture.algebra.writes(fixture.seen(before), fixture.seen(after));
                for victim in fixture.labels(from, VICTIM) {
                    let met = fixture.algebra.meet(victim, fixture.seen(before));
                    let result = met.map(|met| fixture.algebra.overwrite(met, writes));
                    assert_eq!(result, Some(fixture.exact(to, VICTIM)), "{from:?} {victim:?}");
                }
            }
        }
    }
}

#[test]
fn a_held_lock_blocks_and_only_its_holder_may_release_it() {
    for fixture in Fixture::both() {
        for holder in HOLDERS {
            let blocks = fixture.run(Event::Lock, fixture.exact(holder, ACTOR)).err();
            assert_eq!(blocks, holder.map(|_| Stop::Infeasible));
            for label in fixture.labels(holder, ACTOR).filter(|_| holder != Some(ACTOR)) {
                assert!(
                    matches!(fixture.run(Event::Unlock, label), Err(Stop::Alarm(_))),
                    "{label:?}"
                );
            }
        }
    }
}
