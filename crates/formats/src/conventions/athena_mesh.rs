//! Athena++'s tree of blocks, and the one grid that they give at a chosen level of refinement.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array3, ArrayView3, ArrayViewMut4, Axis, Zip, s};
use potbox_grid::{Grid, memory};

use crate::Error;
use crate::containers::catalogue::{Catalogue, Variable};
use crate::containers::number::Packing;
use crate::containers::source::{Source, Window};
use crate::remarks::Remarks;

/// Keeps the counts of blocks at the finest level within 128 bits.
const MAX_LEVEL: u32 = 24;

struct Block {
    level: u32,
    /// Its place among the blocks of its level, along x, y and z.
    location: [u64; 3],
    /// The edges of its cells, without the ghosts.
    edges: [Vec<f64>; 3],
}

pub(super) struct Mesh {
    blocks: Vec<Block>,
    /// The cells of a block along x, y and z, and the ghost cells at each end of those.
    cells: [usize; 3],
    ghosts: [usize; 3],
    level: u32,
    /// The edges of all the cells at that level.
    pub(super) edges: [Vec<f64>; 3],
    /// Whether the file gives the size of the box. If not, the cells of the root grid are unit cubes.
    pub(super) is_placed: bool,
    pub(super) remarks: Remarks,
}

impl Mesh {
    /// The default level is the finest that covers the whole box, so that no detail is made up.
    pub(super) fn read(catalogue: &Catalogue, level: Option<u32>) -> Result<Self, Error> {
        let triple = |name: &str| <[f64; 3]>::try_from(catalogue.attributes.numbers(name)?).ok();
        let counts = |name: &str| triple(name).map(|counts| counts.map(|count| count as usize));
        let dataset = |name: &str, count: Option<usize>| {
            let fits = |variable: &&Variable| count.is_none_or(|count| variable.count() == count as u64);
            catalogue
                .variable("", name)
                .filter(fits)
                .ok_or_else(|| Error::damaged(format!("{name} is missing or has the wrong shape")))?
                .read_all()
        };
        let levels = dataset("Levels", None)?;
        let locations = dataset("LogicalLocations", Some(3 * levels.len()))?;
        let whole = |number: &f64| number.fract() == 0.0 && (0.0..1e15).contains(number);
        let unfit = || Error::damaged("its blocks do not fit its root grid");
        if !(levels.iter().all(|level| whole(level) && *level <= f64::from(MAX_LEVEL)) && locations.iter().all(whole)) {
            return Err(unfit());
        }
        let location = |b: usize| [0, 1, 2].map(|a| locations[3 * b + a] as u64);

        // Without its mesh, a file shows the size of a block by its arrays, and that of the root grid by its blocks.
        let of_arrays = || {
            let first = catalogue.variable("", catalogue.attributes.texts("datasetnames").first()?)?;
            first.shape.last_chunk().map(|&[z, y, x]| [x, y, z])
        };
        let stored = counts("meshblocksize").or_else(of_arrays).ok_or_else(unfit)?;
        let root_blocks = [0, 1, 2]
            .map(|a| (0..levels.len()).map(|b| (location(b)[a] >> levels[b] as u32) as usize + 1).max().unwrap_or(1));
        let root = counts("rootgridsize").unwrap_or([0, 1, 2].map(|a| root_blocks[a].saturating_mul(stored[a])));
        for counts in [stored, root] {
            Grid::new(counts.map(|cells| cells.saturating_add(1)), [1.0; 3])?;
        }
        let extents = ["rootgridx1", "rootgridx2", "rootgridx3"].map(triple);
        let has_faces = catalogue.variable("", "x1f").is_some();
        let is_placed = extents.iter().all(|extent| extent.is_some_and(|[.., ratio]| has_faces || ratio > 0.0));
        let extents = [0, 1, 2].map(|a| extents[a].filter(|_| is_placed).unwrap_or([0.0, root[a] as f64, 1.0]));
        let faces = |a: usize| dataset(&format!("x{}f", a + 1), Some(levels.len() * (stored[a] + 1)));
        let faces = if has_faces && is_placed { Some([faces(0)?, faces(1)?, faces(2)?]) } else { None };

        // Ghost cells are not marked, but those of the first block lie before the start of the box.
        let ghosts = [0, 1, 2].map(|a| {
            let before =
                |edges: &[f64]| edges.windows(2).take_while(|cell| (cell[0] + cell[1]) / 2.0 < extents[a][0]).count();
            let by_counts = stored[a].saturating_sub(root[a] / root_blocks[a]) / 2;
            faces.as_ref().map_or(by_counts, |faces| faces[a].chunks(stored[a] + 1).map(before).max().unwrap_or(0))
        });
        let cells = [0, 1, 2].map(|a| stored[a].saturating_sub(2 * ghosts[a]));
        if !(0..3).all(|a| cells[a] > 0 && root[a] % cells[a] == 0) {
            return Err(unfit());
        }
        let edges_of = |b: usize, a: usize| match &faces {
            Some(faces) => faces[a][b * (stored[a] + 1) + ghosts[a]..][..=cells[a]].to_vec(),
            None => {
                let ([low, high, ratio], level) = (extents[a], levels[b] as u32);
                let (first, all) = (location(b)[a] as f64 * cells[a] as f64, (root[a] << level) as f64);
                let edge = |cell: usize| {
                    low + (high - low) * span(ratio, level, first + cell as f64) / span(ratio, level, all)
                };
                (0..=cells[a]).map(edge).collect()
            }
        };
        let block = |b: usize| Block {
            level: levels[b] as u32,
            location: location(b),
            edges: [0, 1, 2].map(|a| edges_of(b, a)),
        };
        let blocks: Vec<_> = (0..levels.len()).map(block).collect();
        check_tree(&blocks, [0, 1, 2].map(|a| (root[a] / cells[a]) as u64))?;

        let (coarsest, finest) =
            blocks.iter().fold((MAX_LEVEL, 0), |(low, high), block| (low.min(block.level), high.max(block.level)));
        let level = level.unwrap_or(coarsest);
        if level > finest {
            return Err(Error::BadOption(format!("the mesh has no level {level}; give --level from 0 to {finest}")));
        }
        Grid::new(root.map(|cells| (cells << level) + 1), [1.0; 3])?;
        let edges = [0, 1, 2].map(|a| edges_at(level, a, root[a] << level, &blocks, extents[a][2]));

        let mut remarks = Remarks::default();
        remarks.apply(format!("{} block(s) joined", blocks.len()), "Levels, LogicalLocations and x1f, x2f, x3f");
        if ghosts != [0; 3] {
            remarks.note(format!(
                "dropped {} ghost cell(s) at each side of each block",
                ghosts.iter().max().unwrap_or(&0)
            ));
        }
        if coarsest < finest {
            let steps = [
                (level < finest, "finer blocks were averaged"),
                (level > coarsest, "coarser blocks were interpolated linearly"),
            ];
            let steps: Vec<_> = steps.into_iter().filter_map(|(taken, step)| taken.then_some(step)).collect();
            remarks.warn(format!(
                "read the refined mesh at level {level}, so {}, which the error bars do not count; --level chooses from \
                 0 to {finest}",
                steps.join(" and ")
            ));
        } else if level < finest {
            remarks.note(format!("averaged the blocks of level {finest} to level {level}"));
        }
        Ok(Self { blocks, cells, ghosts, level, edges, is_placed, remarks })
    }

