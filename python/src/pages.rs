//! Reports, which are made only when they are asked for.

use crate::environment::Sampler;
use crate::models::{Model, Plain, values};
use crate::running::{exception, run};
use crate::{Limits, Sampling};
use ltlcheck::{Checker, Map, Report};
use pyo3::prelude::*;
use std::path::PathBuf;

/// The fields of Python's `Map`.
#[derive(FromPyObject)]
pub struct Layout {
    size: [usize; 2],
    cells: Vec<(Plain, [usize; 2], Vec<String>)>,
    directions: Vec<(String, [isize; 2])>,
    fences: Vec<[usize; 2]>,
}

impl Layout {
    pub fn map(self) -> Map {
        let mut map = Map::new(self.size[0], self.size[1]);
        for (state, cell, labels) in self.cells {
            map.place(values(vec![state]).remove(0), cell, &labels);
        }
        self.directions.iter().for_each(|(action, change)| map.direct(action, *change));
        self.fences.into_iter().for_each(|cell| map.fence(cell));
        map
    }
}

#[pyclass(frozen)]
pub struct Page(pub Report);

#[pymethods]
impl Page {
    fn on_model(&self, py: Python, model: &Model, layout: Option<Layout>, limits: Limits) -> PyResult<Self> {
        let (limits, map) = (limits.resolve(), layout.map(Layout::map));
        let checker = Checker::new(&model.0).with_limits(limits.clone());
        run(py, &limits, || Ok(Self(self.0.clone().on_model(&checker, map.as_ref()))))
    }

    fn with_runs(
        &self,
        sampler: Bound<PyAny>,
        sampling: Sampling,
        layout: Option<Layout>,
        limits: Limits,
    ) -> PyResult<Self> {
        let (mut sampler, map) = (Sampler::new(sampler)?, layout.map(Layout::map));
        let report = self.0.clone().with_runs(&mut sampler, &sampling.resolve(), map.as_ref(), &limits.resolve());
        sampler.raised.map_or(Ok(Self(report)), Err)
    }

    fn to_html(&self, py: Python) -> String {
        py.detach(|| self.0.to_html())
    }

    fn save(&self, py: Python, file: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(file)).map_err(exception)
    }
}
