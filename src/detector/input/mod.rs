//! Raw values to one clean reading: records, tags, times, kinds, markers, rates, modes, calibration, conditions, smoothing and resolution.

pub mod calibration;
pub mod clock;
pub mod conditions;
pub mod glitches;
mod kinds;
mod logging;
mod markers;
pub mod modes;
pub mod moments;
pub mod rates;
mod reader;
mod reading;
pub mod records;
pub mod resolution;
pub mod sensors;
pub mod settling;
pub mod tags;
pub mod values;
mod window;

pub use clock::{Clock, Step, Time, Timing};
pub use conditions::Conditions;
pub use logging::Records;
pub use modes::{Modes, SensorStatus};
pub use rates::Rates;
pub use reader::Reader;
pub use reading::Reading;
pub use records::{Intake, Logging};
pub use resolution::Resolutions;
pub use sensors::{Sensor, Sensors};
pub use tags::{Scan, Scans, TagReading};
pub use window::Window;
