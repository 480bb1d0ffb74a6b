"""The spread of a force-free fit, its tolerance and its crop, through the package and the command."""

import json
from pathlib import Path

import numpy as np
import pytest
from test_force_free import PIXEL, command, record, region

import potbox


def test_the_parts_add_up_to_the_spread() -> None:
    fit = potbox.force_free(region(), PIXEL, field_unit="G", spread=True)
    assert fit.spread_parts is not None
    assert fit.unsupported is None
    parts, found = fit.spread_parts["free_energy"], fit.budget.solenoidal.free_energy
    assert list(parts) == ["prior", "polarity", "resolution", "window", "bias", "noise"]
    assert found.spread is not None
    assert found.value - found.spread[0] > found.spread[1] - found.value > 0
    assert np.ptp(found.spread) / 2 == pytest.approx(np.linalg.norm(list(parts.values())), rel=0.05)
    assert "Parts of the spread" in repr(fit.budget)


def test_one_fit_says_that_the_error_of_the_model_is_missing() -> None:
    fit = potbox.force_free(region(), PIXEL, field_unit="G", fit_tolerance=1e-4)
    assert fit.spread_parts is None
    assert fit.settings["fit_tolerance"] == 1e-4
    assert fit.steps > potbox.force_free(region(), PIXEL, field_unit="G").steps
    assert "error is missing" in repr(fit)
    with pytest.raises(ValueError, match="tolerance"):
        potbox.force_free(region(), fit_tolerance=2)


def test_coarse_pixels_are_not_to_be_quoted() -> None:
    with pytest.warns(potbox.PotboxWarning) as caught:
        fit = potbox.force_free(region(), PIXEL, field_unit="G", bin=4)
    assert any("too coarse" in str(warning.message) for warning in caught)
    assert fit.unsupported == "pixels of 5.8 Mm do not resolve the currents"
    assert "To quote" not in repr(fit.budget)


def test_a_crop_is_of_the_whole_fit(tmp_path: Path) -> None:
    br, crop = record(tmp_path, region()), "8:36,6:28,:14"
    expected = potbox.budget(potbox.force_free(br), crop=crop).solenoidal.relative_helicity.value
    part = potbox.budget(br, force_free=True, crop=crop, spread=False)
    assert part.solenoidal.relative_helicity.value == pytest.approx(expected)
    done = command("budget", "--force-free", br, "--crop", crop, "--fit-tolerance", 0.002, "--json")
    found = json.loads(done.stdout)
    assert (found["shape"], found["force_free"]["shape"], found["harp"]) == ([28, 22, 14], [44, 34, 34], 1)
    low, high = found["solenoidal"]["relative_helicity"]["spread"]
    assert low < expected < high
    assert command("force-free", br, "--crop", crop, "-o", tmp_path / "a.npz").returncode == 2