    /// The cells along x, y and z.
    pub(super) fn shape(&self) -> [usize; 3] {
        self.edges.each_ref().map(|edges| edges.len() - 1)
    }

    /// The shape of one variable in the file.
    fn stored_shape(&self) -> [usize; 4] {
        let [x, y, z] = [0, 1, 2].map(|a| self.cells[a] + 2 * self.ghosts[a]);
        [self.blocks.len(), z, y, x]
    }

    pub(super) fn check_holds(&self, dataset: &Variable, variables: usize) -> Result<(), Error> {
        let expected = [variables].into_iter().chain(self.stored_shape()).filter(|&length| length != 1);
        if !expected.eq(dataset.shape.iter().copied()) {
            return Err(Error::damaged(format!(
                "{} has the shape {:?}, which does not fit the blocks",
                dataset.name, dataset.shape
            )));
        }
        Ok(())
    }

    /// The cells of the chosen level that `block` touches along axis `a`.
    fn reach(&self, block: &Block, a: usize) -> Range<usize> {
        let [start, end] =
            [0, 1].map(|past| (u128::from(block.location[a] + past) * self.cells[a] as u128) << self.level);
        (start >> block.level) as usize..end.div_ceil(1 << block.level) as usize
    }

    /// A block's values along axis `a`, as its share of the mean over each cell of the chosen level in `wanted`.
    ///
    /// Finer cells are weighed by their widths. Coarser ones are divided with a slope that keeps their means.
    fn resampled(&self, block: &Block, a: usize, wanted: Range<usize>, values: ArrayView3<f64>) -> Array3<f64> {
        let (axis, own, edges, cells) = (Axis(2 - a), &block.edges[a], &self.edges[a], self.cells[a]);
        let first = block.location[a] as usize * cells;
        let mut shape = values.raw_dim();
        shape[axis.index()] = wanted.len();
        let mut result = Array3::zeros(shape);
        let centre = |edges: &[f64], cell: usize| (edges[cell] + edges[cell + 1]) / 2.0;
        for (cell, mut plane) in wanted.zip(result.axis_iter_mut(axis)) {
            let mut add = |weight, index| plane.scaled_add(weight, &values.index_axis(axis, index));
            if let Some(finer) = block.level.checked_sub(self.level) {
                for index in (cell << finer).max(first) - first..(((cell + 1) << finer) - first).min(cells) {
                    add((own[index + 1] - own[index]) / (edges[cell + 1] - edges[cell]), index);
                }
            } else {
                let index = (cell >> (self.level - block.level)) - first;
                let (low, high) = (index.saturating_sub(1), (index + 1).min(cells - 1));
                add(1.0, index);
                if low < high {
                    let slope = (centre(edges, cell) - centre(own, index)) / (centre(own, high) - centre(own, low));
                    add(slope, high);
                    add(-slope, low);
                }
            }
        }
        result
    }
}

