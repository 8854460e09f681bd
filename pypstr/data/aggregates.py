"""Countries, and the totals such as "World" and "Euro area" that the agencies list among them.

SAS, EA and G10 are firms too, so most labels count as totals only in a column that is seen to hold countries.
"""

import re
from collections.abc import Iterable

import pandas as pd

_ISO3 = frozenset(
    """ABW AFG AGO AIA ALB AND ARE ARG ARM ASM ATG AUS AUT AZE BDI BEL BEN BFA BGD BGR BHR BHS BIH BLR BLZ BMU BOL BRA
    BRB BRN BTN BWA CAF CAN CHE CHL CHN CIV CMR COD COG COK COL COM CPV CRI CUB CUW CYM CYP CZE DEU DJI DMA DNK DOM DZA
    ECU EGY ERI ESP EST ETH FIN FJI FRA FRO FSM GAB GBR GEO GHA GIB GIN GMB GNB GNQ GRC GRD GRL GTM GUM GUY HKG HND HRV
    HTI HUN IDN IMN IND IRL IRN IRQ ISL ISR ITA JAM JOR JPN KAZ KEN KGZ KHM KIR KNA KOR KWT LAO LBN LBR LBY LCA LIE LKA
    LSO LTU LUX LVA MAC MAR MCO MDA MDG MDV MEX MHL MKD MLI MLT MMR MNE MNG MOZ MRT MSR MUS MWI MYS NAM NCL NER NGA NIC
    NLD NOR NPL NRU NZL OMN PAK PAN PER PHL PLW PNG POL PRI PRK PRT PRY PSE PYF QAT ROU RUS RWA SAU SDN SEN SGP SLB SLE
    SLV SMR SOM SRB SSD STP SUR SVK SVN SWE SWZ SXM SYC SYR TCA TCD TGO THA TJK TKM TLS TON TTO TUN TUR TUV TWN TZA UGA
    UKR URY USA UZB VCT VEN VGB VIR VNM VUT WSM YEM ZAF ZMB ZWE""".split()  # noqa: SIM905
)
# Enough to tell a column of countries. Only DE is also a state of the US.
_ISO2 = re.compile(
    "AT|AU|BE|BG|BR|CH|CL|CN|CZ|DE|DK|EE|ES|FI|FR|GB|HU|IE|IT|JP|KR|LT|LU|LV|MX|NO|NZ|PL|PT|RO|SE|SI|US|ZA"
)
_COUNTRIES = re.compile(
    "afghanistan|albania|algeria|angola|argentina|australia|austria|bangladesh|belgium|bolivia|brazil|bulgaria|cameroon|"
    "canada|chad|chile|china|colombia|croatia|czechia|denmark|ecuador|egypt|estonia|ethiopia|finland|france|germany|"
    "ghana|greece|hungary|iceland|india|indonesia|ireland|israel|italy|japan|kenya|korea|latvia|lithuania|luxembourg|"
    "malaysia|mali|mexico|morocco|namibia|netherlands|new zealand|nigeria|norway|pakistan|peru|philippines|poland|"
    "portugal|romania|russia|saudi arabia|senegal|singapore|slovakia|slovenia|south africa|spain|sweden|switzerland|"
    "tanzania|thailand|tunisia|turkey|türkiye|uganda|ukraine|united kingdom|united states|uruguay|vietnam|zambia|"
    # Some from each region, for a panel of small countries.
    "armenia|azerbaijan|bahrain|barbados|belarus|benin|bhutan|botswana|burkina faso|cambodia|costa rica|el salvador|"
    "fiji|gabon|guatemala|honduras|iraq|jamaica|kazakhstan|kuwait|malawi|mozambique|nepal|niger|oman|qatar|rwanda|"
    "samoa|serbia|south korea|sri lanka|togo|uzbekistan|zimbabwe"
)
_UNCODED = re.compile(
    r"kosovo|taiwan|ussr|czechoslovakia|yugoslavia|(east|west) germany|serbia.*|.*islands?|northern cyprus|somaliland"
)

