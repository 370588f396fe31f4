//! Both sides of the boundary in one process. The command line's tests load real libraries.

use crate::guest::{self, Source};
use crate::host::check_tables;
use crate::wire::Module;
use crate::{Plugin, PluginPanic, fingerprint};
use abi_stable::StableAbi;
use abi_stable::prefix_type::PrefixTypeTrait;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use tenure_domain::ir::{FieldId, Program};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Cell, CellId, Context, Declaration, Event, EventKind, Label, Layer, LayerFactory, Layout,
    Packed, Pointer, Retention, Scope, Segments, Setup, Shape, ShapeFactory, State, Stop,
    Unsupported, Words,
};

/// Raises an alarm on each event, and panics wherever else it can.
struct Touchy(Stop);

impl LayerFactory for Touchy {
    fn name(&self) -> &str {
        "touchy"
    }

    fn description(&self) -> &str {
        "a layer for tests"
    }

    fn is_default(&self, program: &Program, _: &Scheme) -> bool {
        program.globals.is_empty()
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        if setup.scheme().reclaims() {
            return Err(Unsupported("it frees".to_owned()));
        }
        setup.property(Declaration::indexed(Scope::Cell, "index", 4, 0))?;
        setup.subscribe(&[EventKind::Access]);
        Ok(Box::new(Self(setup.limit("touched"))))
    }
}

impl Layer for Touchy {
    fn transfer(&self, _: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        state.label = Label::from_bits(7);
        Err(self.0)
    }

    fn split(&self, _: &mut [Label; 3]) {
        panic!("cannot split {}", 3);
    }
}

/// Layers whose budget has run out.
struct Spent;

impl Segments for Spent {
    fn join(&self, joined: Label, _: Label, _: Label) -> Label {
        joined
    }

    fn concatenate(&self, joined: Label, _: Label, _: Label) -> Label {
        joined
    }

    fn split(&self, _: &mut [Label; 3]) {}

    fn proceed(&self) -> Result<(), Stop> {
        Err(Stop::TooManyCells)
    }
}

struct Library;

impl Source for Library {
    fn plugin() -> Plugin {
        crate::plugin!(shapes: [tenure_reachability::Factory, Detour], layers: [Touchy(Stop::Infeasible)])
    }
}

fn load(change: impl FnOnce(&mut Module)) -> Result<Plugin, String> {
    let mut module = guest::module::<Library>();
    change(&mut module);
    let plugin = Plugin::from_module(Path::new("libtest.so"), module.leak_into_prefix());
    plugin.map_err(|error| error.to_string())
}

fn problem(scheme: &str) -> (Program, Scheme) {
    let model = tenure_lang::parse("int N = 0; int increment() { atomic { return N++; } }");
    let program = model.unwrap().lower(&tenure_lang::Dialect::default()).unwrap();
    (program, Scheme::named(scheme).unwrap())
}

fn create(
    factory: &dyn LayerFactory,
    scheme: &str,
) -> Result<(Box<dyn Layer>, Layout), Unsupported> {
    let ((program, scheme), mut layout) = (problem(scheme), Layout::default());
    Ok((factory.create(&mut Setup::new(&program, &scheme, &mut layout))?, layout))
}

fn payload(body: impl FnOnce()) -> Box<dyn Any + Send> {
    catch_unwind(AssertUnwindSafe(body)).expect_err("a panic")
}

#[test]
fn declarations_results_and_refusals_cross() {
    let factory = load(|_| {}).unwrap().layers.remove(0);
    assert_eq!((factory.name(), factory.description()), ("touchy", "a layer for tests"));
    assert!(!factory.is_default(&problem("gc").0, &problem("gc").1));
    let (layer, layout) = create(&*factory, "gc").unwrap();
    assert_eq!(layout, create(&Touchy(Stop::Infeasible), "gc").unwrap().1);

    let mut state = State::new(0, 0);
    let stop = layer.transfer(&Event::Access(CellId::new(0)), &mut state, &mut Context::default());
    assert!(matches!(stop, Err(Stop::Alarm(id)) if layout.alarm(id).message == "touched"));
    assert_eq!(state.label, Label::from_bits(7));
    assert_eq!(create(&*factory, "hp").err(), Some(Unsupported("it frees".to_owned())));
}

