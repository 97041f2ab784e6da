"""Find a country by a name in common use, or in another language than English."""

import functools
import gettext

import pycountry

from rackprint._errors import InputError, Problem, suggest
from rackprint._model.countries import english_names, plain_name

LANGUAGES = ("fr", "ja", "de", "es")
# In common use but not in ISO 3166.
ALIASES = {
    "uk": "GB",
    "great britain": "GB",
    "russia": "RU",
    "russie": "RU",
    "turkey": "TR",
    "coree du sud": "KR",
    "the netherlands": "NL",
    "kosovo": "XK",
    "xk": "XK",
    "xkx": "XK",
}


def find_country(text: str) -> str:
    key = plain_name(str(text))
    if code := ALIASES.get(key) or _translated().get(key):
        return code
    known = {**_translated(), **english_names(), **ALIASES}
    names = [name.title() for name in known if len(name) > 3]
    remedy = suggest(key, names, "Give its two-letter ISO code, such as FR.")
    raise InputError(Problem(f"{text!r} is not a country.", remedy, field="country"))


@functools.cache
def _translated() -> dict[str, str]:
    catalogues = [
        gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
        for language in LANGUAGES
    ]
    return {
        plain_name(catalogue.gettext(name)): country.alpha_2
        for catalogue in catalogues
        for country in pycountry.countries
        for field in ("name", "common_name", "official_name")
        if (name := getattr(country, field, None))
    }
