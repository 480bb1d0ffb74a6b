//! Poisson's equation on the closed surface of the box, by conjugate gradients with a multigrid preconditioner.
//!
//! The six faces share the nodes on their edges, so the solution and its flux are continuous there. Each level joins
//! only the narrowest cells, which keeps the rate of convergence on stretched grids.

use potbox_grid::{Axis, Face};

/// The residual that ends the iteration, as a share of the first.
const TOLERANCE: f64 = 1e-7;
const MAX_ITERATIONS: usize = 200;

/// The nodes of a tensor grid that lie on its faces, and the Laplacian between them.
#[derive(Debug)]
pub(crate) struct Surface {
    nodes: [Vec<f64>; 3],
    /// Each node's neighbours with the conductance to each. A corner's fourth is zero.
    links: Vec<[(u32, f64); 4]>,
    /// One over the sum of each node's conductances.
    per_diagonal: Vec<f64>,
    /// The next level, and for each node here the nodes there that it is interpolated from.
    coarser: Option<(Box<Surface>, Vec<Parents>)>,
}

type Parents = [(u32, f32); 4];

/// A segment between two neighbouring nodes of a face.
pub(crate) struct Edge {
    pub(crate) face: Face,
    /// Which of the face's two axes it runs along.
    pub(crate) side: usize,
    /// Its lower node, on the face.
    pub(crate) start: [usize; 2],
    /// The indices of its two nodes on the surface.
    pub(crate) ends: [usize; 2],
    /// The width that it stands for on this face, over its length.
    pub(crate) conductance: f64,
}

impl Surface {
    pub(crate) fn new(nodes: [Vec<f64>; 3]) -> Self {
        let [nx, ny, nz] = nodes.each_ref().map(Vec::len);
        let mut links = vec![[(0, 0.0); 4]; 2 * nx * ny + 2 * (nx + ny - 2) * (nz - 2)];
        let mut surface = Self { nodes, links: Vec::new(), per_diagonal: Vec::new(), coarser: None };
        surface.for_each_edge(&mut |Edge { ends: [a, b], conductance, .. }| {
            for (from, to) in [(a, b as u32), (b, a as u32)] {
                let link = links[from].iter_mut().find(|(other, sum)| *other == to || *sum == 0.0);
                let link = link.expect("a node has at most four neighbours");
                *link = (to, link.1 + conductance);
            }
        });
        surface.per_diagonal = links.iter().map(|links| 1.0 / links.iter().map(|link| link.1).sum::<f64>()).collect();
        surface.links = links;
        surface.coarser = surface.coarsened();
        surface
    }

    pub(crate) fn len(&self) -> usize {
        self.links.len()
    }

    /// The place on the surface of a node of a face.
    #[inline]
    pub(crate) fn index_on(&self, face: Face, [u, v]: [usize; 2]) -> usize {
        let w = face.side().node(self.nodes[face.axis().index()].len());
        self.index(match face.axis() {
            Axis::X => [w, u, v],
            Axis::Y => [u, w, v],
            Axis::Z => [u, v, w],
        })
    }

    /// An edge of the box is met twice, once from each of its faces.
    pub(crate) fn for_each_edge(&self, visit: &mut dyn FnMut(Edge)) {
        for face in Face::ALL {
            let nodes = self.face_nodes(face);
            for start @ [i, j] in (0..nodes[0].len()).flat_map(|i| (0..nodes[1].len()).map(move |j| [i, j])) {
                for side in (0..2).filter(|&side| start[side] + 1 < nodes[side].len()) {
                    let (along, across, row) = (&nodes[side][start[side]..], nodes[1 - side], start[1 - side]);
                    let width = 0.5 * (across[(row + 1).min(across.len() - 1)] - across[row.saturating_sub(1)]);
                    let ends = [self.index_on(face, start), self.index_on(face, [i + 1 - side, j + side])];
                    visit(Edge { face, side, start, ends, conductance: width / (along[1] - along[0]) });
                }
            }
        }
    }

