"""The sectors that sell labelled bonds, and the kinds of bond that each one sells."""

from typing import NamedTuple


class Structure(NamedTuple):
    """`months` run to maturity, or to the first call if a `tail` of months follows it; 0 is any term."""

    share: float
    features: str = ""
    months: int = 0
    tail: int | None = None
    seniority: str = "senior"
    notches: int = 0
    """Below the issuer's rating."""
    frequency: str = ""
    millions: int = 0
    rated: bool = True
    labelled: bool = True


PLAIN = Structure(60)

_ANY = (
    PLAIN,
    Structure(2, "step_up", 120),
    Structure(2, "sinking", 180),
    Structure(0.8, "zero_coupon", 84, frequency="0"),
    Structure(0.8, "floating", 60),
    Structure(0.6, "private_placement"),
    Structure(0.5, "retail"),
    Structure(0.8, "144a"),
    Structure(0.3, frequency="12"),
    Structure(0.3, months=12),
    Structure(1, millions=150),
    Structure(0.7, rated=False),
    Structure(0.5, labelled=False),
)
_COMPANY = (
    *_ANY,
    Structure(22, "callable make_whole"),
    Structure(3, "callable deferrable fixed_to_fixed hybrid", 72, 648, "subordinated", 2),
    Structure(3, "callable deferrable fixed_to_fixed hybrid perpetual", 84, 0, "subordinated", 2),
    Structure(0.7, "convertible", 60),
)
_BANK = (
    *_ANY,
    Structure(25, "callable fixed_to_float", 60, 12),
    Structure(8, "callable fixed_to_fixed non_viability", 60, 60, "subordinated", 2),
    Structure(2, "callable coco fixed_to_fixed perpetual", 72, 0, "subordinated", 4),
)
_INSURER = (
    *_ANY,
    Structure(20, "callable deferrable fixed_to_float hybrid", 120, 240, "subordinated", 2),
    Structure(8, "callable deferrable fixed_to_float hybrid perpetual", 120, 0, "subordinated", 3),
)


class Sector(NamedTuple):
    """`share` is its relative number of issuers, and `size` multiplies the usual amount of a bond."""

    name: str
    noun: str
    issuer_type: str
    share: int
    ratings: tuple[str, ...]
    structures: tuple[Structure, ...]
    size: int = 1


_TOP, _STRONG = ("AAA", "AAA", "AA+", "AA"), ("AA-", "A+", "A", "A-", "BBB+")
_MIXED = ("A", "A-", "BBB+", "BBB+", "BBB", "BBB", "BBB-", "BB+", "BB", "B+")

SECTORS = (
    Sector("Banks", "Bank", "corporate", 8, _STRONG, _BANK),
    Sector("Utilities", "Utility", "corporate", 7, _MIXED, _COMPANY),
    Sector("Supranationals", "Development Bank", "sub_sovereign", 3, ("AAA",), _ANY, 2),
    Sector("Real Estate", "Property Company", "corporate", 4, _MIXED, _COMPANY),
    Sector("Agencies", "Agency", "sub_sovereign", 4, _TOP, _ANY, 2),
    Sector("Covered", "Mortgage Bank", "collateralized", 3, _TOP, (Structure(1, "covered"),)),
    Sector("Insurance", "Insurer", "corporate", 1, _STRONG, _INSURER),
    Sector("Regions", "Region", "sub_sovereign", 2, _TOP, (*_ANY, Structure(4, "municipal"))),
    Sector("Industrial Goods & Services", "Manufacturer", "corporate", 2, _MIXED, _COMPANY),
    Sector("Automobiles & Parts", "Carmaker", "corporate", 1, _MIXED, _COMPANY),
    Sector("Telecommunications", "Telecom", "corporate", 1, _MIXED, _COMPANY),
    Sector("Financial Services", "Finance Company", "corporate", 1, _MIXED, _COMPANY),
    Sector("Chemicals", "Chemicals Company", "corporate", 1, _MIXED, _COMPANY),
    Sector("Technology", "Technology Company", "corporate", 1, _STRONG, _COMPANY),
    Sector("Health Care", "Health Company", "corporate", 1, _MIXED, _COMPANY),
)
