//! The reachability shape: singly linked heaps as cut points and gaps.