_SIDE = r"((north|south|east|west)(ern)?|central|middle|other|rest of|emerging|developing|advanced|s\. & cent\.)"
_CONTINENT = r"(africa|americas?|(austral|eur)?asia|europe|oceania|(the )?(caribbean|pacific)|mediterranean|hemisphere)"
_REGION = rf"({_SIDE}([ -]| (&|and) )?){{0,3}}{_CONTINENT}"
_BLOCS = (
    "cis|nafta|usmca|bri+cs|opec|non-opec|efta|oecde|wxoecd|gcc|menap?|cemac|waemu|ecowas|sadc|comesa|eac|sacu|"
    "mercosur|caricom|apec|benelux|ldcs|sids|emdes?|eu|gulf cooperation council"
)
_TOTALS = re.compile(
    rf"(world|monde|welt|mundo|(grand )?total|rest of (the )?world|{_BLOCS}|eu\d*oecd)( ?[(+-].*| excl.*)?"
    r"|.*\b(countries|economies|regions|income|small states|developing states|dividend|situations|aggregate|g-(7|20)"
    r"|(monetary|currency|african) union|human development|(arab|independent|african|baltic) states|offshoots"
    r"|(african|monetary|development|european) community|(oil|fuel) (exporters|importers|producers))\b.*"
    rf"|(?!(the )?({_COUNTRIES.pattern}|cyprus)\b).*\bexcluding\b.*|(total|of which:|other) (world|oecd|{_BLOCS})"
    r"|(euro ?(area|zone|raum)|european (union|economic area|free trade)|(non[ -])?(oecd|ocde)|ida|ibrd|asean"
    r"|zon[ea] (del )?euro|uni[oó]n europ\w+|europäische union|group of (seven|twenty)|major (seven|five))\b.*"
    r"|(ea|eu|eea|oecd|g)[ _-]?([679]|[123]\d)(_?\w+| ?\(.*)?|arab (world|league)|not classified"
    r"|global|((world|global|eu) )?average|(african|european) region|region of the americas|(total|other) middle east"
    rf"|(?!south africa\b|pacific$|mediterranean$)(total )?{_REGION}(([ -]|,? (&|and) ){_REGION})?( region| [(+].*)?"
    r"|africa (eastern and southern|western and central)|sub[ -]?saharan africa.*|latin america.*|south asia.*"
    r"|central europe and the baltics|middle east\b.*|emerging (and developing|market).*|caucasus and central asia.*"
    r"|australia (&|and) new zealand|melanesia|polynesia|.* \((who|fao|un|un sdg|sdg|wb|ilo|ei|eia|gcp|unicef)\)"
)
_TOTAL_CODES = re.compile(
    # The World Bank, the IMF, the OECD, Eurostat and the UNDP.
    "AFE|AFW|ARB|CEB|CSS|EAP|EAR|EAS|ECA|ECS|EMU|EUU|FCS|HIC|HPC|IBD|IBT|IDA|IDB|IDX|INX|LAC|LCN|LDC|LIC|LMC|LMY|LTE|"
    "MEA|MIC|MNA|NAC|OED|OSS|PRE|PSS|PST|SAS|SSA|SSF|SST|TEA|TEC|TLA|TMN|TSA|TSS|UMC"
    r"|DEA|DEC|DLA|DMN|DSA|DSS|SID|GX?\d{1,3}|W|W00|OAVG|OTO|OECD\w+|G7M|EA|EU|EEA|EU_V|ZZ[A-K]\.\w+"
    r"|DAE|OIL|R[OW][WD]|NMEC|W_X|WXD|A5M|G4E|_T|TOT|EXT_EU\w+|WRL_REST"
    # The IMF's DataMapper, the ILO and Our World in Data.
    r"|WEOWORLD|ADVEC|OEMDC|EURO|MAE|OAE|AS5|EDE|MECA|(AF|AP|EU|ME|NM|SM|SS|WH)Q|X\d\d|(WB|WHO|UNS?)_[A-Z]+"
)
# The BIS, the ECB and the World Bank. ZG would also be the canton of Zug.
_TWO_LETTER_TOTALS = re.compile(r"\d[A-Z]|[A-Z]\d|X[C-HJL-QT-W]|Z[FJQT]|OE|WO")
_ALWAYS = re.compile(
    r"world|wld|euro ?(area|zone).*|european union.*|oecd( members| total| - total)?|eu27_2020"
    r"|owid_(wrl|afr|asi|eur|nam|sam|oce|eu27|hic|lic|lmc|umc)"
)
_MOST_PLACES = 5_000  # More individuals are firms or people, even where the regions of Europe are listed.
_AROUND_NAME = re.compile(r"^\w{2,9}: ?(?=.)| \[\w+\]$|, (the|(\w+ )?(republic|kingdom) of( the)?)$")
_FIRM = re.compile(r"(?i)(firm|company|bank|ticker|gvkey|cusip)([ _.]?(id|name|code))?")
_NAMES_ENTITY = re.compile(
    r"(?i)(?!.*(region|group|continent|income|currency|partner)).*(name|label|country|area|entity|economy|location|code|iso|geo).*"
)
# Our World in Data gives every country a code in this column, and leaves it empty for a region.
_OWID_CODE = re.compile(r"(?i)(iso_)?code")


