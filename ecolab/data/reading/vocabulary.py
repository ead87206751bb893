"""The headings by which columns are recognised. For each role, the likelier headings come first."""

import re
import unicodedata

_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_PARTS = "(?:site|plot|transect|station|location|pond|route|area|year|count|bird|animal)s?|colonies|species|series"
_STATISTIC = "totals?|sum|mean|average|avg|median|overall|combined|mittelwert|moyenne"
_SUMMARY = re.compile(
    rf"(?:.* )?(?:sub ?)?totals?|(?:(?:grand|overall|annual|{_PARTS}) )?(?:{_STATISTIC})"
    rf"|(?:(?:{_STATISTIC}) (?:of |for |per |over )?)?all(?: ?(?:{_PARTS}))?(?: combined)?"
    rf"|(?:{_STATISTIC}) (?:of |per )?(?:{_PARTS})|std ?dev|standard (?:deviation|error)"
)
_MAYBE_SUMMARY = re.compile(rf"(?:all|min|max|minimum|maximum|{_STATISTIC})\b", re.I)


def key_of(heading: str) -> str:
    """A heading without its letter case, accents, punctuation, spaces and bracketed unit."""
    plain = unicodedata.normalize("NFKD", _BRACKETED.sub("", heading)).casefold()
    return "".join(filter(str.isalnum, plain))


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _joined(first: str, second: str) -> tuple[str, ...]:
    """Each word of the first list followed by each of the second, in which _ stands for nothing."""
    return tuple((start + end).strip("_") for start in first.split() for end in second.split())


ROLES: dict[str, tuple[str, ...]] = {
    "history": _words("ch history histories capturehistory encounterhistory caphist capthist eh"),
    "animal": (
        *_joined("animal individual indiv ind ring band tag pittag pit bird fish", "id _ no nr number code"),
        *_words("id markid identifier"),
    ),
    "freq": _words("freq frequency frequencies"),
    "caught": (
        *_words("caught captured capture detected detection seen observed present presence sighted resighted"),
        *_words("sighting resighting trapped encountered found encounter det obs count n value y"),
    ),
    "date": _words("date capturedate surveydate visitdate eventdate datetime timestamp datum fecha dates"),
    "time": _words("time dayofyear doy yday julianday jday day week weekno wk woche semaine semana hour"),
    "occasion": _joined("occasion occ visit survey sample period trapday night pass t", "_ no number id"),
    "year": _words("year yr jahr annee ano anno"),
    "month": _words("month"),
    "primary": _words("primary primaryperiod primaryoccasion session"),
    "count": _words(
        "count counts counted individualcount abundance n number num individuals animals totalcount anzahl"
    ),
    "series": (
        *_joined("series site transect plot station location colony pond route", "_ id name code no"),
        *_words("species speciesname speciescode scientificname taxon"),
    ),
    "age": _words("age ageclass releaseage ageatringing ageatbanding ageatrelease"),
    "group": _words("group sex season site species region area"),
    "cohort": (
        *_joined("release ringing ring banding band marking tagging", "year occasion"),
        *_joined("year yearof", "ringed banded released marked ringing banding release"),
        "cohort",
    ),
    "recovery": (
        *_words("recoveryyear recoveryoccasion yearrecovered yearofrecovery yearfound deathyear yearofdeath"),
        "recovery",
    ),
    "ringed": (*_joined("_ n no number total", "ringed banded released marked tagged"), "releases"),
    "recovered": _words("count recoveries recovered nrecovered numberrecovered n number freq"),
    "unmarked": _words("unmarked caughtunmarked unmarkedcaught nunmarked untagged"),
    "marked": _words("markedreleased newlymarked newmarks nmarked numbermarked marked tagged released"),
    "removed": _words("removed removals nremoved losses"),
    "batch": _words("markoccasion markingoccasion releaseoccasion batch batchno mark cohort"),
    "recapture": _words("recaptureoccasion recapturedate captureoccasion"),
    "recaptures": _words("count recaptures recaptured n number"),
}

TOTALS = frozenset(_words("total totals sum grandtotal rowtotal rowsum ncaptures totalcaptures gesamt summe"))
# What animals and surveys are often described by; never an occasion or a series of counts.
TRAITS = frozenset(
    _words(
        "sex male female age adult juvenile group name mass weight length fat dead notes note comment comments "
        "observer temperature temp wind rain cloud sun weather effort duration area latitude longitude lat lon long "
        "altitude elevation habitat"
    )
)
# Columns in which Male, MALE and male. are one value.
CATEGORIES = frozenset((*ROLES["series"], *ROLES["age"], *ROLES["group"], "habitat"))
KNOWN = frozenset(word for words in ROLES.values() for word in words) | TRAITS | TOTALS

UNITS = {
    **dict.fromkeys(_words("day dayofyear doy yday julianday jday"), "day"),
    **dict.fromkeys(_words("week weekno wk woche semaine semana"), "week"),
    **dict.fromkeys(ROLES["year"], "year"),
    "month": "month",
    "hour": "hour",
}
# What may stand before an occasion's number in a heading: t1, visit 2, X2004.
OCCASION_PREFIXES = frozenset({"", *UNITS, *ROLES["occasion"], *_words("time session night o x y v ch")})

AGE_WORDS = {
    **dict.fromkeys(_words("young y juvenile juveniles juv j chick chicks pullus pulli nestling hy local"), "young"),
    **dict.fromkeys(_words("adult adults ad a ahy"), "adult"),
}


def folded(word: str) -> str:
    """A category without the differences that typing makes: letter case, wide letters and a final full stop."""
    return unicodedata.normalize("NFKC", word).casefold().removesuffix(".") if word[:1].isalpha() else word


def is_summary(word: str) -> bool:
    """Whether a name plainly stands for other rows or columns together: Total, All sites, Mean, North subtotal."""
    return is_total(word) or (len(word) < 60 and bool(_SUMMARY.fullmatch(_spaced(word))))


def may_be_summary(word: str) -> bool:
    """Whether a name could be a summary's, but also a site's: Max, All Saints."""
    return bool(_MAYBE_SUMMARY.match(word))


def _spaced(word: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", _BRACKETED.sub("", word).casefold()))


def is_total(word: str) -> bool:
    return len(word) < 20 and key_of(word) in TOTALS
