//! The operations of each shape and layer, on the view of a thread in the middle of a list.

use criterion::Criterion;
use std::hint::black_box;
use tenure::{Choice, Domains};
use tenure_benchmarks::{Case, path};
use tenure_domain::ir::{FieldId, Pc};
use tenure_domain::{
    Actor, Algebra, Cell, CellId, Context, Event, Label, Layer, Layout, Lengths, Number, Pointer,
    Retention, Scope, Segments, Setup, State, Words,
};

struct Layers(Vec<Box<dyn Layer>>);

impl Segments for Layers {
    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        self.0.iter().fold(joined, |joined, layer| layer.join(joined, left, right))
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        self.0.iter().fold(joined, |joined, layer| layer.concatenate(joined, left, right))
    }

    fn split(&self, parts: &mut [Label; 3]) {
        self.0.iter().for_each(|layer| layer.split(parts));
    }
}

/// Head, a gap, two adjacent nodes that locals point to, a gap, and Tail.
fn list(view: Label, label: Label) -> State {
    let mut state = State::new(2, 4);
    state.label = view;
    for index in 0..6 {
        let link = if index == 5 { Pointer::NULL } else { CellId::new(index + 1).into() };
        let cell = match index {
            1 | 4 => Cell::summary(label, Lengths::ANY, link),
            _ => Cell::node(label, link),
        };
        state.push(cell).expect("room");
    }
    state.pointers_mut().copy_from_slice(&[0, 5, 2, 3].map(|index| CellId::new(index).into()));
    state
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let text = std::fs::read_to_string(path("michael-set.cola")).expect("a bundled model");
    let Case { program, scheme, .. } = Case::new(&text, "hp").expect("a correct model");
    let (domains, mut layout) = (Domains::bundled(), Layout::default());
    let recipe = domains.default_recipe(&program, &scheme);
    let mut setup = Setup::new(&program, &scheme, &mut layout);
    let layers = Layers(
        recipe.layers.iter().map(|factory| factory.create(&mut setup).expect("a layer")).collect(),
    );
    let cells = Algebra::new(setup.layout(), Scope::Cell);
    let fresh =
        cells.initial().with(setup.field(FieldId::new(0)).expect("the key"), Number::Low.only());
    let shared =
        layers.0.iter().fold(fresh, |label, layer| layer.as_seen_by_others(Scope::Cell, label));
    let mut view = list(Algebra::new(setup.layout(), Scope::View).initial(), shared);
    let (mut work, mut words, mut context) = (view.clone(), Words::default(), Context::default());

    for (part, _) in domains.parts().filter(|(_, offer)| offer.kind == "shape") {
        let mut choice = Choice::default();
        choice.shape = Some(part.name.clone());
        let (recipe, _) = domains.recipe(&program, &scheme, &choice).expect("it is bundled");
        let shape = recipe.shape.create(&mut setup).expect("a shape");
        let mut bench = |what: &str, work: &mut dyn FnMut()| {
            criterion.bench_function(&format!("{}/{what}", part.name), |bencher| {
                bencher.iter(&mut *work)
            });
        };
        shape.survey(&mut view);
        view.begin_step();
        bench("survey", &mut || shape.survey(black_box(&mut view)));
        bench("pack", &mut || {
            words.clear();
            shape.pack_view(black_box(&mut view), Retention::default(), &layers, &mut words);
        });
        bench("unpack", &mut || {
            context.reset();
            let _ = black_box(shape.unpack_view(words.packed(), &mut work, &layers, &mut context));
        });
        let mut value = words.packed().value.to_vec();
        bench("join", &mut || _ = black_box(shape.join(&mut value, words.packed().value, &layers)));

        // The effect of unlinking the second local's node.
        let (mut actor, mut footprint, link) = (view.clone(), view.clone(), FieldId::new(2));
        context.reset();
        let next = shape
            .load(&mut actor, CellId::new(3), link, &layers, &mut context)
            .expect("a successor");
        shape.store(&mut actor, CellId::new(2), link, next);
        shape.survey(&mut actor);
        words.clear();
        assert_eq!(shape.pack_effect(&actor, &layers, &mut words), Ok(true));
        shape.unpack_effect(words.packed(), &mut footprint);
        bench("interfere", &mut || {
            let _ = black_box(shape.interfere(
                &mut view,
                &footprint,
                false,
                &layers,
                &mut work,
                &mut |_| Ok(()),
            ));
        });
    }
    for (layer, factory) in layers.0.iter().zip(&recipe.layers) {
        criterion.bench_function(&format!("{}/settle", factory.name()), |bencher| {
            bencher.iter(|| {
                work.copy_from(&view);
                layer.transfer(
                    &Event::Settle(Actor::Other, Pc::new(0), true),
                    &mut work,
                    &mut context,
                )
            });
        });
    }
    criterion.final_summary();
}
