//! Read and write the magnetic field cubes and magnetograms of solar physics.