#[test]
fn a_panic_in_a_plugin_names_it() {
    let (layer, _) = create(&*load(|_| {}).unwrap().layers[0], "gc").unwrap();
    let panic = payload(|| layer.split(&mut [Label::BOTTOM; 3])).downcast::<PluginPanic>().unwrap();
    assert_eq!(panic.to_string(), "the plugin libtest.so panicked in `touchy`: cannot split 3");
}

#[test]
fn a_panic_in_a_callback_goes_on_in_the_host() {
    struct Failing;

    impl Segments for Failing {
        fn join(&self, _: Label, _: Label, _: Label) -> Label {
            std::panic::panic_any(42_u8)
        }

        fn concatenate(&self, joined: Label, _: Label, _: Label) -> Label {
            joined
        }

        fn split(&self, _: &mut [Label; 3]) {}
    }

    let plugin = load(|_| {}).unwrap();
    let ((program, scheme), (_, mut layout)) =
        (problem("gc"), create(&*plugin.layers[0], "gc").unwrap());
    let shape = plugin.shapes[0].create(&mut Setup::new(&program, &scheme, &mut layout)).unwrap();
    let panic = payload(|| _ = shape.join(&mut [1], &[2], &Failing));
    assert_eq!(panic.downcast_ref::<u8>(), Some(&42));
}

