//! The sortedness layer against concrete sequences of keys.

use fastrand::Rng;
use tenure_domain::ir::FieldId;
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Algebra, Declaration, Label, Layer, LayerFactory, Layout, Number, Property, Scope, Segments,
    Setup, Values,
};
use tenure_lang::{Dialect, parse};

/// Those of [`Number`], and two literals.
const CLASSES: usize = Number::COUNT + 2;

struct Fixture {
    layer: Box<dyn Layer>,
    algebra: Algebra,
    key: Property,
}

impl Segments for Fixture {
    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        self.layer.join(joined, left, right)
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        self.layer.concatenate(joined, left, right)
    }

    fn split(&self, parts: &mut [Label; 3]) {
        self.layer.split(parts);
    }
}

impl Fixture {
    fn new() -> Self {
        let model = parse("#adt \"none\"\nstruct Node { int key; } void run() {}").unwrap();
        let program = model.lower(&Dialect::default()).unwrap();
        let (scheme, mut layout) = (Scheme::named("gc").unwrap(), Layout::default());
        let mut setup = Setup::new(&program, &scheme, &mut layout);
        let key = Declaration::new(Scope::Cell, "key", &["class"; CLASSES], Values::only(0));
        let key = setup.property(key).unwrap();
        setup.publish_field(FieldId::new(0), key);
        let layer = tenure_layers::sortedness::Factory.create(&mut setup).unwrap();
        Self { layer, algebra: Algebra::new(&layout, Scope::Cell), key }
    }

    fn node(&self, classes: Values) -> Label {
        self.algebra.initial().with(self.key, classes)
    }

    /// A label of the keys: folded in a random order, and weakened on the way.
    fn fold(&self, keys: &[usize], rng: &mut Rng) -> Label {
        let label = if let [key] = *keys {
            self.node(Values::only(key))
        } else {
            let (left, right) = keys.split_at(rng.usize(1..keys.len()));
            self.algebra.concatenate(self.fold(left, rng), self.fold(right, rng), self)
        };
        match rng.usize(..16) {
            0 => self.algebra.join(label, self.fold(&random_keys(rng)[..1], rng), self),
            _ => label,
        }
    }

    /// Takes the nodes out again in a random order. Says whether a split has narrowed anything.
    fn unfold(&self, label: Label, keys: &[usize], rng: &mut Rng, whole: &[usize]) -> bool {
        if keys.is_empty() {
            return false;
        }
        let classes: Values = keys.iter().copied().collect();
        assert!(classes.is_within(label.get(self.key)), "{keys:?} of {whole:?} as {label:?}");
        let at = rng.usize(..keys.len());
        let picked = Values::only(keys[at]) | Values::from_bits(rng.u16(..) & rng.u16(..));
        let node = label.with(self.key, picked & label.get(self.key));
        let [front, taken, rest] = self.algebra.split(label, node, self);
        assert_eq!(taken, self.node(node.get(self.key)), "{keys:?} of {whole:?}");
        self.unfold(front, &keys[..at], rng, whole)
            | self.unfold(rest, &keys[at + 1..], rng, whole)
            | (front != label || rest != label)
    }
}

fn random_keys(rng: &mut Rng) -> Vec<usize> {
    let ordered = Number::Min as usize..Number::COUNT;
    let classes = if rng.usize(..4) == 0 { 0..CLASSES } else { ordered };
    let mut keys: Vec<usize> = (0..rng.usize(1..7)).map(|_| rng.usize(classes.clone())).collect();
    if rng.bool() {
        keys.sort_unstable();
    }
    keys
}

#[test]
fn splitting_a_folded_sequence_covers_its_parts() {
    let (fixture, mut narrowed) = (Fixture::new(), 0);
    for seed in 0..20_000 {
        let rng = &mut Rng::with_seed(seed);
        let keys = random_keys(rng);
        narrowed += usize::from(fixture.unfold(fixture.fold(&keys, rng), &keys, rng, &keys));
    }
    assert!(narrowed > 4_000, "{narrowed}");
}

#[test]
fn only_a_sorted_segment_is_split_by_its_keys() {
    use Number::{High, Low, Middle};
    let fixture = Fixture::new();
    let around_middle = |keys: [Number; 3]| {
        let segment = keys.iter().fold(Label::BOTTOM, |segment, key| {
            fixture.algebra.concatenate(segment, fixture.node(key.only()), &fixture)
        });
        let parts = fixture.algebra.split(segment, fixture.node(Middle.only()), &fixture);
        parts.map(|part| part.get(fixture.key))
    };
    let (all, middle) = (Number::ARGUMENTS, Middle.only());
    assert_eq!(around_middle([Low, Middle, High]), [all - High.only(), middle, all - Low.only()]);
    assert_eq!(around_middle([High, Middle, Low]), [all, middle, all]);
}
