//! The limits on declarations, and guesses.

use crate::setup;
use std::collections::BTreeSet;
use tenure_domain::{Context, Declaration, Fact, Label, Layout, Scope, Values};

fn of_width(scope: Scope, width: usize) -> Declaration {
    Declaration::new(scope, "wide", &vec!["value"; width], Values::only(0))
}

#[test]
fn a_property_has_one_to_sixteen_values() {
    for (width, fits) in [(0, false), (1, true), (Values::CAPACITY, true), (17, false), (64, false)]
    {
        let result = setup(&mut Layout::default()).property(of_width(Scope::Cell, width));
        assert_eq!(result.is_ok(), fits, "{width} values");
        assert!(result.err().is_none_or(|error| error.0.contains("`wide`")));
    }
    let index = Declaration::indexed(Scope::Cell, "index", 17, 0);
    assert!(setup(&mut Layout::default()).property(index).is_err());
}

#[test]
fn each_scope_has_a_label_of_its_own_to_fill() {
    let mut layout = Layout::default();
    let mut setup = setup(&mut layout);
    for (scope, name) in [(Scope::Cell, "a node"), (Scope::View, "a view")] {
        let mut full = Label::BOTTOM;
        for _ in 0..Label::BITS {
            full.set(setup.property(of_width(scope, 1)).unwrap(), Values::only(0));
        }
        assert_eq!(full, Label::from_bits(u64::MAX));
        assert!(setup.property(of_width(scope, 1)).unwrap_err().0.contains(name));
    }
}

#[test]
fn every_remark_that_can_be_declared_can_be_made() {
    let (mut layout, mut context) = (Layout::default(), Context::default());
    let mut setup = setup(&mut layout);
    let remarks: Vec<_> = (0..Context::REMARKS).map(|_| setup.remark("text").unwrap()).collect();
    assert!(setup.remark("one more").is_err());
    remarks.iter().for_each(|&remark| context.remark(remark));
    assert!(context.take_remarks().eq(remarks));
    assert_eq!(context.take_remarks().count(), 0);
}

#[test]
fn the_attempts_take_every_combination_of_guesses() {
    let attempt = |guess: usize| {
        let mut layout = Layout::default();
        layout.guess = guess;
        [3, 0, 2].map(|count| setup(&mut layout).guess(count))
    };
    let expected = (0..3).flat_map(|first| [[first, 0, 0], [first, 0, 1]]);
    assert_eq!((0..6).map(attempt).collect::<BTreeSet<[usize; 3]>>(), expected.collect());
}

#[test]
fn a_fact_that_no_layer_answers_never_holds() {
    let test = Layout::default().fact(Fact::Owned);
    for label in [Label::BOTTOM, Label::from_bits(u64::MAX)] {
        assert!(!test.may(label) && !test.must(label));
    }
}
