//! Records, which need not have a reading of every sensor, and the files of a fleet.

use super::{
    detector::{fisvdd_detector, fisvdd_verdict},
    guard::{self, Exclusive},
    library::fisvdd_progress_callback,
    pointers::{self, Buffer, Input, Output, Rows, Text},
    status::fisvdd_status,
    times::{fisvdd_time, or_pending},
};
use crate::{Records, Time, base::memory};
use std::ffi::{c_char, c_void};

/// fisvdd_detector_train_at from records, as the program trains on a file. fisvdd_detector_push_records
/// says what a record is. The library works out whether they are rows, tags that are polled together but
/// stamped apart, or changes. Pass an is_long other than 0 if the source had one reading on each line:
/// sensors that take even turns are then polled tags, and not changes.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_train_at.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `records` holds `count` times `dim` values,
/// and `times` `count`. `progress` keeps the rules of its type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_train_records(
    detector: *mut fisvdd_detector,
    records: *const f64,
    times: *const fisvdd_time,
    count: usize,
    dim: usize,
    is_long: i32,
    progress: fisvdd_progress_callback,
    user_data: *mut c_void,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, records, times, progress) = unsafe {
        (
            Exclusive::new(detector),
            Rows::many(records, count, dim),
            Input::new(times, count, "times"),
            pointers::progress(progress, user_data),
        )
    };
    detector.write(|detector| {
        let values = records.of_dim(detector.dim())?;
        let times = &memory::collect(times.get()?.iter().map(|&time| time.into()))?;
        Ok(detector
            .train_records_with_progress(Records { values, times, is_long: is_long != 0 }, progress)?)
    })
}

/// Takes the next count records, and writes a verdict for each. A record has the readings of one time: NAN
/// for a sensor that did not report, and INFINITY for a reading of bad quality.
///
/// A record is usually a row. A sensor that reports less often than the others holds its value until its
/// next report is overdue, and if any sensor is held, all of them hold their values. Tags that are stamped
/// apart are gathered as by fisvdd_detector_push_tag, and a record that ends no scan gets the state PENDING.
///
/// Threads: exclusive. Errors: those of fisvdd_detector_push_batch_at.
///
/// # Safety
/// `detector` is live, and nothing else uses it meanwhile. `records` holds `count` times `dim` values,
/// and `times` `count`. `verdicts` has room for `count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_detector_push_records(
    detector: *mut fisvdd_detector,
    records: *const f64,
    times: *const fisvdd_time,
    count: usize,
    dim: usize,
    verdicts: *mut fisvdd_verdict,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (detector, records, times, verdicts) = unsafe {
        (
            Exclusive::new(detector),
            Rows::many(records, count, dim),
            Input::new(times, count, "times"),
            Output::new(verdicts, count, "verdicts"),
        )
    };
    detector.write(|detector| {
        let (records, times) = (records.of_dim(detector.dim())?, times.get()?);
        let verdicts = verdicts.apart_from(times)?.get(records)?;
        times.iter().try_for_each(|&time| Time::from(time).check())?;
        let tell = |index: usize, verdict| verdicts[index] = or_pending(verdict);
        Ok(detector.push_each_record(records, |index| times[index].into(), tell)?)
    })
}

/// Writes the name of the file in which the program keeps a machine's detector, within a fleet's folder.
/// The name ends in a NUL, and 256 bytes always hold it. size gets its bytes, with the NUL. Some file
/// systems ignore case, so pass an escapes_letters other than 0 if the folder already has a file whose
/// name differs from the usual one only in case.
///
/// Threads: any. Errors: INVALID_ARGUMENT for a name that is empty or not UTF-8, LIMIT_EXCEEDED for one
/// that is too long, and BUFFER_TOO_SMALL.
///
/// # Safety
/// `machine` ends in a NUL. `buffer` has room for `capacity` bytes, and `size` is writable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fisvdd_machine_file_name(
    machine: *const c_char,
    escapes_letters: i32,
    buffer: *mut c_char,
    capacity: usize,
    size: *mut usize,
) -> fisvdd_status {
    // SAFETY: the caller vouches for each pointer.
    let (machine, buffer) = unsafe { (Text::new(machine), Buffer::new(buffer.cast(), capacity, size)) };
    guard::call(|| {
        let name = crate::machine_file_name(machine.utf8("machine")?, escapes_letters != 0)?;
        buffer.deliver_text(name)
    })
}
