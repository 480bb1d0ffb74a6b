"""Flux ropes, vertical cuts and zooms, against closed forms and plain tracing."""

import json

import numpy as np
import pytest
from scipy import integrate, optimize, special

import potbox


def tube(hand=1, sense=1, height=9.0):
    """Gold and Hoyle's, in which Tw = L / 2π√(1 + r²) and the flux inside r is π ln(1 + r²)."""
    x, y, _ = np.meshgrid(np.linspace(-2, 2, 80), np.linspace(-2, 2, 81), np.arange(45), indexing="ij")
    return sense * np.array([-hand * y, hand * x, 1 + 0 * x]) / (1 + x * x + y * y), (4 / 79, 4 / 80, height / 44)


@pytest.mark.parametrize(("hand", "sense"), [(1, 1), (-1, -1)])
def test_gold_and_hoyles_tube_is_one_rope(hand, sense):
    (rope,) = potbox.lines(*tube(hand, sense), ropes=True).ropes
    most = 9 / (2 * np.pi)
    assert rope.flux == pytest.approx(2 * np.pi * np.log(most), rel=2e-3)
    assert (rope.twist, rope.largest_twist) == pytest.approx((hand * (most - 1) / np.log(most), hand * most), rel=2e-3)
    assert abs(rope.axis[:, :2] - 2).max() < 0.02
    assert rope.length == pytest.approx(9, rel=1e-3)
    assert not rope.leaves_through_side
    assert not rope.weak_field
    assert rope.helicity * hand > 0


def test_with_no_rope_the_most_twisted_bundle_is_given(command):
    found = potbox.lines(*tube(height=4.0), ropes=True)
    assert found.ropes == []
    assert found.most_twisted.largest_twist == pytest.approx(2 / np.pi, rel=1e-2)
    run = command("lines", "model:charges", "--shape", "41,41,41", "--ropes", "--json", "--plot", "a.png")
    assert json.loads(run.stdout)["ropes"] == []
    assert command("lines", "model:charges", "--ropes", "--threshold", "0").returncode == 2


def titov_demoulin(r):
    """In Mm and gauss, with the ring's field by differences of its flux function."""
    major, minor, current = 110, 35, 4e6 * 50 * 110 / np.hypot(110, 50) ** 3 / (np.log(8 * 110 / 35) - 1.25)
    x, y, up = r[0], r[1], r[2] + 50
    radius = np.hypot(y, up)

    def flux(x, radius):
        k, edge = (
            np.sqrt(4 * radius * major / (4 * radius * major + d)) for d in (x**2 + (radius - major) ** 2, minor**2)
        )

        def shape(k):
            return ((2 - k**2) * special.ellipk(k**2) - 2 * special.ellipe(k**2)) / k

        inside = shape(edge) + (shape(edge + 1e-6) - shape(edge - 1e-6)) / 2e-6 * (k - edge)
        return current * np.sqrt(major * radius) * np.where(k < edge, shape(np.minimum(k, edge)), inside)

    along = (flux(x, radius + 0.02) - flux(x, radius - 0.02)) / 0.04 / radius
    out = (flux(x - 0.02, radius) - flux(x + 0.02, radius)) / 0.04 / radius
    core = np.maximum(1 - (x**2 + (radius - major) ** 2) / minor**2, 0)
    around = -np.sqrt((1.4e4 / major) ** 2 + 2 * core * (current / minor) ** 2) - 1.4e4 * (1 / radius - 1 / major)
    charges = sum(s * 1e6 * np.array([x - 50 * s, y, up]) / np.hypot(x - 50 * s, radius) ** 3 for s in (1, -1))
    return np.array([along, (out * y - around * up) / radius, (out * up + around * y) / radius]) + charges


def plain_twist(seeds):
    """By Runge–Kutta steps through the formula, with the curl by differences."""
    r, twist, going = seeds.copy(), np.zeros(seeds.shape[1]), np.ones(seeds.shape[1], bool)

    def way(r):
        b = titov_demoulin(r)
        return b / np.linalg.norm(b, axis=0)

    for _ in range(400):
        start = r[:, going]
        middle = start + 2 * way(start + way(start))
        d = [(way(middle + step) - way(middle - step)) / 0.6 for step in 0.3 * np.eye(3)[..., None]]
        rate = sum(way(middle)[c] * (d[(c + 1) % 3][(c + 2) % 3] - d[(c + 2) % 3][(c + 1) % 3]) for c in range(3))
        r[:, going] = end = start + 4 * way(middle)
        twist[going] += rate / np.pi * np.where(end[2] < 0, start[2] / (start[2] - end[2]), 1)
        going[going] = end[2] > 0
        if not going.any():
            break
    return twist


