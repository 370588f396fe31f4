//! Turns a panic into a short message.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;
use tenure::Failure;
use tenure_abi::PluginPanic;

/// Where the first panic happened, on whichever thread.
static PLACE: OnceLock<String> = OnceLock::new();

/// Runs `body`. With `RUST_BACKTRACE=1`, a panic is also printed in the usual way.
pub fn catch<T>(body: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if let Some(place) = panic.location() {
            PLACE.get_or_init(|| place.to_string());
        }
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            usual(panic);
        }
    }));
    panic::catch_unwind(AssertUnwindSafe(body))
        .unwrap_or_else(|payload| Err(Failure::fault(describe(&*payload))))
}

fn describe(payload: &(dyn Any + Send)) -> String {
    if let Some(plugin) = payload.downcast_ref::<PluginPanic>() {
        return plugin.to_string();
    }
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let text = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    let place = PLACE.get().map(|place| format!(" ({place})")).unwrap_or_default();
    format!("a fault in Tenure: {text}{place}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_is_a_fault_of_one_line() {
        let Err(error) = super::catch::<()>(|| panic!("broken {}", 1)) else { unreachable!() };
        assert!(error.is_fault());
        assert!(error.to_string().starts_with("error: a fault in Tenure: broken 1 ("), "{error}");
        assert_eq!(error.to_string().lines().count(), 1);
    }
}