#[test]
fn the_fingerprint_lists_every_event() {
    let events = fingerprint::events();
    let listed: Vec<&str> = events.lines().filter_map(|line| line.split(' ').next()).collect();
    let all: Vec<String> = EventKind::ALL.iter().map(|kind| format!("Event::{kind:?}")).collect();
    assert_eq!(listed, all);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn the_layout_is_the_frozen_one_and_extends_that_of_abi_1() {
    let now = fingerprint::types() + &fingerprint::events();
    assert!(now == include_str!("abi-2.txt"), "The book says how the layout may grow:\n{now}");
    let (types, events) = fingerprint::halves(fingerprint::ABI_1);
    assert_eq!(fingerprint::first_conflict(&fingerprint::types(), types), None);
    assert_eq!(fingerprint::first_conflict(&fingerprint::events(), events), None);
}

#[test]
fn a_state_may_grow_at_its_end_and_into_its_spare_bytes() {
    let old = "State: size 16, label at 0..8, spare at 8..16";
    for (new, fits) in [
        ("State: size 24, label at 0..8, count at 8..16, banks at 16..24", true),
        ("State: size 24, count at 0..8, label at 8..16, spare at 16..24", false),
        ("State: size 8, label at 0..8", false),
    ] {
        assert_eq!(fingerprint::first_conflict(new, old).is_none(), fits, "{new}");
        assert!(!fits || fingerprint::first_conflict(old, new) == Some("State"));
        // Cells lie side by side, so they cannot grow.
        let [new, old] = [new, old].map(|line| line.replace("State", "Cell"));
        assert_eq!(fingerprint::first_conflict(&new, &old), Some("Cell"));
    }
}

/// Builds its result in a state of its own.
struct Detour;

impl ShapeFactory for Detour {
    fn name(&self) -> &str {
        "detour"
    }

    fn description(&self) -> &str {
        "a shape for tests"
    }

    fn create(&self, _: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        Ok(Box::new(Self))
    }
}

macro_rules! unused {
    ($($method:ident($($type:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $(_: $type),*) -> $result {
            unreachable!()
        })*
    };
}

impl Shape for Detour {
    unused! {
        load(&mut State, CellId, FieldId, &dyn Segments, &mut Context) -> Result<Pointer, Stop>;
        redirect(&mut State, CellId, CellId) -> ();
        survey(&mut State) -> ();
        pack_view(&mut State, Retention, &dyn Segments, &mut Words) -> ();
        unpack_view(Packed<'_>, &mut State, &dyn Segments, &mut Context) -> Result<(), Stop>;
        join(&mut [u64], &[u64], &dyn Segments) -> bool;
    }

    fn interfere(
        &self,
        view: &mut State,
        _: &State,
        _: bool,
        _: &dyn Segments,
        result: &mut State,
        each: &mut dyn FnMut(&mut State) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut own = view.clone();
        each(&mut own)?;
        result.copy_from(&own);
        Ok(())
    }
}

/// The word of the state stands in for the memory behind a state of ABI 1.
#[test]
fn the_host_stays_within_a_state_that_a_library_has_allocated() {
    let shorter = fingerprint::halves(fingerprint::ABI_1).0;
    for (types, read, left) in [(shorter, 0, 7), (&*fingerprint::types().leak(), 7, 9)] {
        let ((program, scheme), mut layout) = (problem("gc"), Layout::default());
        let plugin = load(|module| module.type_fingerprint = types.into()).unwrap();
        let shape = plugin.shapes[1].create(&mut Setup::new(&program, &scheme, &mut layout));
        let [mut view, footprint, mut result] = [(); 3].map(|()| State::new(0, 0));
        (view.label, view.resize_words(1)[0]) = (Label::from_bits(1), 7);
        let each = &mut |state: &mut State| {
            assert_eq!((state.label, state.words()), (Label::from_bits(1), &[read][..]));
            (state.label, state.resize_words(1)[0]) = (Label::from_bits(2), 9);
            Ok(())
        };
        shape.unwrap().interfere(&mut view, &footprint, false, &Spent, &mut result, each).unwrap();
        assert_eq!((result.label, result.words()), (Label::from_bits(2), &[left][..]));
    }
}

#[test]
fn other_classes_of_numbers_are_refused() {
    let types = &*fingerprint::types().replace("Low = 3", "Low = 4").leak();
    let error = load(|module| module.type_fingerprint = types.into()).err().unwrap();
    assert!(error.contains("layout of `Number`"), "{error}");
}

#[test]
fn another_layout_of_plain_data_is_refused() {
    let types = &*fingerprint::types().replace("\nState: ", "\nState: 1").leak();
    let error = load(|module| module.type_fingerprint = types.into()).err().unwrap();
    assert!(error.contains("layout of `State`") && error.lines().count() == 1, "{error}");
}

#[test]
fn only_a_shorter_list_of_events_is_accepted() {
    let with = |events: String| load(|module| module.event_fingerprint = (&*events.leak()).into());
    let events = fingerprint::events();
    assert!(with(events.split_inclusive('\n').take(5).collect()).is_ok());
    let longer = with(format!("{events}Event::Tag = 99\n"));
    assert!(longer.err().unwrap().contains("`Event::Tag`"));
    let shifted = with(events.split_inclusive('\n').skip(1).collect());
    assert!(shifted.err().unwrap().contains("`Event::Havoc`"));
}

#[test]
#[allow(unsafe_code, reason = "`StableAbi` is an unsafe trait, which is derived here")]
fn a_table_may_grow_but_not_change() {
    macro_rules! version {
        ($module:ident, $first:ty $(, $second:ty)?) => {
            #[allow(dead_code, reason = "only the layout is of interest")]
            mod $module {
                #[derive(abi_stable::StableAbi)]
                #[repr(C)]
                #[sabi(kind(Prefix(prefix_ref = TableRef)))]
                pub struct Table {
                    #[sabi(last_prefix_field)]
                    pub first: $first,
                    $(pub second: $second,)?
                }
            }
        };
    }
    version!(old, u32);
    version!(grown, u32, u8);
    version!(changed, u64);
    assert!(check_tables(old::TableRef::LAYOUT, grown::TableRef::LAYOUT).is_ok());
    assert!(check_tables(grown::TableRef::LAYOUT, old::TableRef::LAYOUT).is_err());
    let error = check_tables(changed::TableRef::LAYOUT, old::TableRef::LAYOUT).unwrap_err();
    assert_eq!(error.to_string().lines().count(), 1);
}

/// Twelve nodes that look alike can be matched in 12! ways, and no match has a result.
#[test]
fn a_shape_hears_across_the_boundary_that_a_budget_has_run_out() {
    let ((program, scheme), mut layout) = (problem("gc"), Layout::default());
    let mut setup = Setup::new(&program, &scheme, &mut layout);
    let shape = load(|_| {}).unwrap().shapes[0].create(&mut setup).unwrap();
    let (mut view, mut footprint) = (State::new(0, 0), State::new(0, 0));
    for _ in 0..12 {
        let mut node = Cell::node(Label::BOTTOM, Pointer::ANYTHING);
        view.push(node).unwrap();
        node.set_context(true);
        footprint.push(node).unwrap();
    }
    let mut words = Words::default();
    assert_eq!(shape.pack_effect(&footprint, &Spent, &mut words), Ok(false));
    shape.unpack_effect(words.packed(), &mut footprint);
    let (result, each) = (&mut State::new(0, 0), &mut |_: &mut State| panic!("it has a result"));
    let outcome = shape.interfere(&mut view, &footprint, false, &Spent, result, each);
    assert_eq!(outcome, Err(Stop::TooManyCells));
}
