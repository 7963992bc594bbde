"""Matching the names that users type, and the words that tell what a column or a row is."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from drmp.errors import InputError, Message, Option

BLANK = "(blank)"
_MOST_LISTED = 12
_LONGEST_QUOTE = 60
_MOST_COMPARED = 5000
_LIKENESS = 0.7  # difflib's ratio, from which a name may be a slip for another


@dataclass
class Remarks:
    """Notes on what was read and skipped, and warnings of what may make an answer wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _counts: Counter[tuple[str, bool]] = field(default_factory=Counter)

    def note(self, *parts: object) -> None:
        self.notes.append(Message(*parts))

    def warn(self, *parts: object) -> None:
        self.warnings.append(Message(*parts))

    def count(self, remark: str, *, warns: bool = False) -> None:
        """Count a remark on one series, to be made only once by `close_counts`."""
        self._counts[remark, warns] += 1

    def close_counts(self, series_count: int) -> None:
        for (remark, warns), count in self._counts.items():
            scope = f" (in {count:,} series)" if count < series_count else ""
            (self.warn if warns else self.note)(f"{remark}{scope}.")
        self._counts.clear()


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR_WORDS = _words("year yr fy yyyy jahr année annee año ano anno jaar år rok год 年")
MONTH_WORDS = _words("month monat mois mes mês mese maand månad месяц 月")
QUARTER_WORDS = _words("quarter qtr quartal trimestre")
WEEK_WORDS = _words("week wk woche kw semaine semana settimana")
DAY_WORDS = _words("day tag jour día dia giorno dag 日")
HOUR_WORDS = _words("hour")
DATE_WORDS = _words(
    "date dates datum fecha datetime timestamp yearmonth yyyymm yyyymmdd ds дата 日期 日付"
)
CALENDAR_WORDS = YEAR_WORDS | MONTH_WORDS | QUARTER_WORDS | WEEK_WORDS | DAY_WORDS | DATE_WORDS
CALENDAR_WORDS |= HOUR_WORDS | _words("period periode période periodo weekday dayofweek")
# These may also name a measurement, so they count only over numbers that run in order.
CLOCK_WORDS = _words("time t zeit step")
COUNTER_WORDS = _words(
    "index idx i n no nr num number row rows rownames rowid obs observation line"
)
SERIES_WORDS = _words(
    "id sku part item product article artikel material store shop branch site location warehouse "
    "symbol ticker stock asset fund series name code key customer account region country "
    "category group variable zip postcode ean upc gtin isin cusip permno"
)
_IDENTIFIER_ENDINGS = _words("id no nr nbr num number cd code sku key ref reference")
_STAMP_WORDS = _words("ts time timestamp datetime epoch unix unixtime at created when utc ms")
_DATE_NAME = re.compile(r"(?<!\bto )\bdate(?: key)?$|datum$|^(?:date|fecha) d[eu]? ")
_NUMBER_OF = re.compile(r"(?:n[°ºor]\.?|n[uú]m[eé]ro) ?(?:d[eiao] )?(\w+)", re.I)
# The columns of a log.
ITEM_WORDS = _words(
    "sku plu ean upc gtin barcode stockcode item lineitem part product article material symbol "
    "ticker artikel artikelnummer produkt produit producto articulo artículo articolo prodotto"
)
SKU_WORDS = _words("sku plu ean upc gtin barcode stockcode artikelnummer")
# Outside a log, these may name a measurement.
CODE_WORDS = _words(
    "codigo código codice reference référence ref produto towar товар 商品 商品コード"
)
KIND_WORDS = _words("category type group class family brand status size colour color unit")
VARIANT_WORDS = _words("variant variation variations variante size größe taille talla colour color")
DESCRIPTION_WORDS = _words(
    "description desc note notes comment memo beschreibung bezeichnung descripción descrizione "
    "omschrijving"
)
PLACE_WORDS = _words(
    "store shop branch site location warehouse outlet region filiale magasin tienda"
)
RECEIPT_WORDS = _words(
    "receipt invoice transaction trans txn trx beleg belegnummer bon bonnummer kassenbon rechnung "
    "rechnungsnummer facture factura fattura fatura faktura factuur scontrino paragon чек 伝票番号"
)
ORDER_WORDS = _words("order ticket bill check basket auftrag commande pedido ordine documento")
BUYER_WORDS = ORDER_WORDS | _words(
    "line customer client member card payment cashier staff employee till register status "
    "currency email kunde kundennummer kundenname zahlungsart cliente klant betaalwijze"
)
QUANTITY_WORDS = _words(
    "quantity qty units pieces pcs sold menge anzahl stück quantité qté cantidad unidades quantità "
    "qtà quantidade qtd aantal antal ilość количество 数量"
)
UNSOLD_WORDS = _words(
    "out stock hand inventory left remaining returned refunded cancelled canceled to per cost"
)
PRICE_WORDS = _words("price prices close closing nav preis einzelpreis kurs prix precio prezzo")
MEASURE_WORDS = QUANTITY_WORDS | PRICE_WORDS | _words("sales demand amount value total")
SERIES_WORDS |= ITEM_WORDS
# A log's dates: that of the sale, and those of what follows it.
_SALE_WORDS = _words(
    "created order ordered sale sales sold purchase purchased transaction invoice invoicedate "
    "bestelldatum auftragsdatum belegdatum verkaufsdatum rechnungsdatum commande vente pedido "
    "venta ordine orderdatum orderdate when"
)
LATER_WORDS = _words(
    "paid payment fulfilled fulfillment ship shipped shipping dispatch dispatched delivery "
    "delivered due expected required promised cancelled canceled refunded returned closed updated "
    "modified expiry expiration lieferdatum versanddatum livraison entrega consegna leverdatum"
)
# Folded, and the best first.
CLOSES = ("adjclose", "adj.close", "adjustedclose", "close", "close/last", "closingprice", "price")

