//! What each standard or producer means by the names and attributes in its files.
//!
//! A new producer is one file with a [`Convention`](convention::Convention), and one line in [`list::ALL`].

mod amrvac;
mod athena;
mod athena_mesh;
mod bifrost;
mod cf_grid;
mod cf_values;
pub(crate) mod convention;
mod coordinates;
mod customary;
mod fits_values;
pub(crate) mod fits_wcs;
mod ghosts;
mod idefix;
mod isee;
pub(crate) mod list;
mod nf2;
mod other_meshes;
mod pencil;
mod pluto;
mod potbox;
mod pyampp;
pub(crate) mod times;
pub(crate) mod wiegelmann;
mod yt;
