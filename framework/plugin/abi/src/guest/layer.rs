//! A [`Layer`] as a table.

use crate::wire::{LayerTable, Plain, Transfer, send};
use tenure_domain::{Context, Event, Label, Layer, Scope, State};

type Object = dyn Layer;

super::table! {
    LayerTable for Object;

    fn transfer(
        layer, event: Plain<&Event>, state: Plain<&mut State>, context: Plain<&mut Context>,
    ) -> Transfer<()> {
        send(layer.transfer(event.0, state.0, context.0))
    }

    fn as_seen_by_others(layer, scope: Plain<Scope>, label: Plain<Label>) -> Plain<Label> {
        Plain(layer.as_seen_by_others(scope.0, label.0))
    }

    fn join(layer, joined: Plain<Label>, left: Plain<Label>, right: Plain<Label>) -> Plain<Label> {
        Plain(layer.join(joined.0, left.0, right.0))
    }

    fn concatenate(
        layer, joined: Plain<Label>, left: Plain<Label>, right: Plain<Label>,
    ) -> Plain<Label> {
        Plain(layer.concatenate(joined.0, left.0, right.0))
    }

    fn split(layer, parts: Plain<&mut [Label; 3]>) -> () {
        layer.split(parts.0)
    }
}
