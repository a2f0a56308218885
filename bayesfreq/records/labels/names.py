"""What a column's name says that it holds, in English and Spanish."""

import re
import unicodedata
from functools import lru_cache


def word_set(words: str) -> frozenset[str]:
    """The words of a text."""
    return frozenset(words.split())


_PLACE = "station|estacion|site|sitio|gauge|gage|stn|sta|estacao"
_RIVER = "river|rio|stream|basin|cuenca|catchment|location|lugar|pluviometro|hidrometrica"
_NUMBER = "id|no|nr|num|number|numero|code|codigo|clave|cve|ref|n"
_NAME = "name|nombre|nm"
_OF = "(?: de| del| de la| of)?"

# The first pattern that fits the whole name decides.
_ROLES = {
    "year": r"(?:(?:water|hydro|hydrological|hydrologic|calendar|climatic|climate|peak) ?)?"
    r"(?:years?|yr)|wy|hyear|yyyy|(?:anos?|anio|agno|anyo|ciclo)(?: hidrologico| agricola| civil)?"
    r"|jahr|annee",
    "month": r"month|mes|mo|mm|mon",
    "day": r"day|dia|dd",
    "date": r"(?:peak |obs |observation )?(?:dates?|dt)(?: ?time)?(?: of peak| of max\w*)?"
    r"|fecha(?: y? ?hora)?(?: del? \w+)?|timestamp|datum|yyyy ?mm ?dd|dd mm (?:yyyy|aaaa)",
    "time": r"time|tiempo|hora|hour|hh mm|peak tm",
    "station": rf"(?:{_PLACE})s?(?: ?(?:{_NUMBER}))?|(?:{_NUMBER}){_OF} ?(?:{_PLACE})|staid"
    r"|clave|monitoring location (?:id|number)",
    "place": rf"(?:{_PLACE}|{_RIVER}) ?(?:{_NAME})|(?:{_NAME})(?:{_OF} (?:{_PLACE}|{_RIVER}))?"
    rf"|(?:{_RIVER})(?: ?(?:{_NUMBER}))?",
    "id": r"id|code|codigo",
    "codes": r"peak (?:cd|codes?)",
    "since": r"year last pk",
    "units": r"units?|unidad(?:es)?",
    "other": r"rank|rango|orden|order|index|indice|n|no|num|numero|row|unnamed \d+|lat|latitude?"
    r"|latitud|lon|long|longitude?|longitud|notes?|notas?|comments?|comentarios?|remarks?"
    r"|observaciones|source|fuente|(?:\w+ )*(?:flags?|cd|attributes|quality|qualifiers?)|calidad"
    r"|bandera|symbol|return period|periodo de retorno",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}

_QUANTITIES = word_set(
    "value values valor valores dato datos data flow flows streamflow discharge q qmax qmin qp "
    "gasto gastos caudal caudales escurrimiento runoff peak peaks pico flood avenida rain rainfall "
    "precip precipitation precipitacion prcp lluvia level sealevel nivel amax ams max maximum "
    "maxima maximo maximos maximas min minimum minima minimo minimos"
)
_QUALIFIERS = word_set(
    "annual anual anuales daily diario diaria diarios mean medio media instantaneous instantaneo "
    "low sea water va de del en in cfs cms cumecs mm m m3 m3s s ft3 inches 24 24h h"
)
_MONTHS = (
    "january enero",
    "february febrero",
    "march marzo",
    "april abril",
    "may mayo",
    "june junio",
    "july julio",
    "august agosto",
    "september septiembre setiembre",
    "october octubre",
    "november noviembre",
    "december diciembre",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4 if number == 9 else None, None)
}
_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|totales|sum|suma|mean|average|avg|media|median|mediana|promedio"
    r"|(?:max|min)(?:im[oa]s?|imum)?|st ?d\w*|sd|standard|desv|desviacion|varian[cz][ea]|skew\w*"
    r"|count|cv|n)\b.*"
)
_FLAG = re.compile(
    r"(?:(?:data|quality|qc|value) )?flags?|quality|qualifiers?|calidad|bandera|symbol"
)
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_UNITS = re.compile(
    r"(?:[hkdcm]?m|mm3|ft|l|ml|in|inch(?:es)?|feet|cfs|cms|cumecs|msnm)\^?3?"
    r"(?: ?/ ?(?:s|seg|sec|d|day|dia|h)| ?s\^?[-−]1|s)?"
)


def fold(name: str) -> str:
    """The name's words in lower case, without accents, punctuation or anything in brackets."""
    text = unicodedata.normalize("NFKD", _BRACKETS.sub("", name[:200]) or name[:200]).lower()
    bare = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


@lru_cache(maxsize=4096)
def role(name: str) -> str | None:
    """One of the keys of `_ROLES`, or None for a column that may hold values."""
    if name == "#":
        return "other"
    folded = fold(name)
    return next((key for key, pattern in _PATTERNS.items() if pattern.fullmatch(folded)), None)


def is_generic(name: str) -> bool:
    """Whether the name says what was measured, as "Peak flow" does, and not where."""
    words = set(fold(name).split())
    return bool(words & _QUANTITIES) and words <= _QUANTITIES | _QUALIFIERS


def is_flag(name: str, of: str) -> bool:
    """Whether the column grades the values in the column named `of`."""
    return name == f"{of}_cd" or _FLAG.fullmatch(fold(name)) is not None


def is_summary(cell: str) -> bool:
    """Whether the cell labels a total or a mean."""
    return _SUMMARY.fullmatch(fold(cell)) is not None


def month_number(name: str) -> int | None:
    """The month that a name or its abbreviation stands for."""
    return _MONTH_NUMBERS.get(name.lower().rstrip("."))


def as_units(text: str) -> str | None:
    """The text, if it is a unit that hydrologists use."""
    text = text.strip("()[] ")
    return text if _UNITS.fullmatch(unicodedata.normalize("NFKC", text).lower()) else None


def split_units(name: str) -> tuple[str, str | None]:
    """A column's name without its units, and the units.

    >>> split_units("Jaina (m3/s)"), split_units("Jaina (old gauge)")
    (('Jaina', 'm3/s'), ('Jaina (old gauge)', None))
    """
    found = _BRACKETS.search(name[:200])
    if found and found.start() and (units := as_units(found[1])):
        return name[: found.start()], units
    return name, None
