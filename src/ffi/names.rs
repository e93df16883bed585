//! The names of the library's numbered constants, for logs and messages.

use super::{
    commissioning::fisvdd_sensor_status,
    detector::{FISVDD_STATE_PENDING, fisvdd_state},
    findings::fisvdd_cause,
    health::fisvdd_basis,
    incidents::{fisvdd_event, fisvdd_severity},
    readiness::{FISVDD_LACK_NOTHING, fisvdd_lack},
};
use crate::{Basis, Cause, Event, Lack, SensorStatus, Severity, State, system::quiet::prepare_thread};
use std::ffi::{CStr, c_char};

fn text(name: Option<&'static CStr>) -> *const c_char {
    prepare_thread();
    name.unwrap_or(c"unknown").as_ptr()
}

/// The name of a state, such as "warming up". A number that is none of them gives "unknown".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_state_name(state: fisvdd_state) -> *const c_char {
    text(
        State::ALL
            .into_iter()
            .find(|&it| it as i32 == state)
            .map(State::c_name)
            .or((state == FISVDD_STATE_PENDING).then_some(c"pending")),
    )
}

/// The name of a cause, such as "relation". A number that is none of them gives "unknown".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_cause_name(cause: fisvdd_cause) -> *const c_char {
    text(Cause::ALL.into_iter().find(|&it| it as i32 == cause).map(Cause::c_name))
}

/// The name of an event, such as "escalated". A number that is none of them gives "unknown".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_event_name(event: fisvdd_event) -> *const c_char {
    text(Event::ALL.into_iter().find(|&it| it as i32 == event).map(Event::c_name))
}

/// The name of a severity, such as "high". A number that is none of them gives "unknown".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_severity_name(severity: fisvdd_severity) -> *const c_char {
    text(Severity::ALL.into_iter().find(|&it| it as i32 == severity).map(Severity::c_name))
}

/// The name of a lack, such as "variety". A number that is none of them gives "unknown".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_lack_name(lack: fisvdd_lack) -> *const c_char {
    let name = Lack::ALL.into_iter().find(|&it| it as i32 == lack).map(Lack::c_name);
    text(name.or((lack == FISVDD_LACK_NOTHING).then_some(c"nothing")))
}

/// The name of a sensor's status, such as "spare". A number that is none of them gives "unknown".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_sensor_status_name(status: fisvdd_sensor_status) -> *const c_char {
    text(SensorStatus::ALL.into_iter().find(|&it| it as i32 == status).map(SensorStatus::c_name))
}

/// The name of the basis of a remaining life, such as "trend". A number that is none of them gives "unknown".
///
/// Ownership: static text. Threads: any. Errors: none.
#[unsafe(no_mangle)]
pub extern "C" fn fisvdd_basis_name(basis: fisvdd_basis) -> *const c_char {
    text(Basis::ALL.into_iter().find(|&it| it as i32 == basis).map(Basis::c_name))
}