def test_titov_and_demoulins_rope_has_its_axis_flux_and_decay_index(tmp_path):
    cube = potbox.model("titov-demoulin")
    found = potbox.lines(cube, ropes=True)
    rope = found.ropes[0]
    assert not rope.leaves_through_side
    assert sum(other.flux for other in found.ropes) < 1.03 * rope.flux
    # The plane x = 0 holds the axis, where the field across the ring vanishes.
    apex = optimize.brentq(lambda z: titov_demoulin(np.array([0.0, 0.0, z]))[0], 40, 90)
    assert abs(rope.apex_height - apex) < cube.spacing[2]
    assert abs(rope.apex[0]) < cube.spacing[0]

    x, y = np.meshgrid(np.arange(-59.0, 60, 2), np.arange(-149.0, -30, 2))
    seeds = np.array([x, y, 0 * x]).reshape(3, -1)
    bz = titov_demoulin(seeds)[2]
    flux = bz[bz > 0][plain_twist(seeds[:, bz > 0]) < -1].sum() * 4e16
    assert rope.flux == pytest.approx(flux, rel=0.05)

    def strength(z):
        dx, dy = np.meshgrid(rope.apex[0] - cube.x, rope.apex[1] - cube.y, indexing="ij")
        terms = cube.b[2, :, :, 0] * np.array([dx, dy]) / (dx**2 + dy**2 + z**2) ** 1.5
        return np.linalg.norm(integrate.trapezoid(integrate.trapezoid(terms)))

    for height, index in [(rope.apex_height, rope.decay_index), (rope.critical_height, 1.5), rope.decay_profile[50]]:
        assert np.log(strength(height / 1.01) / strength(height * 1.01)) / np.log(1.01**2) == pytest.approx(
            index, abs=2e-3
        )

    mirrored = potbox.lines(
        cube.b[:, ::-1] * np.reshape([-1, 1, 1], (3, 1, 1, 1)), "2.5Mm", field_unit="G", ropes=True
    ).ropes[0]
    assert (mirrored.flux, -mirrored.twist, -mirrored.helicity) == pytest.approx(
        (rope.flux, rope.twist, rope.helicity), rel=0.02
    )
    assert np.nanmin(potbox.lines(cube, plane=rope.cut).twist) < -1
    found.plot_rope().save(tmp_path / "rope.svg")
    assert "Decay index" in (tmp_path / "rope.svg").read_text()


def test_a_vertical_cut_and_a_zoom_follow_whole_lines(tmp_path):
    b, spacing = tube()
    cut = potbox.lines(b, spacing, plane=((1.4, 1.2), (2.6, 2.8)), zoom=((0.2, None), (1, 3)), refine=2)
    r = cut.x[:, None] - 1 + 0 * cut.z
    assert cut.x[0] >= 0.2
    assert cut.x[-1] == pytest.approx(2)
    assert 1 <= cut.z[0] < cut.z[-1] <= 3
    np.testing.assert_allclose(cut.twist, 9 / (2 * np.pi * np.sqrt(1 + r * r)), rtol=1e-3)
    np.testing.assert_allclose(cut.normal_field, r / (1 + r * r), atol=1e-4)
    cut.save(tmp_path / "cut.nc")
    cut.plot().save(tmp_path / "cut.svg")
    assert "along the cut" in (tmp_path / "cut.svg").read_text()

    whole, part = potbox.lines(b, spacing), potbox.lines(b, spacing, zoom="1:2,1:2", refine=5)
    assert part.helicity_sum == pytest.approx(whole.helicity_sum, rel=1e-2)
    assert part.twist.min() > 0.8
    for keywords, message in [
        ({"plane": "0,0:9,9"}, "leaves the box"),
        ({"zoom": "7:8,:"}, "fewer than two"),
        ({"zoom": "1"}, "not a zoom"),
    ]:
        with pytest.raises(ValueError, match=message):
            potbox.lines(b, spacing, **keywords)


def test_a_crop_says_that_it_cuts_lines_short(command):
    assert "cropped box" in command("lines", "model:low-lou", "--shape", "21,21,21", "--crop", "5:16,5:16,:8").stderr
    assert "cropped box" not in command("lines", "model:low-lou", "--shape", "21,21,21").stderr
    with pytest.warns(potbox.PotboxWarning, match="1 lines stop"):
        potbox.trace(tube()[0], [40, 40, 1], crop=":,:,:20")
