//! One binary for all the tests, which is quicker to build.

mod boundary;
mod plain_sum;
