//! The lengths of summaries against concrete counts.

use tenure_domain::Lengths;

fn all() -> [Lengths; 5] {
    let optional = Lengths::from_bits(Lengths::ZERO.to_bits() | Lengths::ONE.to_bits());
    [Lengths::ZERO, Lengths::ONE, optional, Lengths::SOME, Lengths::ANY]
}

fn allows(lengths: Lengths, count: usize) -> bool {
    match count {
        0 => lengths.may_be_zero(),
        1 => lengths != Lengths::ZERO,
        _ => lengths.may_be_several(),
    }
}

fn counts(lengths: Lengths) -> impl Iterator<Item = usize> {
    (0..4).filter(move |&count| allows(lengths, count))
}

#[test]
fn plus_is_the_least_that_allows_every_sum() {
    for (left, right) in all().into_iter().flat_map(|left| all().map(|right| (left, right))) {
        let allows_sums = |sum: &Lengths| {
            counts(left).all(|first| counts(right).all(|second| allows(*sum, first + second)))
        };
        let least = all().into_iter().filter(allows_sums).min_by_key(|&sum| counts(sum).count());
        assert_eq!(Some(left.plus(right)), least, "{left:?} + {right:?}");
    }
}

#[test]
fn the_bitwise_or_is_the_union() {
    for (left, right) in all().into_iter().flat_map(|left| all().map(|right| (left, right))) {
        let union = Lengths::from_bits(left.to_bits() | right.to_bits());
        assert!(all().contains(&union), "{left:?} {right:?}");
        for count in 0..4 {
            assert_eq!(allows(union, count), allows(left, count) || allows(right, count));
        }
    }
}

#[test]
fn nonzero_removes_only_zero() {
    for lengths in all().into_iter().filter(|&lengths| lengths != Lengths::ZERO) {
        assert!(counts(lengths.nonzero()).eq(counts(lengths).filter(|&count| count > 0)));
    }
}
