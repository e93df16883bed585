//! The calls by which people answer incidents.

use super::{Detector, incidents::incident::Label};
use crate::base::{
    checks::check_dim,
    error::{Error, Result},
    memory,
};

/// The first four calls take the id of an open or a [remembered](Self::incident_history) incident, and allocate nothing.
/// They fail for a detector that was trained by release 0.3 or earlier.
impl Detector {
    /// Records that an incident has been seen. The queue then has only its escalations and its end.
    pub fn acknowledge_incident(&mut self, id: u64) -> Result<()> {
        self.log.answer(id, |incident| incident.acknowledged = true)
    }

    /// Records that an incident was a real fault, with a name of up to [`MAX_LABEL_BYTES`](crate::MAX_LABEL_BYTES). A
    /// later incident like it carries the name, and is never dismissed. Adapting learns nothing while one is open.
    ///
    /// ```
    /// use fisvdd::Detector;
    ///
    /// let reading = |t: i32| [60.0 + (f64::from(t) / 9.0).sin(), 2.0 + 0.1 * (f64::from(t) / 7.0).cos()];
    /// let mut detector = Detector::new(2)?;
    /// detector.train(&(0..1000).flat_map(reading).collect::<Vec<_>>())?;
    /// for t in 1000..2000 {
    ///     let [temperature, pressure] = reading(t);
    ///     detector.push(&[temperature, if t % 500 > 450 { pressure - 1.0 } else { pressure }])?;
    ///     if t == 1700 {
    ///         detector.label_incident(1, "leak")?;
    ///     }
    /// }
    /// let again = detector.open_incidents()[0];
    /// assert_eq!((again.id, again.repeat_of, again.label()), (2, Some(1), Some("leak")));
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn label_incident(&mut self, id: u64, name: &str) -> Result<()> {
        let label = Label::new(name)?;
        self.log.answer(id, |it| (it.answered, it.dismissed, it.label) = (true, false, label))
    }

    /// Records that an incident was nothing. A later incident like it, and no larger, goes into the history as dismissed
    /// and is not announced. It is announced as soon as it grows, and a frozen or silent sensor always is.
    pub fn dismiss_incident(&mut self, id: u64) -> Result<()> {
        self.log.answer(id, |it| (it.answered, it.dismissed, it.label) = (true, true, Label::NONE))
    }

    /// Takes back an incident's acknowledgement, and the label or the dismissal that the user gave it.
    pub fn clear_answer(&mut self, id: u64) -> Result<()> {
        self.log.answer(id, |it| {
            it.acknowledged = false;
            if std::mem::take(&mut it.answered) {
                (it.dismissed, it.label) = (false, Label::NONE);
            }
        })
    }

    /// How many incidents dismissals have kept from being announced.
    pub fn held_back_incidents(&self) -> u64 {
        self.log.held_back
    }

    /// Copies the faults that were labelled on a like machine into the history, where each gets an id of its own. Returns
    /// how many were new. Sensors are matched by name if both detectors have names, and otherwise by their order.
    pub fn copy_labels(&mut self, source: &Self) -> Result<usize> {
        check_dim(self.dim(), source.dim())?;
        let (own, theirs) = (self.sensor_names(), source.sensor_names());
        let place = |sensor: usize| match own.get(sensor).filter(|_| !theirs.is_empty()) {
            None => Ok(sensor),
            Some(name) => theirs.iter().position(|it| it == name).ok_or_else(|| {
                Error::invalid(format!(
                    "the other detector has no sensor {name:?}, so its faults cannot be compared"
                ))
            }),
        };
        let places = memory::try_collect((0..self.dim()).map(place))?;
        self.log.copy_labels(&source.log, &places)
    }
}
