//! Puts an alarm into words, and counts the views by line.

use super::interference::Key;
use super::plan::Purpose;
use super::step::{State, Stepper, Trouble};
use super::value::Value;
use super::view::{Control, Standing, Tokens};
use std::collections::BTreeMap;
use tenure_engine::{Cause, Solution};
use tenure_ir::{FieldId, Instr, Span, Type};
use tenure_lang::implementation::Sort;
use tenure_results::{Alarm, AlarmStep};

impl Stepper<'_> {
    pub fn alarm(&self, trouble: Trouble, mut cause: Cause, solution: &Solution<Self>) -> Alarm {
        let mut alarm = Alarm::default();
        (alarm.procedure, alarm.span) = self.place(trouble.state.thread.header.control).unzip();
        (alarm.kind, alarm.message) = (trouble.kind, trouble.message);
        alarm.heap = self.describe(&trouble.state);
        while let Cause::Step(view) | Cause::Interference(view, _) = cause {
            let actor = match cause {
                Cause::Interference(_, effect) => match solution.effect(effect).1 {
                    Cause::Step(actor) => actor,
                    _ => unreachable!("only a step has effects"),
                },
                _ => view,
            };
            let by_other = matches!(cause, Cause::Interference(..));
            let place = self.place(self.control(solution.view(actor).0.key));
            alarm.steps.push(AlarmStep::new(by_other, place));
            cause = solution.view(view).1;
        }
        alarm.steps.reverse();
        alarm
    }

    /// Adds the views at each line.
    pub fn count(&self, solution: &Solution<Self>, lines: &mut BTreeMap<Option<u32>, usize>) {
        for view in solution.views() {
            let line = self.span(self.control(view.key)).map(|span| span.line);
            *lines.entry(line).or_default() += 1;
        }
    }

    fn control(&self, key: &[u64]) -> Control {
        match Key::of(self.plan, key) {
            Key::View { thread, .. } => Key::control(thread),
            Key::Waiting { view, .. } => self.control(view),
        }
    }

    fn place(&self, control: Control) -> Option<(String, Span)> {
        let procedure = match control {
            Control::At(pc) => self.plan.procedure_at(pc),
            Control::Returning(call) => self.plan.procedure(Purpose::Call(call))?,
            _ => return None,
        };
        Some((procedure.name.clone(), self.span(control)?))
    }

    fn span(&self, control: Control) -> Option<Span> {
        let program = self.plan.program;
        match control {
            Control::At(pc) => Some(program[pc].span),
            Control::Returning(call) => {
                let nodes = self.plan.procedure(Purpose::Call(call))?.pcs().map(|pc| &program[pc]);
                nodes
                    .filter(|node| matches!(node.instr.plain(), Some(Instr::Return(_))))
                    .map(|it| it.span)
                    .max()
            }
            _ => None,
        }
    }

    fn describe(&self, State { thread, shared }: &State) -> Vec<String> {
        let (plan, program) = (self.plan, self.plan.program);
        let roles =
            [(Tokens::T, "is T"), (Tokens::U, "is U"), (Tokens::CUSTODY, "has custody of A")];
        let roles = roles.into_iter().filter(|role| thread.header.tokens.meet(role.0));
        let mut lines: Vec<String> = roles.map(|role| format!("this thread {}", role.1)).collect();
        let mut list = |title: &str, items: Vec<(&str, Type, Value)>| {
            let show = |&(name, ty, value): &_| format!("{name} = {}", self.show(value, ty));
            let items: Vec<String> = items.iter().map(show).collect();
            lines.extend((!items.is_empty()).then(|| format!("{title}: {}", items.join(", "))));
        };
        let global = |(id, &value): (&tenure_ir::GlobalId, &Value)| {
            let variable = &program.globals[id.index()];
            (variable.name.as_str(), variable.ty, value)
        };
        let field = |(index, &value): (usize, &Value)| {
            (program.fields[index].name.as_str(), program.fields[index].ty, value)
        };
        if let Some(shared) = shared {
            list("shared", plan.shared.iter().zip(&shared.globals).map(global).collect());
            if shared.standing.is_published() {
                let fields = plan.public.iter().map(|id| id.index()).zip(&shared.record);
                list("the record of T", fields.map(field).collect());
            }
        }
        if thread.header.standing != Standing::Absent {
            let is_known = |id| plan.is_kept(id) && Some(id) != plan.link;
            let is_t = thread.header.tokens.meet(Tokens::T);
            let values = thread.record.iter().enumerate();
            let known = values.filter(|&(at, _)| is_t || is_known(FieldId::new(at)));
            list("its own record", known.map(field).collect());
        }
        let variables = plan.thread_locals.iter().zip(&thread.thread_locals);
        list("thread-local", variables.map(global).collect());
        if let Control::At(pc) = thread.header.control {
            let variables = &plan.procedure_at(pc).locals;
            let live = plan.liveness.at(pc).map(|id| (&variables[id.index()], id.index()));
            let named = live.filter(|(variable, _)| !variable.temporary);
            list("local", named.map(|(it, at)| (&*it.name, it.ty, thread.locals[at])).collect());
        }
        lines
    }

    fn show(&self, value: Value, ty: Type) -> String {
        let pick = |no, yes| if value == Value::ZERO { no } else { yes };
        match (value, self.plan.implementation.sort(ty)) {
            (Value::Exact(number), Sort::Number) => return number.to_string(),
            (Value::Exact(_), Sort::Bool) => pick("false", "true"),
            (Value::Exact(_), Sort::Lock) => pick("unlocked", "locked"),
            (Value::Exact(_), Sort::Record | Sort::Address) => "NULL",
            (Value::Exact(_), Sort::Addresses) => pick("a set without A", "a set with A"),
            (Value::Exact(_), Sort::Records) => pick("a set without T's", "a set with T's"),
            (Value::AnyNumber, _) => "some number",
            (Value::Address, _) => "A",
            (Value::OtherAddress, _) => "another address",
            (Value::Own, _) => "its own record",
            (Value::Tracked, _) => "the record of T",
            (Value::Leads, _) => "a record that leads to T's",
            (Value::Misses, _) => "a record that does not lead to T's",
        }
        .to_owned()
    }
}
