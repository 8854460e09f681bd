"""Totals such as "World" and "Euro area", which the agencies list among the countries."""

import re
from collections.abc import Iterable
from typing import Any

_NAMES = re.compile(
    r"world|wld|.*\b(countries|economies|income|small states|dividend|situations|excluding|aggregate)\b.*"
    r"|(euro ?(area|zone)|european (union|economic area)|oecd|ida|ibrd|asean)\b.*"
    r"|(ea|eu|eea|oecd|g)[ _-]?(7|[12]\d)(_?\w+)?|eu\d*oecd|oecde|efta|wxoecd|arab world|not classified"
    r"|africa (eastern and southern|western and central)|sub-saharan africa.*|(north|latin) america.*|south asia.*"
    r"|east asia (&|and) pacific.*|europe (&|and) central asia.*|central europe and the baltics|middle east\b.*"
    r"|emerging and developing .*"
)
# These are totals only among other codes of countries: SAS and MIC are firms too.
_WORLD_BANK = re.compile(
    "AFE|AFW|ARB|CEB|CSS|EAP|EAR|EAS|ECA|ECS|EMU|EUU|FCS|HIC|HPC|IBD|IBT|IDA|IDB|IDX|INX|LAC|LCN|LDC|LIC|LMC|LMY|LTE|"
    "MEA|MIC|MNA|NAC|OED|OSS|PRE|PSS|PST|SAS|SSA|SSF|SST|TEA|TEC|TLA|TMN|TSA|TSS|UMC"
)
_CODES = (
    (_WORLD_BANK, re.compile("WLD|USA|DEU|FRA|GBR|ITA|ESP|JPN|CHN|IND|BRA|MEX|ZAF|NGA|KEN|EGY|IDN|TUR|POL|ARG|PER")),
    (re.compile("EA|EU|EEA|G7|G20"), re.compile("DE|FR|IT|ES|NL|PL|AT|BE|SE|DEU|FRA|ITA|USA|JPN|GBR")),
)
_COUNTRY_NAMES = re.compile("(?i)world|germany|france|italy|united states|japan|china|india|brazil|mexico|kenya|peru")
_ALWAYS = re.compile(r"world|wld|euro ?(area|zone).*|european union.*|oecd( members| total)?|eu27_2020")


def aggregates(labels: Iterable[Any]) -> list[str]:
    """The labels that are totals of countries; none if all are, as in a study of regions."""
    texts = [label for label in labels if isinstance(label, str)]
    found = {text for text in texts if _ALWAYS.fullmatch(text.lower())}
    among_countries = bool(found) or any(map(_COUNTRY_NAMES.fullmatch, texts))
    for totals, countries in _CODES:
        if "WLD" in texts or sum(bool(countries.fullmatch(text)) for text in texts) > 1:
            among_countries = True
            found |= set(filter(totals.fullmatch, texts))
    if among_countries:
        found |= {text for text in texts if _NAMES.fullmatch(text.lower())}
    return [text for text in texts if text in found] if len(found) < len(texts) else []