/// `Ok` if the blocks are the leaves of a whole tree over `root` blocks.
fn check_tree(blocks: &[Block], root: [u64; 3]) -> Result<(), Error> {
    let leaves: HashSet<_> = blocks.iter().map(|block| (block.level, block.location)).collect();
    let in_a_coarser = |block: &Block| {
        (1..=block.level).any(|up| leaves.contains(&(block.level - up, block.location.map(|at| at >> up))))
    };
    if blocks.iter().any(|block| (0..3).any(|a| block.location[a] >> block.level >= root[a])) {
        return Err(Error::bad_blocks("a block lies outside the root grid"));
    } else if leaves.len() < blocks.len() || blocks.iter().any(in_a_coarser) {
        return Err(Error::bad_blocks("the blocks overlap"));
    }
    let volume = |level: u32| 1_u128 << (3 * (MAX_LEVEL - level));
    if blocks.iter().map(|block| volume(block.level)).sum::<u128>()
        < volume(0) * u128::from(root.iter().product::<u64>())
    {
        return Err(Error::bad_blocks("the blocks leave a hole in the box"));
    }
    Ok(())
}

/// The edges of the `count` cells of a level along axis `a`.
///
/// Where no block is so fine, cells are divided as Athena++ would: the widths of the root grid grow by `ratio`.
fn edges_at(level: u32, a: usize, count: usize, blocks: &[Block], ratio: f64) -> Vec<f64> {
    let mut edges = vec![None; count + 1];
    for block in blocks {
        let first = u128::from(block.location[a]) * (block.edges[a].len() as u128 - 1);
        for (index, &edge) in
            (first..).zip(&block.edges[a]).filter(|(index, _)| (index << level).is_multiple_of(1 << block.level))
        {
            edges[((index << level) >> block.level) as usize] = Some(edge);
        }
    }
    let span = |cells: usize| span(ratio, level, cells as f64);
    let known: Vec<_> = edges.iter().enumerate().filter_map(|(index, edge)| Some((index, (*edge)?))).collect();
    let between = |pair: &[(usize, f64)]| {
        let ((first, low), (last, high)) = (pair[0], pair[1]);
        (0..last - first).map(move |cells| low + (high - low) * span(cells) / span(last - first))
    };
    known.windows(2).flat_map(between).chain(edges[count]).collect()
}

/// In proportion to the length of the first `cells` of a level, where the widths of the root grid grow by `ratio`.
fn span(ratio: f64, level: u32, cells: f64) -> f64 {
    // A negative ratio stands for a function of the user's own.
    let growth = if ratio > 0.0 { ratio.ln() / f64::from(1 << level) } else { 0.0 };
    if growth == 0.0 { cells } else { (growth * cells).exp_m1() }
}

/// One variable of a dataset, over the whole grid.
pub(super) struct Assembled<'a> {
    pub(super) mesh: Arc<Mesh>,
    pub(super) stored: Variable<'a>,
    pub(super) index: usize,
}

impl Source for Assembled<'_> {
    fn check_size(&self) -> Result<(), Error> {
        self.stored.check_size()
    }

    fn read_into(&self, window: Window, mut values: ArrayViewMut4<f64>, _: &Packing) -> Result<(), Error> {
        let mesh = &*self.mesh;
        let mut stored = memory::zeros(mesh.stored_shape())?;
        self.stored.read_part(&[self.index], stored.view_mut())?;
        values.fill(0.0);
        for (block, own) in mesh.blocks.iter().zip(stored.outer_iter()) {
            let wanted = [0, 1, 2].map(|a| {
                let (reach, start) = (mesh.reach(block, a), window.start[3 - a]);
                reach.start.max(start)..reach.end.min(start + values.shape()[3 - a])
            });
            if wanted.iter().any(Range::is_empty) {
                continue;
            }
            let [x, y, z] =
                [0, 1, 2].map(|a| wanted[a].start - window.start[3 - a]..wanted[a].end - window.start[3 - a]);
            let mut target = values.slice_mut(s![0, z, y, x]);
            if block.level == mesh.level {
                let [x, y, z] = [0, 1, 2].map(|a| {
                    let start = mesh.ghosts[a] + wanted[a].start - mesh.reach(block, a).start;
                    start..start + wanted[a].len()
                });
                target.assign(&own.slice(s![z, y, x]));
            } else {
                let [x, y, z] = [0, 1, 2].map(|a| mesh.ghosts[a]..mesh.ghosts[a] + mesh.cells[a]);
                let share = (0..3).fold(own.slice(s![z, y, x]).to_owned(), |share, a| {
                    mesh.resampled(block, a, wanted[a].clone(), share.view())
                });
                Zip::from(target).and(&share).for_each(|value, share| *value += share);
            }
        }
        Ok(())
    }
}
