"""A need that cannot be met is split into its parts, and only what would help is advised."""

import re

import pytest
from pressure_truth import PIPES, march

import gathernet.algorithms as gn

LINE, WATER = [(0, 0), (4000, 0)], gn.Liquid(1000, 1)
CURES = {
    "pipe": "wider pipe",
    "drawn": "widen the drawn",
    "existing": "relieve the existing",
    "unit": "flows are in",
    "sink": "lower the sink's",
    "minimum": "lower the minimum",
    "ground": "lower ground",
    "round": "round the hilltop",
    "source": "raise the source's",
    "maximum": "raise the maximum pressure",
    "velocity": "raise the maximum velocity",
}


def water(heights=(0, 0, 0), **terms):
    ground = gn.Elevation([heights], (-1000, 2000, 0, -500, 0, 1000))
    terms = {"source_pressure": 6, "sink_pressure": 2, "elevation": ground, **terms}
    return gn.Hydraulics(terms.pop("fluid", WATER), PIPES, good_practice=False, **terms)


def refusal(hydraulics, flow=1000, sources=LINE[:1]):
    with pytest.raises(gn.InputError) as caught:
        gn.design_network(sources, LINE[1:], flow, hydraulics=hydraulics, effort="quick")
    return str(caught.value)


def warning(hydraulics, bore, flow=1000, line=LINE, **options):
    drawn = gn.Lines([line], diameters_mm=bore)
    with pytest.warns(gn.GatherNetWarning) as caught:
        gn.evaluate_network(drawn, LINE[:1], LINE[1:], flow, hydraulics=hydraulics, **options)
    (one,) = caught
    return str(one.message)


def advised(message):
    return {cure for cure, words in CURES.items() if words in message.lower()}


def parts(message):
    text = re.search(r"that is (.*?) of friction", message)[1].replace("less ", "-")
    return [float(number) for number in re.findall(r"(-?[\d.]+) (?:bar|psi)", text)]


def friction(bore, flow=1000, metres=4000):
    return march(water(), [(0, 0), (metres, 0)], flow, bore, 0)[0]


def test_no_pipe_is_advised_for_a_sink_that_is_too_high():
    uphill = water((0, 50, 100))
    for message, bore in ((refusal(uphill), 254.5), (warning(uphill, 154.1), 154.1)):
        assert parts(message) == pytest.approx([2, 9.81, friction(bore)], abs=0.015)
        assert advised(message) == {"ground", "source"}
    assert advised(warning(uphill, None)) == {"ground", "source"}


def test_the_parts_are_in_the_users_unit():
    message = refusal(water((0, 50, 100), pressure_unit="psi"))
    assert parts(message)[:2] == pytest.approx([29.01, 142.23])


def test_an_optional_source_gets_the_same_advice():
    with pytest.warns(gn.GatherNetWarning) as caught:
        gn.design_network(LINE[:1], LINE[1:], 1000, hydraulics=water((0, 50, 100)), revenue=1e9)
    assert advised(str(caught[0].message)) == {"ground", "source"}


@pytest.mark.parametrize(
    ("terms", "flow", "cures"),
    [
        ({}, 20_000, {"pipe", "unit", "source"}),
        ({"sink_pressure": 5.95}, 1000, {"pipe", "unit", "sink", "source"}),
        ({"sink_pressure": 7}, 1000, {"sink", "source"}),
        ({"fluid": gn.Gas(), "sink_pressure": 7}, 1000, {"sink", "source"}),
        ({"min_pressure": 7, "sink_pressure": 7}, 1000, {"minimum", "source"}),
        ({"max_velocity": 0.5}, 3000, {"pipe", "unit", "velocity"}),
        (
            {"heights": (0, 50, 100), "source_pressure": 20, "max_pressure": 8},
            1000,
            {"ground", "maximum"},
        ),
    ],
)
def test_a_refusal_advises_what_would_help(terms, flow, cures):
    assert advised(refusal(water(**terms), flow)) == cures


def test_a_cure_names_its_sources_unless_it_helps_all():
    message = refusal(water(source_pressure=[1, 6]), [10, 40_000], [(0, 0), (0, 100)])
    assert "wider pipe to the catalogue (for source 1)" in message
    assert "lower the sink's pressure (for source 0)" in message
    assert "or raise the source's pressure." in message


def test_a_hilltop_is_named_as_the_cause():
    message = warning(water((0, 100, 0), min_pressure=1), 154.1)
    assert parts(message) == pytest.approx([1, 9.81, friction(154.1) / 2], abs=0.01)
    assert "on a hilltop" in message and advised(message) == {"round", "source"}


def test_no_way_round_a_hilltop_is_advised_if_the_sink_is_too_high_as_well():
    assert advised(warning(water((0, 150, 100)), 154.1)) == {"source"}


def test_a_design_that_a_ridge_defeats_says_so():
    message = refusal(water((0, 100, 0)))
    assert parts(message) == pytest.approx([0, 9.81, friction(254.5) / 2], abs=0.01)
    assert advised(message) == {"round", "source"}


def test_a_descent_counts_against_the_friction():
    message = warning(water((20, 10, 0)), 102.3)
    assert parts(message) == pytest.approx([2, -1.96, friction(102.3)], abs=0.01)
    assert advised(message) == {"drawn", "unit", "sink", "source"}


def test_no_pipe_is_advised_for_a_valley_that_is_too_deep():
    message = warning(water((100, 0, 100), max_pressure=8), 154.1)
    assert parts(message) == pytest.approx([2, 9.81, friction(154.1) / 2], abs=0.01)
    assert advised(message) == {"ground", "maximum"}


def test_friction_in_an_existing_line_calls_for_no_wider_new_one():
    old = gn.Lines([[(1000, 0), (4000, 0)]], diameters_mm=77.9)
    message = warning(water(), None, line=[(0, 0), (1000, 0)], existing=old)
    assert advised(message) == {"existing", "unit", "source"}
