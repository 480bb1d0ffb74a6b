//! Error measures, energies, helicity integrals and diagnostics of magnetic fields.
