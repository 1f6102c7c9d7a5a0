"""A load that another overtakes is checked against what the other left."""

import pytest

from bondloom.errors import InputError

PRICE = "date,id,bid\n2024-01-31,007,93.125\n"
BOND = "id\n007\n"


@pytest.fixture
def overtake(stocked, monkeypatch):
    """Has a second load land just as the next one is about to publish its version."""

    def arrange(name, content, **options):
        publish = stocked.store.publish

        def late(*arguments):
            monkeypatch.undo()
            stocked.give(f"other/{name}", content, **options)
            return publish(*arguments)

        monkeypatch.setattr(stocked.store, "publish", late)

    return arrange


def test_loads_that_agree_both_land(stocked, overtake):
    overtake("prices.csv", PRICE)
    report = stocked.give("prices.csv", "date,id,bid\n2024-02-01,007,93.2\n")
    assert (report.version, report.rows) == (3, {"prices": 1})
    assert stocked.column("prices", "bid") == [93.125, 93.2]


def test_the_same_rows_twice_make_one_version(stocked, overtake):
    overtake("prices.csv", PRICE)
    report = stocked.give("prices.csv", PRICE)
    assert (report.version, report.changed) == (2, False)


def test_a_price_does_not_land_on_a_bond_just_withdrawn(stocked, overtake):
    overtake("bonds.csv", BOND, withdraw=True)
    with pytest.raises(InputError, match="row 2, column id: unknown bond '007'"):
        stocked.give("prices.csv", PRICE)
    assert (stocked.version, stocked.rows("prices")) == (2, [])


def test_a_bond_is_not_withdrawn_from_under_a_price_just_loaded(stocked, overtake):
    overtake("prices.csv", PRICE)
    with pytest.raises(InputError, match="007 is still needed by rows of prices"):
        stocked.give("bonds.csv", BOND, withdraw=True)
    assert (stocked.version, "007" in stocked.column("bonds", "id")) == (2, True)


def test_a_price_is_compared_with_the_one_just_loaded(stocked, overtake):
    overtake("prices.csv", "date,id,bid\n2024-01-31,007,40\n")
    with pytest.raises(InputError, match="per 1,000"):
        stocked.give("prices.csv", "date,id,bid\n2024-02-01,007,400\n")
    assert stocked.column("prices", "bid") == [40]
