//! One property over all points of a sweep.

use super::reading::Reading;
use crate::model::Points;

pub(crate) struct Series<'a> {
    pub title: &'a str,
    pub(super) points: &'a Points,
    /// Each with the number of its point.
    pub(super) readings: Vec<(usize, &'a Reading)>,
}

impl Series<'_> {
    fn has_best(&self) -> bool {
        self.readings.iter().any(|(_, reading)| reading.best.is_some())
    }

    pub fn header(&self) -> Vec<&str> {
        let constants = self.points.swept().map(|axis| axis.name.as_str());
        constants.chain(["result"]).chain(self.has_best().then_some("at best")).collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        let has_best = self.has_best();
        self.readings.iter().map(move |&(point, reading)| {
            let constants = self.points.swept().map(|axis| axis.value_at(point));
            constants.chain([reading.to_string()]).chain(has_best.then(|| reading.best_text())).collect()
        })
    }
}
