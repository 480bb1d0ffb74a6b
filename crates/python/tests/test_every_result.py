"""Every attribute of every kind of result can be read, and every result printed, pickled and converted."""

import dataclasses
import json
import pickle
import warnings

import numpy as np
import pytest

import potbox

SHAPE = (17, 17, 17)


def cube():
    return potbox.Cube(potbox.model("low-lou", SHAPE).b, "2Mm", field_unit="G", time="2011-02-15T02:00:00")


MAKERS = {
    "cube": cube,
    "solution": lambda: potbox.solve(cube()),
    "budget": lambda: potbox.budget(cube()),
    "budget with a spread": lambda: potbox.budget(cube().b[..., 0], "2Mm", field_unit="G", force_free=True),
    "fit": lambda: potbox.force_free(cube(), steps=20),
    "energy maps": lambda: potbox.budget(cube()).maps(cube()),
    "cleaning": lambda: potbox.clean(cube()),
    "comparison": lambda: potbox.compare(cube(), cube()),
    "extrapolation": lambda: potbox.extrapolate(cube().b[2, ..., 0], "2Mm", field_unit="G", decay_index=True),
    "lines": lambda: potbox.lines(cube()),
    "traces": lambda: potbox.trace(cube(), [[16.0, 16.0, 4.0]]),
}


def read_all(result):
    """The text of each public attribute, and of those of the results that it holds."""
    found = {}
    for name in (name for name in dir(result) if not name.startswith("_")):
        value = getattr(result, name)
        if type(value).__module__ == "potbox":
            found |= {f"{name}.{inner}": text for inner, text in read_all(value).items()}
        if not callable(value):
            found[name] = repr(value)
    return found


@pytest.fixture(params=MAKERS)
def result(request):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", potbox.PotboxWarning)
        yield MAKERS[request.param]()


def test_a_pickled_result_has_the_same_attributes_and_prints_the_same(result):
    copy = pickle.loads(pickle.dumps(result))
    assert read_all(copy) == read_all(result) != {}
    assert (repr(copy), str(copy)) == (repr(result), str(result))
    if hasattr(result, "to_dict"):
        assert json.loads(json.dumps(copy.to_dict())) == result.to_dict()
    if hasattr(result, "to_xarray"):
        assert copy.to_xarray().identical(result.to_xarray())


@pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")
def test_the_values_to_quote_of_a_fit_have_their_spreads():
    budget = MAKERS["budget with a spread"]()
    part, record, dataset = budget.solenoidal, budget.to_dict()["solenoidal"], budget.to_xarray()
    assert list(part.free_energy.spread) == record["free_energy"]["spread"]
    assert list(part.helicity_ratio_spread) == record["helicity_ratio_spread"]
    assert dataset["solenoidal_energy_ratio_high"] == record["energy_ratio_spread"][1]
    assert np.isfinite(dataclasses.asdict(part)["relative_helicity"]["value"])
