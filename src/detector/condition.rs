//! The calls that give a machine's health and remaining life, and that end one of its lives.

use super::{
    Basis, Detector, Health, health::Outlook, incidents::incident::Label, not_trained, trained::Trained,
    verdict::Cause,
};
use crate::base::{
    error::{Error, ErrorKind, Result},
    memory,
};

/// The points of its path that a life needs, to be worth keeping.
pub const LEAST_PATH_POINTS: usize = 2;

/// An empty name is none.
pub fn failure_name(name: &str) -> Result<Label> {
    if name.is_empty() { Ok(Label::NONE) } else { Label::new(name) }
}

impl Detector {
    /// How worn the machine is, and how long it has left. It allocates nothing. With finished lives it costs several
    /// pushes, and otherwise less than one.
    ///
    /// Nothing is known before the first reading after training, for separate samples, or from a detector that was trained
    /// by release 0.3 or earlier.
    ///
    /// ```
    /// use fisvdd::{Basis, Detector};
    ///
    /// let noise = |t: i32| 0.2 * (1e4 * f64::from(t).sin()).rem_euclid(1.0);
    /// let mut detector = Detector::new(1)?;
    /// detector.train(&(0..2000).map(|t| 1.9 + noise(t)).collect::<Vec<_>>())?;
    /// detector.set_limit(0, Some(4.5))?;
    /// for t in 0..1000 {
    ///     detector.push(&[1.9 + noise(t) + f64::from(t) / 1000.0])?;
    /// }
    /// let now = detector.health();
    /// assert!(now.health < 50.0 && now.basis == Basis::Trend);
    /// assert!(now.remaining_low < 1500.0 && 1500.0 < now.remaining_high);
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn health(&self) -> Health {
        let Self { reporting, params, .. } = self;
        let open = self.log.open.iter().filter(|it| it.cause != Cause::Wear && !it.dismissed);
        let least_priority = open.map(|it| 25.0 * f64::from(it.severity as u8)).fold(0.0, f64::max);
        let mut health = self.stage.current().map_or_else(Health::default, |trained| {
            let wear = &trained.wear;
            let mut worst = (
                wear.outlook_from_lives(reporting, params),
                wear.most_worn(reporting, params).map(|it| it.0),
            );
            for sensor in 0..self.dim() {
                let own = self.outlook_of(trained, sensor);
                if own.outweighs(&worst.0) {
                    worst = (own, if own.basis == Basis::NoDecline { worst.1 } else { Some(sensor) });
                }
            }
            self.condition(trained, wear.health(reporting, params), worst)
        });
        // Machines with equally severe incidents keep their order.
        health.priority = health.priority.max(least_priority + health.priority / 100.0);
        health
    }

    /// Gives the health of one sensor. Its remaining life is the time until it reaches its own limit. `None` if
    /// there is no such sensor. A condition, a switch, a constant and a sensor that is out of service have no
    /// health.
    pub fn sensor_health(&self, sensor: usize) -> Option<Health> {
        let limit = *self.reporting.limits.get(sensor)?;
        let known = self.stage.current().map_or_else(Health::default, |trained| {
            let health = trained.wear.sensor_health(sensor, &self.reporting, &self.params);
            self.condition(trained, health, (self.outlook_of(trained, sensor), Some(sensor)))
        });
        Some(Health { sensor: Some(sensor), limit, ..known })
    }

    fn outlook_of(&self, trained: &Trained, sensor: usize) -> Outlook {
        let limit = self.reporting.limits[sensor];
        if limit.is_nan() || self.reporting.disabled[sensor] {
            return Outlook::none(Basis::None);
        }
        trained.outlook_from_trend(sensor, limit, trained.wear.row_time(&self.clock))
    }

    fn condition(
        &self,
        Trained { wear, .. }: &Trained,
        health: f64,
        (outlook, sensor): (Outlook, Option<usize>),
    ) -> Health {
        let (Outlook { basis, times: [remaining_low, remaining, remaining_high], failure }, age) =
            (outlook, wear.age);
        let lives = wear.lives.all.len();
        if age.is_nan() || self.options.independent_rows {
            return Health { lives, ..Health::default() };
        }
        let usual_age = if lives > 0 { wear.lives.usual_length / 2.0 } else { age.max(f64::MIN_POSITIVE) };
        let (by_time, by_health) = (100.0 * usual_age / (usual_age + remaining), (100.0 - health).max(0.0));
        let priority = if basis == Basis::Lives { by_time } else { by_health.max(by_time) };
        let limit = sensor.map_or(f64::NAN, |sensor| self.reporting.limits[sensor]);
        Health {
            health,
            sensor,
            limit,
            remaining,
            remaining_low,
            remaining_high,
            basis,
            age,
            priority,
            lives,
            failure,
        }
    }

    /// Gives a sensor a limit in its own units, such as 4.5 mm/s, or takes that away. [`health`](Self::health) then says
    /// when the sensor's trend will reach it. A limit below the trained level is a lower one. It raises no alarm.
    pub fn set_limit(&mut self, sensor: usize, limit: Option<f64>) -> Result<()> {
        self.check_judged(sensor)?;
        if limit.is_some_and(|it| !it.is_finite()) {
            return Err(Error::fixed(ErrorKind::InvalidArgument, "a limit must be a finite number"));
        }
        self.reporting.limits[sensor] = limit.unwrap_or(f64::NAN);
        Ok(())
    }

    /// Says that the machine has been serviced. A new life starts with the next reading, at a health of 100, and incidents
    /// of wear close. If the service did not help, the health soon falls again. It allocates nothing.
    pub fn mark_serviced(&mut self) -> Result<()> {
        self.check_not_legacy()?;
        let wear = &mut self.stage.current_mut().ok_or_else(not_trained)?.wear;
        wear.close_incidents(&mut self.log);
        wear.restart();
        Ok(())
    }

    /// [`mark_serviced`](Self::mark_serviced) after a failure, which keeps the life that has ended. Later lives are
    /// compared with it. The failure's `name` may be empty. A detector keeps the latest [`MAX_LIVES`](crate::MAX_LIVES).
    pub fn mark_failed(&mut self, name: &str) -> Result<()> {
        self.check_not_legacy()?;
        let (name, wear) = (failure_name(name)?, &mut self.stage.current_mut().ok_or_else(not_trained)?.wear);
        if wear.path.points.len() < LEAST_PATH_POINTS || self.options.independent_rows {
            let why = "too few readings of this life have been judged to learn from it: mark the machine as serviced instead";
            return Err(Error::fixed(ErrorKind::TooFewRows, why));
        }
        wear.add_lives(memory::collect([wear.finished(name, 0.0)?].into_iter())?, &self.params)?;
        self.mark_serviced()
    }
}
