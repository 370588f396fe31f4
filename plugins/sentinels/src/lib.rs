//! Two layers that share a query. `sentinels` knows which nodes `init` has made, and
//! `sentinel-links` reports the lines that use their links. Both are local, so they run on any shape.

use tenure_sdk::prelude::*;

tenure_sdk::export!(layers: [SentinelsFactory, LinksFactory]);

/// A flag on a node: whether `init` has made it. A layer in another library can ask by this name.
const SENTINEL: Query = Query::new("sentinels/sentinel");

struct SentinelsFactory;

impl LayerFactory for SentinelsFactory {
    fn name(&self) -> &str {
        "sentinels"
    }

    fn description(&self) -> &str {
        "which nodes `init` has made"
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        true
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let sentinel = setup.property(Declaration::flag(Scope::Cell, "sentinel"))?;
        setup.publish(SENTINEL, sentinel);
        setup.subscribe(&[EventKind::Spawn]);
        setup.declare_local();
        Ok(Box::new(Sentinels(sentinel)))
    }
}

struct Sentinels(Property);

impl Layer for Sentinels {
    fn transfer(&self, _: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        for cell in state.cells_mut().iter_mut().filter(|it| !it.is_address() && !it.is_void()) {
            cell.label.set(self.0, Values::YES);
        }
        Ok(())
    }
}

struct LinksFactory;

impl LayerFactory for LinksFactory {
    fn name(&self) -> &str {
        "sentinel-links"
    }

    fn description(&self) -> &str {
        "the lines that write a sentinel's link, or that read a link to a sentinel"
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let Some(sentinel) = setup.published(SENTINEL) else {
            return Err(Unsupported("no earlier layer knows the sentinels".to_owned()));
        };
        setup.subscribe(&[EventKind::LoadLink, EventKind::StoreLink]);
        setup.declare_local();
        Ok(Box::new(Links {
            sentinel,
            reaches: setup.remark("possible load of a sentinel")?,
            writes: setup.remark("possible store to a sentinel's link")?,
        }))
    }
}

struct Links {
    sentinel: Property,
    reaches: RemarkId,
    writes: RemarkId,
}

impl Layer for Links {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let (node, remark) = match *event {
            Event::LoadLink(_, _, target) => (target.cell(), self.reaches),
            Event::StoreLink(node, _, _) => (Some(node), self.writes),
            _ => return Ok(()),
        };
        if node.is_some_and(|node| state[node].label.get(self.sentinel).overlaps(Values::YES)) {
            context.remark(remark);
        }
        Ok(())
    }
}
