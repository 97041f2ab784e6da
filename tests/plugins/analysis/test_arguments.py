import pytest

import rackprint
from rackprint import InputError
from rackprint_analysis import compare, diff, explain, uncertainty
from support import HOSTING

STUDY = HOSTING / "study.toml"


@pytest.fixture(scope="module")
def study():
    return rackprint.load(STUDY)


@pytest.fixture(scope="module")
def result(study):
    return rackprint.assess(study)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda study, result: diff(study, result), "before must be of type Result, not Study"),
        (lambda study, result: diff(result, None), "after must be of type Result"),
        (lambda study, result: diff(result, STUDY), "This is a study"),
        (lambda study, result: diff(result, "absent.json"), "no such file"),
        (lambda study, result: diff(result, result, indicator=["gwp"]), "str, not list"),
        (lambda study, result: explain(study), "what rackprint.assess returns"),
        (lambda study, result: explain("result.json"), "Result, not str"),
        (lambda study, result: explain(result, 100), "subject must be of type str"),
        (lambda study, result: explain(result, depth="2"), "depth must be of type int"),
        (lambda study, result: uncertainty(study), "Result, not Study"),
        (lambda study, result: uncertainty(result, draws=1e3), "int, not float"),
        (lambda study, result: compare(STUDY), "rackprint.load"),
        (lambda study, result: compare(study, 5), "No installed method is named '5'"),
        (lambda study, result: compare(result), "Study, not Result"),
        (lambda study, result: compare(study, indicator=["gwp"]), "str, not list"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_a_problem(study, result, call, words):
    with pytest.raises(InputError, match=words):
        call(study, result)


def test_diff_takes_the_paths_of_saved_results(result, tmp_path):
    other = rackprint.assess(rackprint.load(STUDY, pue=2))
    result.write(tmp_path / "first.json")
    other.write(tmp_path / "second.json")
    found = diff(tmp_path / "first.json", str(tmp_path / "second.json"))
    assert found.splits["gwp"].difference == pytest.approx(
        other.total.total() - result.total.total()
    )
    assert found.to_json() == diff(result, other).to_json()
