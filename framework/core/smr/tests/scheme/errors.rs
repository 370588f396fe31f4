//! Each error of the TOML format fires, says why, and points at the cause.

use tenure_smr::{Scheme, limits};

use crate::{file, text_at};

fn good() -> String {
    file("a busy", &["a: enter hold(T, A): busy", "busy: free(A): bad"])
}

#[track_caller]
fn refused(text: &str, message: &str, at: &str) {
    let error = Scheme::from_toml(text).unwrap_err();
    assert!(error.to_string().contains(message), "{error}");
    assert!(text_at(text, error.span).starts_with(at), "{error}");
}

/// Replaces the first `old` in a good file.
#[track_caller]
fn edit(old: &str, new: &str, message: &str, at: &str) {
    assert!(good().contains(old));
    refused(&good().replacen(old, new, 1), message, at);
}

#[test]
fn versions() {
    edit("format_version = 1", "format_version = 2\nnovelty = 1", "version 2 is newer", "2");
    edit("format_version = 1", "format_version = 0", "no format version 0", "0");
    refused("", "start with `format_version = 1`", "");
}

#[test]
fn syntax_keys_and_types() {
    edit("\"test\"", "= 3", "invalid TOML", "= 3");
    edit("calls", "cals", "did you mean `calls`?", "cals");
    edit("arity", "zzz", "expected one of `name`, `arity`, `retires`", "zzz");
    edit("initial", "# ", "an automaton needs the key `initial`", "[[automaton]]");
    edit("\"test\"", "7", "expected a string in `name`", "7");
    edit("arity = 1", "arity = -1", "whole number", "-1");
    edit("retires = true", "retires = 1", "`true` or `false`", "1");
    edit("{ name = \"lock\" }", "\"lock\"", "expected a table in `calls`", "\"lock\"");
    edit("[[automaton]]", "[automaton]", "expected an array in `automaton`", "[automaton]");
    edit("[\"bad\"]", "[]", "`forbidden` is empty", "[]");
}

#[test]
fn names() {
    edit("\"test\"", "\"a b\"", "not a valid name", "\"a b");
    edit("\"lock\"", "\"lock()\"", "not a valid call name", "lock()");
    edit("\"lock\"", &format!("{:?}", "x".repeat(65)), "not a valid call name", "xxx");
    edit("\"lock\"", "\"hold\"", "the call `hold` is declared twice", "hold\", arity");
    edit("\"busy\"", "\"a\"", "the location `a` is declared twice", "a\", \"bad");
    edit("to = \"busy\"", "to = \"bussy\"", "did you mean `busy`?", "bussy");
    edit("enter hold", "enter Hold", "unknown call `Hold` (did you mean `hold`?)", "Hold");
}

#[test]
fn calls() {
    edit("arity = 1", "arity = 5", "the limit is 4", "hold");
    edit("retires = true", "retires = true, arity = 2", "takes one pointer", "retire");
    edit("retires = true", "arity = 1", "does not say whether it retires", "retire");
}

#[test]
fn events() {
    edit("enter hold", "hold", "expected `enter`, `exit` or `free`", "hold(T");
    edit("(T, A)", "(T)", "expected 2, found 1", "enter hold");
    edit("enter hold", "exit hold", "a return has one guard", "exit hold");
    edit("(T, A)", "(A, T)", "`A` is not the thread variable", "A, T");
    edit("(T, A)", "(T, !P)", "write `*`, `A` or `!A`", "P)");
    edit("(T, A)", "(T, A", "expected `)`, found the end", "\"");
    edit("(T, A)", "(T, A) x", "the end of the event", "x");
    edit("free(A)", "free(T, A)", "a free belongs to no thread", "T, A");
}

#[test]
fn forbidden_locations() {
    edit("initial = \"a\"", "initial = \"bad\"", "the initial location `bad` is forbidden", "bad");
    edit("to = \"busy\"", "to = \"bad\"", "not forbid a call", "enter hold");
}

#[test]
fn overlapping_guards_need_the_same_target() {
    let with = |to| file("a b", &["a: enter hold(T, *): b", &format!("a: enter hold(*, A): {to}")]);
    let message = "from `a` on `enter hold(T, A)`, this transition leads to `a` \
                   and the one at line 10, column 23 leads to `b`";
    refused(&with("a"), message, "enter hold(*, A)");
    assert!(Scheme::from_toml(&with("b")).is_ok());
}

#[test]
fn a_byte_order_mark_and_crlf_change_nothing() {
    let read = |text: &str| Scheme::from_toml(text).map(|scheme| scheme.to_text());
    for text in [good(), good().replace("= 1\n", "= 9\n"), good().replace("(T, A)", "(T)")] {
        assert_eq!(read(&format!("\u{feff}{}", text.replace('\n', "\r\n"))), read(&text));
    }
}

#[test]
fn columns_count_characters() {
    refused("format_version = 1\nname = 'x'\ncalls = [{ name = 'é', zz = 1 }]", "`zz`", "zz");
}

/// A file of automata that each count the entries of `f0` up to some number, in a cycle.
fn counters(calls: usize, arity: usize, lengths: &[usize]) -> String {
    let calls: String =
        (0..calls).map(|i| format!("{{ name = 'f{i}', arity = {arity} }},")).collect();
    let mut text = format!("format_version = 1\nname = 'big'\ncalls = [{calls}]\n");
    for (index, &length) in lengths.iter().enumerate() {
        let names: String = (0..length).map(|i| format!("'l{i}',")).collect();
        text += &format!("[[automaton]]\nname = 'c{index}'\nlocations = [{names} 'bad']\n");
        text += "initial = 'l0'\nforbidden = 'bad'\ntransitions = [\n";
        for from in 0..length {
            let (guards, to) = (", *".repeat(arity), (from + 1) % length);
            text += &format!("{{ from = 'l{from}', on = 'enter f0(T{guards})', to = 'l{to}' }},\n");
        }
        text += "{ from = 'l0', on = 'exit f0(T)', to = 'bad' }]\n";
    }
    text
}

#[test]
fn sizes_past_the_limits_are_refused() {
    let message = |text: String| Scheme::from_toml(&text).unwrap_err().message;
    assert!(message(" ".repeat(limits::FILE_BYTES + 1)).contains("the limit is 1048576"));
    assert!(message(counters(33, 0, &[])).contains("one call too many"));
    assert!(message(counters(1, 0, &[1; 33])).contains("one automaton too many"));
    assert!(message(counters(1, 0, &[1024])).contains("one location too many"));
    assert!(message(counters(1, 0, &[97, 101, 103, 107])).contains("more than 1024 locations"));
    assert!(message(counters(32, 4, &[11, 13])).contains("more than 60 locations"));
    for nested in ["[", "{a="] {
        assert!(message(format!("a = {}", nested.repeat(100_000))).contains("invalid TOML"));
    }
    assert!(Scheme::from_toml(&format!("{}a = 1", "a.".repeat(100_000))).is_err());
    assert!(Scheme::from_toml(&format!("[{}a]", "a.".repeat(100_000))).is_err());
}

#[test]
fn a_scheme_at_the_limit_is_usable() {
    let scheme = Scheme::from_toml(&counters(15, 0, &[limits::LOCATIONS - 1])).unwrap();
    assert_eq!(scheme.locations().len(), limits::LOCATIONS - 1);
    let simulation = scheme.simulation();
    assert_eq!(scheme.locations().filter(|&l| simulation.holds(scheme.initial(), l)).count(), 1);
    assert!(scheme.elision_support().is_err());
}
