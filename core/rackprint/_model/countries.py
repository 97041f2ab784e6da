"""Look up countries by code or by name."""

import functools
import unicodedata

from rackprint._default_plugins import call_default


def country_code(text: str) -> str:
    """Return a country's two-letter ISO 3166 code.

    Args:
        text: A code, or a name in English, French, German, Spanish or Japanese.

    Raises:
        InputError: The text is not exactly a country's code or name, apart from case and accents.
    """
    return english_names().get(plain_name(str(text))) or call_default("find_country", text=text)


def plain_name(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("-", " "))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


@functools.cache
def english_names() -> dict[str, str]:
    """Map each country's codes and English names, as `plain_name` spells them, to its code."""
    import pycountry

    return {
        plain_name(spelling): country.alpha_2
        for country in pycountry.countries
        for field in ("alpha_2", "alpha_3", "name", "common_name", "official_name")
        if (spelling := getattr(country, field, None))
    }
