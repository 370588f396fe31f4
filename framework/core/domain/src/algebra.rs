//! The operations on whole labels, for code that does not know what they mean.

use crate::{Cell, Context, Label, Layout, Scope, Stop};

/// The layers' own operations on the labels of cells. [`Algebra`] calls them where it must.
pub trait Segments {
    /// `joined` with the indexed properties set to the join of those in `left` and `right`.
    fn join(&self, joined: Label, left: Label, right: Label) -> Label;

    /// `joined`, weakened to hold for a segment `left` that is followed by a segment `right`.
    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label;

    /// Narrows the labels of a segment's front, of one node in it, and of the rest behind that node.
    fn split(&self, parts: &mut [Label; 3]);

    /// Fails once the proof has used up a budget. A shape whose
    /// [`interfere`](crate::Shape::interfere) or [`unpack_view`](crate::Shape::unpack_view) can
    /// search for long without a result should call it now and then, and return its error.
    fn proceed(&self) -> Result<(), Stop> {
        Ok(())
    }

    /// How the label of a cell looks to another thread.
    fn as_seen_by_others(&self, label: Label) -> Label {
        label
    }

    /// The label of a node once the layers have settled another thread's step on it, in a view with
    /// the label `view`. `None` if they rule the step out. It needs [local](crate::Setup::declare_local)
    /// layers.
    fn settle(&self, _view: Label, cell: Cell) -> Result<Option<Label>, Stop> {
        Ok(Some(cell.label))
    }
}

/// The lattice of the labels of one scope.
#[derive(Clone, Debug)]
pub struct Algebra {
    /// The highest bit of each may-set.
    high: u64,
    /// The other bits of each may-set.
    low: u64,
    indexed: u64,
    private: u64,
    exact: u64,
    initial: u64,
    transient: u64,
    masks: Vec<u64>,
    /// The may-sets that have an exact value.
    exact_masks: Vec<u64>,
    ordered: bool,
}

impl Algebra {
    /// The lattice that `layout` declares for `scope`.
    pub fn new(layout: &Layout, scope: Scope) -> Self {
        let ordered = layout.ordered;
        let mut algebra = Self {
            high: 0,
            low: 0,
            indexed: 0,
            private: 0,
            exact: 0,
            initial: 0,
            transient: 0,
            masks: Vec::new(),
            exact_masks: Vec::new(),
            ordered,
        };
        for info in layout.in_scope(scope) {
            let (declaration, mask) = (&info.declaration, info.property.mask());
            if declaration.index_bits > 0 {
                algebra.indexed |= mask;
            } else {
                algebra.high |= mask & !(mask >> 1);
                algebra.low |= mask & (mask >> 1);
                algebra.masks.push(mask);
                algebra.exact_masks.extend((!declaration.exact.is_empty()).then_some(mask));
            }
            algebra.private |= if declaration.private { mask } else { 0 };
            algebra.transient |= if declaration.transient { mask } else { 0 };
            algebra.exact |= info.property.place(declaration.exact);
            algebra.initial |= info.property.place(declaration.initial);
        }
        algebra
    }

    /// The label of a new node, or of the first view.
    #[inline]
    pub fn initial(&self) -> Label {
        Label(self.initial)
    }

    /// Whether each may-set has a value.
    #[inline]
    pub fn is_satisfiable(&self, label: Label) -> bool {
        // Adding `low` carries into the high bit of exactly those properties with a low bit set.
        (((label.0 & self.low) + self.low) | label.0) & self.high == self.high
    }

    /// `label` narrowed by what another thread knows, unless they contradict each other.
    #[inline]
    pub fn meet(&self, label: Label, public: Label) -> Option<Label> {
        let met = Label(label.0 & (public.0 | self.private));
        self.is_satisfiable(met).then_some(met)
    }

    /// The least label above both.
    #[inline]
    pub fn join(&self, left: Label, right: Label, layers: &dyn Segments) -> Label {
        let joined = Label(left.0 | right.0);
        let (first, second) = (left.0 & self.indexed, right.0 & self.indexed);
        if first == second || first == 0 || second == 0 {
            joined
        } else {
            layers.join(joined, left, right)
        }
    }

