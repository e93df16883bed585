//! The calls that give incidents, and that say what the user wants to hear of.

use super::{
    Detector, Stage,
    incidents::{Event, Incident, IncidentSensor, answers::unknown_incident, symptom::Sentence},
    reporting::{Direction, SENSITIVITIES, SensorLimits, is_tolerance},
};
use crate::base::error::{Error, ErrorKind, Result};
use std::fmt::Display;

impl Detector {
    /// What each sensor's distance from normal is multiplied by, before the score is worked out. It starts at 1.
    pub fn sensitivity(&self) -> f64 {
        self.reporting.sensitivity
    }

    /// Sets the sensitivity, from 0.1 to 10. At 0.5, a fault must be twice as far out. Frozen and silent
    /// sensors are reported as before.
    pub fn set_sensitivity(&mut self, sensitivity: f64) -> Result<()> {
        if !SENSITIVITIES.contains(&sensitivity) {
            return Err(Error::invalid(format!("sensitivity must be from 0.1 to 10, not {sensitivity:?}")));
        }
        self.reporting.sensitivity = sensitivity;
        Ok(())
    }

    /// Has a sensor raise alarms and incidents only on one side of its [expected](Self::expected) value,
    /// unless it is frozen or silent.
    pub fn set_direction(&mut self, sensor: usize, direction: Direction) -> Result<()> {
        self.reporting.set(sensor, |own| own.0 = direction)
    }

    /// Has a sensor raise none while it is within this of its [expected](Self::expected) value, in its own
    /// units, unless it is frozen or silent. It starts at 0.
    pub fn set_tolerance(&mut self, sensor: usize, tolerance: f64) -> Result<()> {
        if !is_tolerance(tolerance) {
            return Err(Error::invalid(format!(
                "a tolerance must be finite and 0 or more, not {tolerance:?}"
            )));
        }
        self.reporting.set(sensor, |own| own.1 = tolerance)
    }

    /// What was set for a sensor, and how far adapting has raised its limits. `None` if there is no such sensor.
    pub fn sensor_limits(&self, sensor: usize) -> Option<SensorLimits> {
        let &(direction, tolerance) = self.reporting.sensors.get(sensor)?;
        let raised = self.trained().map_or(1.0, |trained| trained.raised(sensor));
        Some(SensorLimits { direction, tolerance, raised })
    }

    /// The oldest change that has not been polled: an incident as it was when it opened, was absorbed
    /// or closed. It passes over escalations, which only [`poll_event`](Self::poll_event) gives. It allocates nothing.
    ///
    /// The queue holds 64 changes, and three more for each sensor. When it is full the oldest is
    /// [lost](Self::lost_incidents), so poll after each push.
    ///
    /// ```
    /// use fisvdd::{Cause, Detector};
    ///
    /// let reading = |t: f64| [60.0 + (t / 9.0).sin(), 2.0 + 0.1 * (t / 7.0).cos()];
    /// let mut detector = Detector::new(2)?;
    /// detector.train(&(0..1000).map(f64::from).flat_map(reading).collect::<Vec<_>>())?;
    /// for t in 1000..1100 {
    ///     detector.push(&[reading(t.into())[0], f64::NAN])?;
    /// }
    /// let incident = detector.poll_incident().unwrap();
    /// assert_eq!((incident.sensor, incident.cause, incident.closed_row), (Some(1), Cause::Silent, None));
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn poll_incident(&mut self) -> Option<Incident> {
        std::iter::from_fn(|| self.poll_event()).find(|incident| incident.event != Event::Escalated)
    }

    /// [`poll_incident`](Self::poll_incident), with an entry for each rise in severity too. The incident's
    /// [`event`](Incident::event) says what has happened. Both calls read the same queue, so use only one of them.
    pub fn poll_event(&mut self) -> Option<Incident> {
        self.log.queue.pop_front()
    }

    /// For the `fisvdd` program alone: puts back a change that was polled, but that nobody has been told of.
    #[doc(hidden)]
    pub fn requeue_incident(&mut self, incident: Incident) {
        self.log.tell(incident);
    }

    /// For the `fisvdd` program alone: whether it was trained by release 0.3 or earlier.
    #[doc(hidden)]
    pub fn is_legacy(&self) -> bool {
        self.log.is_legacy
    }

    /// What the next poll would give.
    pub(crate) fn peek_incident(&self, has_escalations: bool) -> Option<&Incident> {
        self.log.queue.iter().find(|incident| has_escalations || incident.event != Event::Escalated)
    }

    /// How many changes have been dropped from a full queue. [`open_incidents`](Self::open_incidents) is
    /// right all the same.
    pub fn lost_incidents(&self) -> u64 {
        self.log.lost
    }

    /// The incidents that have been announced and are open, as they now stand, oldest first.
    pub fn open_incidents(&self) -> &[Incident] {
        &self.log.open
    }

    /// The closed incidents that it remembers, in the order in which they closed. An incident that a
    /// [dismissal](Self::dismiss_incident) holds back is here from its start.
    ///
    /// It remembers [`MAX_HISTORY`](crate::MAX_HISTORY) closed ones. The newest 10 always stay. Of the others, it first
    /// forgets those without an answer, and last of all the latest example of each named fault.
    pub fn incident_history(&self) -> &[Incident] {
        &self.log.history.incidents
    }

    fn known_incident(&self, id: u64) -> Result<&Incident> {
        self.log.all().find(|incident| incident.id == id).ok_or_else(unknown_incident)
    }

    /// Up to five sensors of an open or a remembered incident, from the most blamed down. The first is the incident's
    /// own [`sensor`](Incident::sensor). It allocates nothing.
    pub fn incident_sensors(&self, id: u64) -> Result<impl Iterator<Item = IncidentSensor>> {
        let (incident, details) = (self.known_incident(id)?, self.log.history.details(id));
        let own = IncidentSensor::of(incident).filter(|_| details.is_none());
        Ok(own.into_iter().chain(
            details.into_iter().flat_map(|it| it.0.sensors.iter().flatten()).map(|it| it.within(incident)),
        ))
    }

    /// The evidence for an open or a remembered incident, as one English sentence in the sensor's own units, such as
    /// "pressure fell to 1.2, where it should read 1.89 to 2.11." Writing it allocates nothing.
    pub fn describe_incident(&self, id: u64) -> Result<impl Display> {
        let observed = self.log.history.details(id).map(|(details, _)| (details.symptom, details.range));
        Ok(Sentence { incident: self.known_incident(id)?, observed, names: self.sensor_names() })
    }

    /// Closes an absorbed incident, whose change is to be the new normal. It closes an incident of wear too, which opens
    /// again if the decline goes on. The [`health`](Self::health) stays as it is.
    pub fn accept_incident(&mut self, id: u64) -> Result<()> {
        let Self { log, stage, .. } = self;
        let why = match log.get(id) {
            Some(_) => "that incident is not absorbed, and would open again: accept its readings instead",
            None => "no open incident has that id",
        };
        let is_closed = matches!(stage, Stage::Trained(_)) && stage.trained_mut()?.accept_incident(log, id);
        is_closed.then_some(()).ok_or(Error::fixed(ErrorKind::InvalidArgument, why))
    }

    /// How many rows it has been given, which is how incidents count them.
    pub fn rows_seen(&self) -> u64 {
        self.log.rows
    }
}
