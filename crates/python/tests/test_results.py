"""Budgets, cleanings and comparisons: their numbers, and how they travel and show."""

import json
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import potbox

# The twisted field's exact integrals.
FREE_ENERGY, HELICITY = 29.546210020385338 / (8 * np.pi), -0.5612285042563772 + 1.1487111197801232


def test_the_budget_of_the_twisted_field(twisted):
    budget = potbox.budget(twisted.b, spacing=twisted.spacing)
    assert budget.free_energy.value == pytest.approx(FREE_ENERGY, rel=1e-4)
    assert budget.relative_helicity.value == pytest.approx(HELICITY, rel=1e-3)
    assert budget.free_energy.error == pytest.approx(sum(budget.free_energy.error_sources.values()))
    assert budget.free_energy.unit == "grid units"
    assert_allclose(list(budget.helicity_by_gauge.values()), HELICITY, rtol=1e-3)
    profile = budget.profiles["free_energy"]
    assert (profile[1:] + profile[:-1]) @ np.diff(budget.profiles["z"]) / 2 == pytest.approx(FREE_ENERGY, rel=1e-2)


def test_every_number_is_the_commands(twisted, command):
    potbox.write("b.nc", twisted)
    printed = json.loads(command("budget", "b.nc", "--json").stdout)
    budget = potbox.budget("b.nc")
    assert budget.to_dict() == printed
    for name, value in printed.items():
        if isinstance(value, float):
            assert getattr(budget, name) == value
        elif isinstance(value, dict) and "value" in value:
            assert float(getattr(budget, name)) == value["value"]
            assert str(getattr(budget, name)) in repr(budget)


def test_zeros_give_zeros_and_undefined_ratios():
    budget = potbox.budget(np.zeros((3, 5, 6, 7)))
    assert budget.energy.value == 0
    assert math.isnan(budget.energy_ratio)
    assert budget.plot()._repr_png_().startswith(b"\x89PNG")


def test_clean_removes_a_gradient_that_budget_warns_of():
    b = np.zeros((3, 17, 9, 9))
    b[0], b[2] = np.sin(np.linspace(0, np.pi, 17))[:, None, None], 1
    with pytest.warns(potbox.PotboxWarning) as caught:
        potbox.budget(b)
    assert any("divergence" in str(warning.message) for warning in caught)
    cleaning = potbox.clean(b)
    assert_allclose(cleaning.cube.b[0], 0, atol=1e-2)
    assert cleaning.energy_change == pytest.approx(-1 / 3, rel=1e-3)


def test_compare_measures_a_known_difference(twisted):
    comparison = potbox.compare(1.5 * twisted.b, twisted)
    assert_allclose([comparison.volume["mean"], comparison.surface["max"], *comparison.mean_by_height], 0.5)
    assert comparison.energy_difference == pytest.approx(1.25)
    assert math.isnan(comparison.volume["phi"])
    charges = potbox.model("charges")
    assert potbox.compare(potbox.solve(charges), charges).volume["phi"] < 1e-4


@pytest.mark.parametrize(
    "make", [potbox.solve, potbox.budget, potbox.clean, lambda b: potbox.compare(b, b), lambda b: b]
)
def test_results_pickle_print_and_plot(make, twisted, tmp_path):
    result = make(twisted)
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result)
    assert "25 x 27 x 23" in repr(copy)
    assert "25 x 27 x 23</td>" in copy._repr_html_()
    picture = pickle.loads(pickle.dumps(copy.plot()))
    picture.save(tmp_path / "p.png")
    assert (tmp_path / "p.png").read_bytes() == picture._repr_png_()
    with pytest.raises(FileExistsError):
        picture.save(tmp_path / "p.png")


def test_the_full_picture_is_the_commands(twisted, command, tmp_path):
    potbox.write("b.nc", twisted)
    command("budget", "b.nc", "--plot", "command.svg")
    potbox.budget("b.nc").plot(twisted.b).save("python.svg")
    assert (tmp_path / "python.svg").read_text() == (tmp_path / "command.svg").read_text()