_GRAND_TOTALS = (  # as pivot tables write it
    "grand total|total result|gesamtergebnis|total général|total general|total geral|"
    "totale complessivo|eindtotaal"
)
_TOTALS = (
    f"{_GRAND_TOTALS}|totals?|sub-? ?totals?|sum|totale|totaal|totalt|summe|summa|suma|somme|"
    "gesamt|gesamtsumme|insgesamt|итого|всего|合计|合計|总计|합계"
)
_STATISTICS = (
    r"average|avg|mean|median|min|max|minimum|maximum|std|st(?:andard|d)?\.? ?dev\w*|"
    r"count|rows|records|all|ytd|overall"
)
TOTAL = re.compile(rf"\W*(?:{_TOTALS})\W*", re.I)
GRAND_TOTAL = re.compile(_GRAND_TOTALS, re.I)
STATISTIC = re.compile(rf"\W*(?:{_STATISTICS})\W*", re.I)
SUMMARY = re.compile(rf"\W*(?:{_TOTALS}|{_STATISTICS})\b.*|.*\b(?:{_TOTALS}|average)\W*", re.I)
FOOTNOTE = re.compile(
    r"(?:[#*©†]|```|[-=_]{3}|(?:sources?|notes?|copyright|generated|exported|printed|quelle|end|rows|records)\b"
    r"|\(?\d+ (?:rows?|records?)\b|[^\W\d][^:]*:(?: |$))",
    re.I,
)