    /// The label of two segments in a row.
    #[inline]
    pub fn concatenate(&self, left: Label, right: Label, layers: &dyn Segments) -> Label {
        if left == Label::BOTTOM {
            return right;
        }
        let joined = self.join(left, right, layers);
        if self.ordered { layers.concatenate(joined, left, right) } else { joined }
    }

    /// The labels of the front of a `segment`, of a `node` in it, and of the rest.
    #[inline]
    pub fn split(&self, segment: Label, node: Label, layers: &dyn Segments) -> [Label; 3] {
        let mut parts = [segment, node, segment];
        if self.ordered {
            layers.split(&mut parts);
        }
        parts
    }

    /// The part of a label in which joined views agree.
    #[inline]
    pub fn exact_part(&self, label: Label) -> Label {
        Label(label.0 & self.exact)
    }

    /// Calls `each` on the cases of a label in which every exact value is alone or absent.
    #[inline]
    pub fn for_each_case<E>(
        &self,
        label: Label,
        each: &mut impl FnMut(Label) -> Result<(), E>,
    ) -> Result<(), E> {
        match self.halve(label) {
            None => each(label),
            Some((first, rest)) => {
                self.for_each_case(first, each)?;
                self.for_each_case(rest, each)
            }
        }
    }

    /// Each of those cases, one per run.
    #[inline]
    pub fn pick_case(&self, mut label: Label, context: &mut Context) -> Label {
        while let Some((first, rest)) = self.halve(label) {
            label = if context.either() { rest } else { first };
        }
        label
    }

    /// Splits one exact value off from the other values of its property.
    #[inline]
    fn halve(&self, label: Label) -> Option<(Label, Label)> {
        if label.0 & self.exact == 0 {
            return None;
        }
        self.exact_masks.iter().find_map(|&mask| {
            let exact = label.0 & mask & self.exact;
            let first = exact & exact.wrapping_neg();
            (first != 0 && first != label.0 & mask)
                .then_some((Label(label.0 & !mask | first), Label(label.0 & !first)))
        })
    }

    /// The part of a label that other threads see.
    #[inline]
    pub fn public_part(&self, label: Label) -> Label {
        Label(label.0 & !self.private)
    }

    /// The public part of one label with the private part of another.
    #[inline]
    pub fn combine(&self, public: Label, private: Label) -> Label {
        Label(public.0 & !self.private | private.0 & self.private)
    }

    /// Whether there are transient properties.
    #[inline]
    pub fn has_transients(&self) -> bool {
        self.transient != 0
    }

    /// `label` with initial values for the transient properties.
    #[inline]
    pub fn reset_transients(&self, label: Label) -> Label {
        Label(label.0 & !self.transient | self.initial & self.transient)
    }

    /// A public label, with initial values for the private properties.
    #[inline]
    pub fn adopt(&self, public: Label) -> Label {
        self.combine(public, self.initial())
    }

    /// The label of an address: any values, and the indices of `label`.
    #[inline]
    pub fn of_address(&self, label: Label) -> Label {
        Label(label.0 & self.indexed | self.high | self.low)
    }

    /// The public properties of `after` that differ from `before`. The others are empty.
    #[inline]
    pub fn writes(&self, before: Label, after: Label) -> Label {
        Label(after.0 & self.spread((before.0 ^ after.0) & !self.private))
    }

    /// `label` with the properties replaced that are not empty in `writes`.
    #[inline]
    pub fn overwrite(&self, label: Label, writes: Label) -> Label {
        Label(label.0 & !self.spread(writes.0) | writes.0)
    }

    /// All bits of the may-sets that have one in `bits`.
    #[inline]
    fn spread(&self, bits: u64) -> u64 {
        if bits == 0 {
            return 0;
        }
        self.masks.iter().filter(|&&mask| mask & bits != 0).fold(0, |all, mask| all | mask)
    }
}
