//! The lattice of labels over random layouts, against the tuples of values that they stand for.

use crate::setup;
use fastrand::Rng;
use tenure_domain::{
    Algebra, Context, Declaration, Label, Layout, Property, Scope, Segments, Values,
};

#[derive(Clone, Copy, Debug)]
struct MaySet {
    property: Property,
    width: usize,
    initial: Values,
    exact: Values,
    private: bool,
}

/// Random may-sets around one indexed property, whose join is the maximum.
#[derive(Debug)]
struct Sample {
    sets: Vec<MaySet>,
    index: Property,
    algebra: Algebra,
}

impl Segments for Sample {
    fn join(&self, mut joined: Label, left: Label, right: Label) -> Label {
        joined.set_index(self.index, left.index(self.index).max(right.index(self.index)));
        joined
    }

    fn concatenate(&self, _: Label, _: Label, _: Label) -> Label {
        unreachable!("no layer has subscribed to the order")
    }

    fn split(&self, _: &mut [Label; 3]) {
        unreachable!("no layer has subscribed to the order")
    }
}

fn some_values(rng: &mut Rng, width: usize) -> Values {
    Values::from_bits(rng.u16(..)) & Values::below(width) | Values::only(rng.usize(..width))
}

impl Sample {
    /// With `small`, there are few enough tuples to list. Otherwise the label is filled to the top.
    fn new(rng: &mut Rng, small: bool) -> Self {
        let (mut layout, mut sets, mut index) = (Layout::default(), Vec::new(), None);
        let mut setup = setup(&mut layout);
        let (mut room, indexed_at) =
            (if small { 10 } else { Label::BITS as usize - 3 }, rng.usize(..3));
        while room > 0 {
            if sets.len() == indexed_at {
                index = setup.property(Declaration::indexed(Scope::Cell, "index", 3, 0)).ok();
            }
            let most = if small || rng.bool() { 3 } else { Values::CAPACITY };
            let width = rng.usize(1..=most.min(room));
            let (initial, private) = (some_values(rng, width), rng.usize(..4) == 0);
            let exact = if rng.bool() { some_values(rng, width) } else { Values::NONE };
            let public =
                Declaration::new(Scope::Cell, "p", &vec!["v"; width], initial).exact(exact);
            let property = setup.property(if private { public.private() } else { public }).unwrap();
            sets.push(MaySet { property, width, initial, exact, private });
            room -= width;
        }
        setup.property(Declaration::flag(Scope::View, "elsewhere")).unwrap();
        Self { sets, index: index.unwrap(), algebra: Algebra::new(&layout, Scope::Cell) }
    }

    /// A satisfiable label.
    fn label(&self, rng: &mut Rng) -> Label {
        let mut label = Label::BOTTOM;
        label.set_index(self.index, rng.u16(..8));
        self.sets
            .iter()
            .fold(label, |label, set| label.with(set.property, some_values(rng, set.width)))
    }

    /// The tuples that a label stands for, ascending.
    fn tuples(&self, label: Label) -> Vec<Vec<usize>> {
        self.sets.iter().fold(vec![Vec::new()], |tuples, set| {
            let values = label.get(set.property);
            let extend =
                |tuple: Vec<usize>| values.iter().map(move |last| [&tuple[..], &[last]].concat());
            tuples.into_iter().flat_map(extend).collect()
        })
    }
}

fn for_samples(small: bool, mut check: impl FnMut(&Sample, [Label; 3], &mut Rng)) {
    for seed in 0..2_000 {
        let rng = &mut Rng::with_seed(seed);
        let sample = Sample::new(rng, small);
        check(&sample, [(); 3].map(|()| sample.label(rng)), rng);
    }
}

#[test]
fn the_join_is_the_least_upper_bound() {
    for_samples(false, |sample, [a, b, c], _| {
        let join = |left: Label, right: Label| sample.algebra.join(left, right, sample);
        let joined = join(a, b);
        let laws = [
            (join(a, a), a),
            (join(a, Label::BOTTOM), a),
            (join(b, a), joined),
            (join(joined, a), joined),
            (join(joined, c), join(a, join(b, c))),
            (sample.algebra.concatenate(a, b, sample), joined),
        ];
        for (law, (left, right)) in laws.into_iter().enumerate() {
            assert_eq!(left, right, "law {law} of {a:?} {b:?} {c:?} in {sample:?}");
        }
        for &MaySet { property, .. } in &sample.sets {
            assert_eq!(joined.get(property), a.get(property) | b.get(property), "{sample:?}");
        }
        assert_eq!(joined.index(sample.index), a.index(sample.index).max(b.index(sample.index)));
    });
}

#[test]
fn a_label_is_satisfiable_unless_a_may_set_is_empty() {
    for_samples(false, |sample, [label, ..], rng| {
        assert!(sample.algebra.is_satisfiable(label), "{label:?} in {sample:?}");
        for set in &sample.sets {
            let [empty, single] = [Values::NONE, Values::only(rng.usize(..set.width))]
                .map(|values| sample.algebra.is_satisfiable(label.with(set.property, values)));
            assert!(!empty && single, "{set:?} of {label:?} in {sample:?}");
        }
    });
}

