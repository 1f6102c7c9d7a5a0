import pytest

from bondloom_cli.settings import read_settings

RULES = {"name": "Small", "screens": {"currencies": ("USD",), "months": (3,)}, "cap": None}


@pytest.mark.parametrize(
    ("setting", "changes"),
    [
        ('screens.currencies=["USD", "EUR"]', {"screens": {"currencies": ["USD", "EUR"]}}),
        ("screens.currencies=[USD,EUR]", {"screens": {"currencies": ["USD", "EUR"]}}),
        ("screens.currencies=USD, EUR", {"screens": {"currencies": ["USD", "EUR"]}}),
        ("screens.currencies=EUR", {"screens": {"currencies": ["EUR"]}}),
        ("screens.currencies=", {"screens": {"currencies": []}}),
        ("screens.months=3,9", {"screens": {"months": [3, 9]}}),
        ("name=[draft] green, social", {"name": "[draft] green, social"}),
        ("cap.by=country", {"cap": {"by": "country"}}),
        ("cap={ by = 'bond', limit = 0.1 }", {"cap": {"by": "bond", "limit": 0.1}}),
        ("regions.Nordics=[DK,SE]", {"regions": {"Nordics": ["DK", "SE"]}}),
    ],
)
def test_a_value_is_a_list_where_the_rule_is_one(setting, changes):
    assert read_settings([setting], RULES) == changes