    /// A solution of Σ conductance × (own value − neighbour's) = `source`, whose sum must be zero.
    pub(crate) fn solve(&self, source: Vec<f64>) -> Vec<f64> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut solution, mut residual) = (vec![0.0; self.len()], source);
        let mut direction = self.cycle(&residual);
        let mut size = dot(&residual, &direction);
        let goal = TOLERANCE * TOLERANCE * size;
        for _ in 0..MAX_ITERATIONS {
            let image: Vec<f64> = (0..self.len()).map(|node| self.laplacian(&direction, node)).collect();
            let step = size / dot(&direction, &image);
            if size <= goal || !step.is_finite() {
                break;
            }
            solution.iter_mut().zip(&direction).for_each(|(value, along)| *value += step * along);
            residual.iter_mut().zip(&image).for_each(|(value, along)| *value -= step * along);
            let correction = self.cycle(&residual);
            let previous = std::mem::replace(&mut size, dot(&residual, &correction));
            direction.iter_mut().zip(correction).for_each(|(along, new)| *along = new + size / previous * *along);
        }
        solution
    }

    /// One V-cycle from zero. Sweeping forward and then back makes it symmetric.
    fn cycle(&self, source: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        let relax = |values: &mut [f64], node: usize| {
            values[node] = (source[node] + self.pull(values, node)) * self.per_diagonal[node];
        };
        (0..self.len()).for_each(|node| relax(&mut values, node));
        if let Some((coarser, parents)) = &self.coarser {
            let mut coarse_source = vec![0.0; coarser.len()];
            for (node, parents) in parents.iter().enumerate() {
                let residual = source[node] - self.laplacian(&values, node);
                parents
                    .iter()
                    .for_each(|&(parent, share)| coarse_source[parent as usize] += f64::from(share) * residual);
            }
            let correction = coarser.cycle(&coarse_source);
            for (value, parents) in values.iter_mut().zip(parents) {
                *value +=
                    parents.iter().map(|&(parent, share)| f64::from(share) * correction[parent as usize]).sum::<f64>();
            }
        }
        (0..self.len()).rev().for_each(|node| relax(&mut values, node));
        values
    }

    #[inline(always)]
    fn pull(&self, values: &[f64], node: usize) -> f64 {
        let from = |link: usize| self.links[node][link].1 * values[self.links[node][link].0 as usize];
        (from(0) + from(1)) + (from(2) + from(3))
    }

    #[inline(always)]
    fn laplacian(&self, values: &[f64], node: usize) -> f64 {
        values[node] / self.per_diagonal[node] - self.pull(values, node)
    }

    fn coarsened(&self) -> Option<(Box<Self>, Vec<Parents>)> {
        let pairs = self.nodes.iter().flat_map(|nodes| nodes.windows(3).map(|three| three[2] - three[0]));
        let widest = 1.5 * pairs.reduce(f64::min)?;
        let coarse = Self::new(self.nodes.each_ref().map(|nodes| {
            let (mut kept, mut node) = (vec![nodes[0]], 0);
            while node + 1 < nodes.len() {
                node += if nodes.get(node + 2).is_some_and(|far| far - nodes[node] <= widest) { 2 } else { 1 };
                kept.push(nodes[node]);
            }
            kept
        }));
        // Along each axis, the coarse nodes on both sides of a fine one, which may be one node twice.
        let shares: [Vec<[(usize, f32); 2]>; 3] = std::array::from_fn(|a| {
            let kept = &coarse.nodes[a];
            let of_node = |&node: &f64| {
                let above = kept.partition_point(|&other| other < node);
                let below = if kept[above] == node { above } else { above - 1 };
                // Shares of a few bits add up to exactly 1, so a constant stays one.
                let share = if below == above { 0.0 } else { (node - kept[below]) / (kept[above] - kept[below]) };
                let share = (share * 1024.0).round() as f32 / 1024.0;
                [(below, 1.0 - share), (above, share)]
            };
            self.nodes[a].iter().map(of_node).collect()
        });
        let mut parents = vec![[(0, 0.0); 4]; self.len()];
        for face in Face::ALL {
            let [u, v] = face.axis().others().map(|axis| &shares[axis.index()]);
            for (i, j) in ndarray::indices((u.len(), v.len())) {
                parents[self.index_on(face, [i, j])] = std::array::from_fn(|corner| {
                    let ((row, u_share), (column, v_share)) = (u[i][corner / 2], v[j][corner % 2]);
                    (coarse.index_on(face, [row, column]) as u32, u_share * v_share)
                });
            }
        }
        Some((Box::new(coarse), parents))
    }

    fn face_nodes(&self, face: Face) -> [&[f64]; 2] {
        face.axis().others().map(|axis| self.nodes[axis.index()].as_slice())
    }

    /// The bottom, the top, and then the vertical lines of the walls.
    fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        let (nx, ny, nz) = (self.nodes[0].len(), self.nodes[1].len(), self.nodes[2].len());
        if k == 0 || k == nz - 1 {
            return usize::from(k > 0) * nx * ny + i * ny + j;
        }
        let line = if i == 0 || i == nx - 1 {
            usize::from(i > 0) * ny + j
        } else {
            2 * ny + usize::from(j > 0) * (nx - 2) + i - 1
        };
        2 * nx * ny + line * (nz - 2) + k - 1
    }
}

#[cfg(test)]
mod tests {
    use super::Surface;

    #[test]
    fn a_rough_solution_is_found_again_on_stretched_and_thin_boxes() {
        let nodes =
            |count: i32, ratio: f64, size: f64| Vec::from_iter((0..count).map(|n| size * (ratio.powi(n) - 1.0)));
        for nodes in [
            [nodes(40, 1.0001, 1e4), nodes(23, 1.0001, 1e4), nodes(31, 1.15, 1.0)],
            [nodes(3, 2.0, 1.0), nodes(300, 1.01, 1.0), nodes(4, 1.1, 1e-2)],
        ] {
            let surface = Surface::new(nodes);
            let exact = Vec::from_iter((0..surface.len()).map(|node| (node as f64).powi(2).sin() + node as f64 / 1e3));
            let found = surface.solve((0..surface.len()).map(|node| surface.laplacian(&exact, node)).collect());
            assert!(found.iter().zip(&exact).all(|(a, b)| (a - found[0] - (b - exact[0])).abs() < 1e-3));
        }
    }
}