#[test]
fn the_meet_keeps_the_tuples_that_agree_with_the_public_part() {
    let mut contradictions = 0;
    for_samples(true, |sample, [ours, theirs, _], _| {
        let mut expected = sample.tuples(ours);
        expected.retain(|tuple| {
            sample.sets.iter().zip(tuple).all(|(set, &value)| {
                set.private || theirs.get(set.property).overlaps(Values::only(value))
            })
        });
        let met = sample.algebra.meet(ours, sample.algebra.public_part(theirs));
        contradictions += usize::from(met.is_none());
        assert_eq!(
            met.map(|met| (sample.tuples(met), met.index(sample.index))),
            (!expected.is_empty()).then_some((expected, ours.index(sample.index))),
            "{ours:?} {theirs:?} in {sample:?}"
        );
    });
    assert!((200..1_800).contains(&contradictions), "{contradictions}");
}

#[test]
fn the_cases_partition_a_label_by_its_exact_values() {
    let mut splits = 0;
    for_samples(true, |sample, [label, ..], _| {
        let mut cases: Vec<Label> = Vec::new();
        let Ok(()) = sample.algebra.for_each_case(label, &mut |case| {
            cases.push(case);
            Ok::<(), std::convert::Infallible>(())
        });
        splits += usize::from(cases.len() > 2);
        let mut tuples: Vec<Vec<usize>> =
            cases.iter().flat_map(|&case| sample.tuples(case)).collect();
        tuples.sort();
        assert_eq!(tuples, sample.tuples(label), "{label:?} in {sample:?}");
        for (case, set) in
            cases.iter().flat_map(|case| sample.sets.iter().map(move |set| (case, set)))
        {
            let values = case.get(set.property);
            assert!(values.len() == 1 || !values.overlaps(set.exact), "{case:?} in {sample:?}");
            assert_eq!(sample.algebra.exact_part(*case).get(set.property), values & set.exact);
            assert_eq!(case.index(sample.index), label.index(sample.index));
        }
        let mut context = Context::default();
        let mut picked = vec![sample.algebra.pick_case(label, &mut context)];
        while context.advance() {
            picked.push(sample.algebra.pick_case(label, &mut context));
        }
        assert_eq!(picked, cases, "{label:?} in {sample:?}");
    });
    assert!(splits > 200, "{splits}");
}

#[test]
fn the_writes_of_a_step_replace_exactly_the_public_properties_that_changed() {
    for_samples(false, |sample, [before, after, theirs], _| {
        let writes = sample.algebra.writes(before, after);
        let (replayed, seen) =
            (sample.algebra.overwrite(before, writes), sample.algebra.overwrite(theirs, writes));
        let public = |label: Label| sample.algebra.public_part(label);
        assert_eq!(public(replayed), public(after), "{before:?} {after:?} in {sample:?}");
        assert_eq!(sample.algebra.writes(before, before), Label::BOTTOM);
        assert_eq!(seen.index(sample.index), theirs.index(sample.index));
        for &MaySet { property, private, .. } in &sample.sets {
            let written = !private && before.get(property) != after.get(property);
            let expected = if written { after } else { theirs };
            assert_eq!(seen.get(property), expected.get(property), "{writes:?} in {sample:?}");
        }
    });
}

#[test]
fn adopted_labels_and_addresses_keep_only_what_they_can_know() {
    for_samples(false, |sample, [label, ..], _| {
        let (adopted, address) = (sample.algebra.adopt(label), sample.algebra.of_address(label));
        assert_eq!(adopted.index(sample.index), 0);
        assert_eq!(address.index(sample.index), label.index(sample.index));
        for &MaySet { property, width, initial, private, .. } in &sample.sets {
            assert_eq!(sample.algebra.initial().get(property), initial);
            assert_eq!(adopted.get(property), if private { initial } else { label.get(property) });
            assert_eq!(address.get(property), Values::below(width));
        }
    });
}

#[test]
fn a_test_may_hold_for_some_tuple_and_must_hold_only_for_all() {
    for_samples(true, |sample, [label, asked, _], rng| {
        let picked = [(); 2].map(|()| rng.usize(..sample.sets.len()));
        let values = |at: usize| asked.get(sample.sets[at].property);
        let [first, second] = picked.map(|at| sample.sets[at].property.is(values(at)));
        let holds = |tuple: &Vec<usize>, at: usize| values(at).overlaps(Values::only(tuple[at]));
        let either = |tuple: &Vec<usize>| picked.iter().any(|&at| holds(tuple, at));
        let (tuples, witness) = (sample.tuples(label), (label, asked, picked, sample));
        assert_eq!(
            first.must(label),
            tuples.iter().all(|tuple| holds(tuple, picked[0])),
            "{witness:?}"
        );
        assert_eq!(first.or(second).may(label), tuples.iter().any(either), "{witness:?}");
        assert!(!first.or(second).must(label) || tuples.iter().all(either), "{witness:?}");
    });
}
