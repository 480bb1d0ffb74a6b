"""Solutions against a potential field that NumPy computes, and every form that an array may take."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import potbox

SHAPE, SPACING, SOURCE = (21, 25, 19), (0.05, 0.04, 0.06), np.array([0.4, 0.5, -0.7])
POINTS = np.stack(np.meshgrid(*(np.arange(n) * d for n, d in zip(SHAPE, SPACING, strict=True)), indexing="ij"), -1)


def charge(points):
    """B and φ of a unit charge below the box."""
    distance = np.linalg.norm(points - SOURCE, axis=-1)
    return (points - SOURCE) / distance[..., None] ** 3, 1 / distance


B = np.ascontiguousarray(np.moveaxis(charge(POINTS)[0], -1, 0))


def curl(a):
    d = [np.gradient(part, *SPACING, edge_order=2) for part in a]
    return np.array([d[2][1] - d[1][2], d[0][2] - d[2][0], d[1][0] - d[0][1]])


@pytest.mark.parametrize(
    ("method", "bound"), [("high-order", 1e-4), ("spline", 2e-2), ("fourier", 5e-2), ("finite-difference", 5e-2)]
)
def test_b_and_phi_are_those_of_the_charge(method, bound):
    solution = potbox.solve(B, spacing=SPACING, method=method)
    assert_allclose(solution.b, B, atol=bound)
    assert np.ptp(solution.phi - charge(POINTS)[1]) < bound


@pytest.mark.parametrize("gauge", ["coulomb", "tangential", "devore-x-low"])
def test_the_curl_of_a_is_b(gauge):
    solution = potbox.solve(B, SPACING, gauge=gauge)
    # NumPy's differences are too rough at the faces.
    inside = np.s_[:, 3:-3, 3:-3, 3:-3]
    assert_allclose(curl(solution.a)[inside], B[inside], atol=0.02)
    assert_allclose(solution.a_at(POINTS[3, 4, 5]), solution.a[:, 3, 4, 5], atol=1e-6)


def test_vector_potential_of_a_field_with_currents():
    x, y, z = np.moveaxis(POINTS, -1, 0)
    b = np.array([y, z, x])
    assert_allclose(curl(potbox.vector_potential(b, SPACING)), b, atol=1e-10)
    with pytest.raises(ValueError, match="for potential fields"):
        potbox.vector_potential(b, gauge="coulomb")


def test_points_keep_their_shape_and_follow_the_origin():
    points = np.random.default_rng(1).uniform(0, 0.9, (4, 5, 3))
    solution = potbox.solve(B, SPACING, origin=(10, 20, 30))
    assert_allclose(solution.at(points + [10, 20, 30]), charge(points)[0], atol=1e-4)
    assert np.ptp(solution.phi_at(points + [10, 20, 30]) - charge(points)[1]) < 1e-4
    assert solution.at([10.5, 20.5, 30.5]).shape == (3,)
    assert solution.at(np.empty((0, 3))).shape == (0, 3)
    with pytest.raises(ValueError, match="outside the box"):
        solution.at([0.5, 0.5, 0.5])


def unaligned(b):
    shifted = np.ndarray(b.shape, b.dtype, np.zeros(b.nbytes + 1, np.uint8), offset=1)
    shifted[...] = b
    return shifted


FORMS = {
    "fortran": np.asfortranarray,
    "last": lambda b: np.ascontiguousarray(np.moveaxis(b, 0, -1)),
    "apart": lambda b: [part.copy() for part in b],
    "reversed": lambda b: b[:, ::-1].copy()[:, ::-1],
    "strided": lambda b: np.repeat(b, 2, axis=-1)[..., ::2],
    "big-endian": lambda b: b.astype(">f8"),
    "long": lambda b: b.astype(np.longdouble),
    "unaligned": unaligned,
    "nothing masked": np.ma.masked_invalid,
    "lists": np.ndarray.tolist,
    "faces": lambda b: [b[0, 0], b[0, -1], b[1, :, 0], b[1, :, -1], b[2, :, :, 0], b[2, :, :, -1]],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_solution(form):
    assert_allclose(potbox.solve(FORMS[form](B), SPACING).b, potbox.solve(B, SPACING).b, atol=1e-13)


def test_axes_crop_and_float32():
    assert_allclose(potbox.solve(B.transpose(0, 3, 1, 2), SPACING, axes="zxy").b, B, atol=1e-4)
    assert_allclose(potbox.solve(B.astype(np.float32), SPACING).b, B, atol=1e-4)
    part = potbox.solve(B, SPACING, crop=np.s_[2:, :20, 1:18])
    assert_allclose(part.b, B[:, 2:, :20, 1:18], atol=1e-4)
    assert part.x[0] == pytest.approx(0.1)


@pytest.mark.parametrize("form", ["fortran", "last", "apart", "reversed", "float32"])
def test_nothing_is_copied_in_or_out(form):
    b = np.ones((3, 64, 64, 64))
    b = b.astype(np.float32) if form == "float32" else FORMS[form](b)
    # It sees what NumPy allocates, and not what Rust does.
    tracemalloc.start()
    try:
        solution = potbox.solve(b)
        assert solution.b is solution.b
        assert tracemalloc.get_traced_memory()[1] < solution.b.nbytes / 10
    finally:
        tracemalloc.stop()


def test_a_solver_serves_many_fields_and_pickles():
    solver = pickle.loads(pickle.dumps(potbox.Solver(SHAPE, SPACING, threads=1)))
    assert_array_equal(solver.solve(B).b, potbox.solve(B, SPACING, threads=2).b)
    assert_allclose(solver.solve(-2 * B).b, -2 * B, atol=2e-4)
    with pytest.raises(ValueError, match="one grid"):
        solver.solve(B[:, 1:])


def test_a_pickled_solution_is_small_and_the_same():
    solution = potbox.solve(B, SPACING, gauge="tangential")
    a = solution.a
    pickled = pickle.dumps(solution)
    assert len(pickled) < B.nbytes / 4
    assert_array_equal(pickle.loads(pickled).a, a)


def with_value(value, dtype=float):
    b = B.astype(dtype)
    b[1, 4, 5, 6] = value
    return b


@pytest.mark.parametrize(
    ("b", "keywords", "cause"),
    [
        (with_value(np.nan), {}, r"NaN.*4, 5, 6\]"),
        (with_value(np.inf, np.float32), {}, r"NaN.*4, 5, 6\]"),
        (np.ma.masked_invalid(with_value(np.nan)), {}, r"1 masked.*\[1, 4, 5, 6\]"),
        (list(np.ma.masked_equal(with_value(7), 7)), {}, r"By has 1 masked"),
        ([B[0], B[1], B[2, 1:]], {}, "matching shapes"),
        (FORMS["faces"](B)[::-1], {}, "matching shapes"),
        (B[0], {}, "has shape"),
        (B[:, :2], {}, "at least 3"),
        (B, {"spacing": -1}, "positive"),
        (B, {"spacing": (1, 2)}, "neither one value nor three"),
        (B, {"method": "fast"}, "high-order"),
        (B, {"gauge": "lorenz"}, "coulomb"),
        (B, {"tolerance": 1}, "tolerance"),
        (B, {"threads": 0}, "threads"),
        (B, {"axes": "xxy"}, "axis order"),
    ],
)
def test_bad_input_is_a_value_error(b, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        potbox.solve(b, **keywords)


def test_other_errors_have_their_usual_classes():
    with pytest.raises(TypeError, match="real numbers"):
        potbox.solve(B + 0j)
    with pytest.raises(FileNotFoundError, match="absent.nc"):
        potbox.solve("absent.nc")


def test_a_net_flux_is_a_warning_at_the_callers_line():
    with pytest.warns(potbox.PotboxWarning, match="net flux") as caught:
        solution = potbox.solve(np.moveaxis(POINTS, -1, 0), SPACING)
    assert [(warning.filename, str(warning.message)) for warning in caught] == [(__file__, solution.warnings[0])]
    assert solution.flux_imbalance == pytest.approx(1)