def fold(name: str) -> str:
    """Remove what a person would not count as a difference: letter case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def is_one_of(name: str, words: frozenset[str]) -> bool:
    """Whether `name` is one of `words`, perhaps followed by "no." or a remark in brackets."""
    return _stem(name) in words


def is_calendar(name: str) -> bool:
    return is_one_of(name, CALENDAR_WORDS) or is_date(name)


def is_date(name: str) -> bool:
    words = words_of(name)
    return is_one_of(name, DATE_WORDS) or bool(_DATE_NAME.search(" ".join(words)))


def is_date_of_sale(name: str) -> bool:
    return is_one_of(name, DATE_WORDS | CLOCK_WORDS | DAY_WORDS) or has_word(name, _SALE_WORDS)


def is_item_code(name: str) -> bool:
    """Whether a column of items holds their codes rather than their names."""
    return has_word(name, SKU_WORDS) or not _IDENTIFIER_ENDINGS.isdisjoint(words_of(name)[-1:])


def is_stamp(name: str) -> bool:
    """Whether very large numbers under this name may be moments, as under "created_at"."""
    return not _STAMP_WORDS.isdisjoint(words_of(name)[-1:])


def is_identifier(name: str) -> bool:
    """Whether whole numbers under this name stand for things rather than count them."""
    words = words_of(name)
    if len(words) > 1 and (words[-1] in _IDENTIFIER_ENDINGS or name.endswith("#")):
        return True
    numbered = _NUMBER_OF.fullmatch(name)
    if numbered and fold(numbered[1]) in RECEIPT_WORDS | ORDER_WORDS:
        return True
    return name == "#" or (is_one_of(name, SERIES_WORDS | RECEIPT_WORDS) and words != ["stock"])


def has_word(name: str, words: frozenset[str]) -> bool:
    return is_one_of(name, words) or not words.isdisjoint(words_of(name))


def has_part(name: str, words: frozenset[str]) -> bool:
    """As in QUANTITYORDERED or Auftragsmenge. That is too loose to decide by, but ranks offers."""
    return any(word in fold(name) for word in words)


def names_series(name: str) -> bool:
    return is_identifier(name) or not SERIES_WORDS.isdisjoint(words_of(name))


def find(wanted: str, aliases: Sequence[Sequence[str]]) -> list[int]:
    """Return the entries that go by the name `wanted`, under the strictest rule that finds any."""
    rules: list[tuple[Callable[[str], str], str]] = [
        (str.strip, wanted.strip()),
        (fold, fold(wanted)),
        (lambda name: fold(_bare(name)), fold(wanted)),  # "Sales" finds "Sales (kg)"
        (_unpunctuated, _unpunctuated(wanted)),
    ]
    for rule, target in rules:
        found = [index for index, names in enumerate(aliases) if target in map(rule, names)]
        if found and target:
            return found
    return []


def unknown(option: str, wanted: str, choices: Sequence[str]) -> InputError:
    return InputError(
        Option(option),
        f" {quote(wanted)} is not there{suggestion(wanted, choices)}; "
        f"the choices are {listing(choices) or 'none'}",
    )


def ambiguous(option: str, wanted: str) -> InputError:
    return InputError(Option(option), f" {quote(wanted)} fits several columns; give a position")


def listing(names: Sequence[str]) -> str:
    shown = ", ".join(quote(name) for name in names[:_MOST_LISTED])
    return (
        shown if len(names) <= _MOST_LISTED else f"{shown} and {len(names) - _MOST_LISTED:,} more"
    )


def suggestion(wanted: str, names: Sequence[str]) -> str:
    close = difflib.get_close_matches(wanted, names[:_MOST_COMPARED], n=1, cutoff=_LIKENESS)
    return f" (did you mean {quote(close[0])}?)" if close else ""


def quote(text: str) -> str:
    """Show a file's text in a message: short, and with no control characters."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")


def made_unique(titles: list[str], places: list[str]) -> list[str]:
    """Name a series by its place if it has no title, and by both if it shares its title."""
    counts = Counter(titles)
    unique = []
    for title, place in zip(titles, places, strict=True):
        if not title:
            unique.append(place)
        elif counts[title] > 1:
            unique.append(f"{title} ({place})")
        else:
            unique.append(title)
    return unique


@lru_cache(maxsize=64)
def _stem(name: str) -> str:
    stem = re.sub(r"(?<=...)(?:no|nr|num|number|id)$", "", _letters(_bare(name)))
    return re.sub(
        r"^(?:calendar|fiscal|financial|iso)(?=...)|(?<=week)(?:ending|starting|of)$", "", stem
    )


def _bare(name: str) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]$", "", name)


def _letters(name: str) -> str:
    return re.sub(r"[^\w%]", "", fold(name))


def _unpunctuated(name: str) -> str:
    """Signs and points stay, as does any mark within a number: A- is not A+, nor 1/2 12."""
    return re.sub(r"(?<!\d)[/|,:;]|[/|,:;](?!\d)|[()\[\]'\"’]", "", fold(name))


@lru_cache(maxsize=64)
def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
