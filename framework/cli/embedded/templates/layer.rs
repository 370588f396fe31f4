//! A layer for Tenure. As it stands, it proves that the numbers in a node are not overwritten.

use tenure_sdk::prelude::*;

tenure_sdk::export!(layers: [Factory]);

/// Set it with `--option {{name}}.writes=2`.
const WRITES: Opt<usize> = Opt::number("writes", "how often a field may be written", 1, 1..=3);

struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "{{name}}"
    }

    fn description(&self) -> &str {
        "how often the numbers in each node are written"
    }

    fn options(&self) -> Vec<OptionInfo> {
        vec![WRITES.info()]
    }

    /// Whether it joins the stack without `--with`.
    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    /// Declares what the layer tracks, hears of, proves and warns of.
    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let most = setup.options().get(&WRITES);
        let values = &["0", "1", "2", "3"][..=most];
        let mut counts = Vec::new();
        for field in &setup.program().fields {
            let name = format!("writes({})", field.name);
            let count = Declaration::new(Scope::Cell, &name, values, Values::only(0));
            counts.push((field.ty == Type::Number).then(|| setup.property(count)).transpose()?);
        }
        setup.subscribe(&[EventKind::Store]);
        setup.conclude(&format!("the writes to a number in a node are at most {most}"));
        let too_often = setup.limit("the field may be written too often");
        Ok(Box::new(Writes { counts, most, too_often }))
    }
}

struct Writes {
    /// By field, its part of a node's label.
    counts: Vec<Option<Property>>,
    most: usize,
    too_often: Stop,
}

impl Layer for Writes {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        if let Event::Store(Location::Field(node, field), _) = *event
            && let Some(count) = self.counts[field.index()]
        {
            // A label holds a set of values. The transfer is run again for each one that `pick` has.
            let old = context.pick(state[node].label.get(count))?;
            if old.first() == self.most {
                return Err(self.too_often);
            }
            state[node].narrow(count, old);
            state[node].label.set(count, Values::only(old.first() + 1));
        }
        Ok(())
    }

    // A count means the same to every thread. A label that speaks of *this* thread also needs
    // `as_seen_by_others`.
}
