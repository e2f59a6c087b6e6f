import pytest

from rulcore import InputError
from rulcore.models.esn.settings import EsnSettings


def test_dotted_and_nested_keys_combine():
    settings = EsnSettings.parse({"search.population": 9, "search": {"generations": 2}}, "here")
    assert (settings.search.population, settings.search.generations) == (9, 2)


def test_changing_one_key_keeps_the_defaults_of_its_group():
    changed = EsnSettings.parse({"variance.search.generations": 1}, "here").variance.search
    assert changed.population == EsnSettings().variance.search.population


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"search.populaton": 9}, "Did you mean 'search.population'"),
        ({"members": 9}, "Did you mean 'ensemble.members'"),
        ({"search.population": 2}, "search.population is 2"),
        ({"search.ranges.size": [50, 20]}, r"search.ranges.size: give the range as \[low, high\]"),
        ({"readout.ridge": float("nan")}, "finite"),
    ],
)
def test_a_wrong_setting_is_named(values, message):
    with pytest.raises(InputError, match=f"here: .*{message}"):
        EsnSettings.parse(values, "here")
