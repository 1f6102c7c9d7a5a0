import pycountry
import pytest

from bondloom.market.countries import country_code, country_name


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("TR", "Turkey|Türkiye|TURKIYE|TUR|tr|Republic of Turkey"),
        ("CI", "Côte d'Ivoire|Cote d\u2019Ivoire|ivory-coast|Cote D'Ivoire (Ivory Coast)"),
        ("NA", "NA|NAM|Namibia"),
        ("KR", "Korea|Korea, Rep.|South Korea|Republic of Korea|Korea (South)"),
        ("KP", "North Korea|Korea, Dem. People's Rep."),
        ("CD", "Congo, Dem. Rep.|Democratic Republic of the Congo|Congo, Democratic Republic of"),
        ("CG", "Congo, Rep.|republic-of-the-congo"),
        ("DO", "Dominican Republic"),
        ("DM", "Dominica"),
        ("NE", "Niger"),
        ("NG", "Nigeria|Federal Republic of Nigeria"),
        ("EG", "Egypt, Arab Rep.|Arab Republic of Egypt"),
        ("LA", "Lao P.D.R.|Laos"),
        ("US", "U.S.|U.S.A.|United States of America"),
        ("VC", "St. Vincent & the Grenadines"),
        ("CN", "China|People's Republic of China|China, People's Republic of"),
        ("TW", "Taiwan|Taiwan Province of China"),
        ("XK", "XK|Kosovo|XKX|UVK"),
    ],
)
def test_spellings(code, spellings):
    assert {text: country_code(text) for text in spellings.split("|")} == dict.fromkeys(
        spellings.split("|"), code
    )


@pytest.mark.parametrize(
    "text",
    ["", "n/a", "N/A", "World", "Euro area", "European Union", "Republic", "Republic of China", "Brazl", "ZZ",
     "Bank of China", "State of Georgia Power", "Chile (Peru)", "Dubai (Emirate of)"],
)  # fmt: skip
def test_what_names_no_country(text):
    assert country_code(text) is None


def test_every_code_and_name_leads_back_to_its_country():
    for country in pycountry.countries:
        for text in (country.alpha_3, country.name, country_name(country.alpha_2)):
            assert country_code(text) == country.alpha_2, text


def test_names():
    assert [country_name(code) for code in ("KR", "RU", "XK", "ZZ")] == [
        "South Korea",
        "Russia",
        "Kosovo",
        "ZZ",
    ]