def is_country_code(text: str) -> bool:
    """A country's three letters, or the IMF's code for a group."""
    return text in _ISO3 or bool(re.fullmatch(r"GX?\d{1,3}", text))


def holds_countries(labels: Iterable[object]) -> bool:
    texts = _texts(labels)
    coded = not _ISO3.isdisjoint(texts) and 2 * sum(map(is_country_code, texts)) >= len(texts)
    return coded or any(_COUNTRIES.fullmatch(_name(text)) for text in texts) or _holds_two_letter_codes(texts)


def _holds_two_letter_codes(texts: list[str]) -> bool:
    """Among many tickers some are always countries' codes, so their share decides."""
    known = sum(bool(_ISO2.fullmatch(text)) for text in texts)
    others = [text for text in texts if not _TOTALS.fullmatch(text.lower())] if known else []
    return known > 1 and 8 * known >= len(others) and 2 * sum(len(text) == 2 for text in others) >= len(others)


def aggregates(labels: Iterable[object], among_countries: bool = False) -> list[str]:
    """The labels that are totals of countries; none if all are, as in a study of regions."""
    texts = _texts(labels)
    found = {text for text in texts if _ALWAYS.fullmatch(_name(text))}
    others = [text for text in texts if not _TOTAL_CODES.fullmatch(text)]
    if among_countries or found or holds_countries(texts) or holds_countries(others):
        found |= {text for text in texts if _TOTALS.fullmatch(_name(text)) or _TOTAL_CODES.fullmatch(text)}
        if _holds_two_letter_codes(texts):
            found |= set(filter(_TWO_LETTER_TOTALS.fullmatch, texts))
        if "China, mainland" in texts:  # The FAO's China then includes Hong Kong, Macao and Taiwan.
            found.add("China")
        if "Melanesia" in texts:  # Micronesia is then the region, and not the country.
            found.add("Micronesia")
    totals = [text for text in texts if text in found]
    return totals if len(totals) < len(texts) else []


def is_total(individuals: pd.DataFrame, entity: str) -> pd.Series:
    """For a frame with a row for each individual: the totals, by their label or by the name or code beside it."""
    found = pd.Series(False, individuals.index)
    if len(individuals) > _MOST_PLACES or _FIRM.fullmatch(entity):
        return found
    columns = {name: individuals[name].astype(object) for name in label_columns(individuals, entity)}
    countries = [name for name, column in columns.items() if holds_countries(column)]
    for column in columns.values():
        found |= column.isin(aggregates(column, among_countries=bool(countries)))
    code = next(filter(_OWID_CODE.fullmatch, countries), None)
    if code and len(columns) > 1:
        names = next(column for name, column in columns.items() if name != code).map(lambda name: _name(str(name)))
        is_country = names.map(lambda name: bool(_COUNTRIES.match(name) or _UNCODED.fullmatch(name)))
        found |= (columns[code].isna() | (columns[code] == "")) & ~is_country
    return found & ~found.all()


def label_columns(individuals: pd.DataFrame, entity: str) -> list[str]:
    """The entity, and the other columns that give each individual a name or a code of its own."""
    others = [
        name
        for name in individuals.columns[~individuals.columns.duplicated(keep=False)]
        if name != entity and _NAMES_ENTITY.fullmatch(str(name)) and individuals[name].dtype.kind == "O"
    ]
    return [entity, *(name for name in others if len(set(texts := _texts(individuals[name]))) == len(texts) > 0)]


def _texts(labels: Iterable[object]) -> list[str]:
    return [label for label in labels if isinstance(label, str) and label]


def _name(text: str) -> str:
    """In small letters, and without the rest of "XM: Euro area", "World [WLD]" or "Poland, Republic of"."""
    return _AROUND_NAME.sub("", text.strip().lower()).strip()
