"""What a release offered may grow and may not shrink. Each release adds a sample, and old ones never change."""

import json
from pathlib import Path

import pytest

from tests.support.surface import command_surface, python_surface, route_surface

SAMPLES = sorted((Path(__file__).parent / "samples").glob("surface-*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(params=SAMPLES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def takes_every_old_call(old, new):
    if old is None or new is None:
        return old is new
    positional = [parameter for parameter in old if parameter[1] in POSITIONAL]
    added = [parameter for parameter in new if parameter not in old]
    kept = new[: len(positional)] == positional and all(parameter in new for parameter in old)
    return kept and all(default != "required" for _, _, default in added)


def test_every_release_has_its_sample():
    assert {"surface-01657cb.json", "surface-3034a20.json"} <= {path.name for path in SAMPLES}


def test_every_released_python_call_still_binds(released):
    now = python_surface()
    assert [n for n, old in released["python"].items() if n not in now or not takes_every_old_call(old, now[n])] == []


def test_every_released_flag_still_takes_its_values_and_no_new_one_is_required(released):
    now = command_surface()
    for flag, (count, required, choices) in released["commands"].items():
        assert now[flag][0] == count and now[flag][1] <= required and set(choices) <= set(now[flag][2]), flag
    commands = {flag.split()[0] for flag in released["commands"]}
    assert not [
        flag for flag in now.keys() - released["commands"].keys() if flag.split()[0] in commands and now[flag][1]
    ]


def test_every_released_route_and_field_is_still_there(released):
    assert set(released["routes"]) - set(route_surface()) == set()


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        ([["a", POSITIONAL[1], "required"], ["b", "KEYWORD_ONLY", "1"], ["c", "KEYWORD_ONLY", "None"]], True),
        ([["a", POSITIONAL[1], "required"], ["b", "KEYWORD_ONLY", "1"], ["c", "KEYWORD_ONLY", "required"]], False),
        ([["c", POSITIONAL[1], "0"], ["a", POSITIONAL[1], "required"], ["b", "KEYWORD_ONLY", "1"]], False),
        ([["a", POSITIONAL[1], "required"], ["b", "KEYWORD_ONLY", "2"]], False),
        ([["a", POSITIONAL[1], "required"]], False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(new, holds):
    assert takes_every_old_call([["a", POSITIONAL[1], "required"], ["b", "KEYWORD_ONLY", "1"]], new) == holds
