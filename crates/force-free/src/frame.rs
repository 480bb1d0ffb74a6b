//! The box as the fit sees it: lengths from its first node, in units of its mean horizontal spacing.

use potbox_grid::{Axis, Grid};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Frame {
    /// The frame's unit of length, in the grid's.
    pub unit: f64,
    pub nodes: [Vec<f64>; 3],
}

impl Frame {
    pub(crate) fn of(grid: &Grid) -> Self {
        let [dx, dy, _] = grid.spacing();
        let unit = (dx * dy).sqrt();
        let nodes = Axis::ALL.map(|axis| {
            let coordinates = grid.coordinates(axis);
            coordinates.iter().map(|position| (position - coordinates[0]) / unit).collect()
        });
        Self { unit, nodes }
    }

    pub(crate) fn length(&self, axis: usize) -> f64 {
        self.nodes[axis][self.steps(axis)]
    }

    pub(crate) fn steps(&self, axis: usize) -> usize {
        self.nodes[axis].len() - 1
    }

    /// The length that each node stands for, by the trapezoid rule.
    pub(crate) fn shares(&self, axis: usize) -> Vec<f64> {
        let (nodes, last) = (&self.nodes[axis], self.steps(axis));
        (0..=last).map(|node| (nodes[(node + 1).min(last)] - nodes[node.saturating_sub(1)]) / 2.0).collect()
    }

    /// The lowest step in height, but not much finer than the horizontal modes can use.
    pub(crate) fn first_step(&self) -> f64 {
        self.nodes[2][1].max(0.25)
    }
}
