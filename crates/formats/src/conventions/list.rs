//! Every convention, and running them in turn.

use super::convention::{Convention, Description, Subject};
use crate::containers::catalogue::Catalogue;
use crate::{Error, ReadOptions};

/// The first to state a fact wins, so producers come before the standards, and those before mere custom.
pub(super) const ALL: &[&dyn Convention] = &[
    &super::potbox::Potbox,
    &super::other_meshes::OtherMeshes,
    &super::ghosts::Ghosts,
    &super::amrvac::Amrvac,
    &super::athena::Athena,
    &super::bifrost::Bifrost,
    &super::idefix::Idefix,
    &super::isee::Isee,
    &super::nf2::Nf2,
    &super::pencil::Pencil,
    &super::pluto::Pluto,
    &super::pyampp::PyAmpp,
    &super::yt::Yt,
    &super::cf_values::CfValues,
    &super::cf_grid::CfGrid,
    &super::fits_values::FitsValues,
    &super::fits_wcs::FitsWcs,
    &super::times::Times,
    &super::customary::Customary,
];

pub(crate) fn prepare(catalogue: &mut Catalogue, options: &ReadOptions) -> Result<(), Error> {
    ALL.iter().try_for_each(|convention| convention.prepare(catalogue, options))
}

pub(crate) fn describe(subject: &Subject, description: &mut Description) -> Result<(), Error> {
    ALL.iter().try_for_each(|convention| convention.describe(subject, description))
}
