"""Holdings or limits by asset, as people write them: in a list, a mapping or a table."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drmp.data.reading import InputFile, SideTable, names, read_side_table
from drmp.data.reading.options import MOST_OFFERED
from drmp.errors import InputError, Message, Option, Retry
from drmp.model.arrays import Floats

Amounts = str | Mapping[str, float]  # the text names a file, or is a list such as A=0.6,B=0.4

_MOST_LEVERAGE = 3  # a larger holding is money or percent, and no share of the whole
_LEAST_NET = 1 / 12  # of the gross amount; a smaller sum is a hedge's remainder, and no whole
_ROUNDING = 1e-3  # of a total that someone has typed or printed


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


# What a column's title says, as `_spelled_out` gives it. Those of holdings come best first.
_VALUE = _words(
    "values?|worth|(depot|gesamt)?wert|valeur|valorisation|valor|(contro)?valore|(markt)?waarde|"
    "(marknads)?värde"
)
_WEIGHT = _words("weights?|weighting|gewicht|gewichtung|poids|peso")
_MARKET_VALUE = _words(
    "(market|mkt|current|cur|curr|present|position) ?val(ue)?|marktwert|kurswert"
)
_ALLOCATION = _words("allocation|^percent$|percent (of )?(account|acct|portfolio|total|assets)")
_WORTH = (_WEIGHT, _MARKET_VALUE, _ALLOCATION, _VALUE)
_WORTH_OR_COUNT = _words("holdings?|position|amount|balance|betrag|montant|importe")
_COUNT = _words("shares|quantity|qty|units|stück|stückzahl|anzahl|quantit[éà]|cantidad|aantal")
_PRICE = _words(
    "price|^clos(e|ing)$|^last( trade| sale)?$|^bid$|ltp|nav|(net asset|unit|share) value|kurs|"
    "cours|prix|precio|prezzo|koers"
)
# A value or a price is known to be today's only if its title has no other words than these.
_CURRENT = _words(
    "current|cur|curr|market|mkt|mark|last|latest|close|closing|bid|total|net|share|shares|unit|"
    "holdings?|portfolio|per|in|of|de|di|akt|aktueller|dernier|actual|marché|mercado|mercato|"
    "usd|eur|gbp|gbx|pence|p|chf|jpy|cad|aud|inr|sek"
)
# What was paid, how it has changed, and figures for one share. These are not even offered.
_NOT_CURRENT = _words(
    "cost|costs|basis|book|invested|paid|purchase|buy|buying|entry|acquisition|avg|average|initial|"
    "original|previous|prev|open|opening|face|par|nominal|gain|loss|profit|p l|pnl|change|chg|chng|"
    "return|yield|dividend|fee|^(?!price).*per (share|unit)|(einstand|kauf|aankoop)\\w*|buchwert|"
    "achat|revient|carico|compra"
)
_FOR_ONE_SHARE = _words("avg|average|per (share|unit)|unit cost")
_MONEY = re.compile("[$£€¥]")
_SOLD = _words("short|sell|sold")
_WISHED = _words("target|model|benchmark|robust")  # a holding only where there is no other
_CURRENCY = _words("^(currency|ccy|währung|devise)")
_CASH = _words("cash|money market|pending activity")
_MONEY_MARKET = _words("money market")
_TOTAL = _words("total")
_LIMITS = {
    "min_weight": _words("min|minimum|lower|floor"),
    "max_weight": _words("max|maximum|upper|cap"),
}


class AmountReader:
    """Matches amounts to the `assets`, and keeps the notes and warnings on how it did so."""

    def __init__(self, assets: Sequence[str]) -> None:
        self.assets = assets
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._file: Callable[[str], InputFile] = cache(InputFile)  # one may serve several options

    def limit(self, given: Amounts | float | None, option: str) -> Any:
        """One limit for all assets, or their own."""
        if not isinstance(given, str | Mapping):
            return given
        if isinstance(given, str) and _is_number(given):
            return _number(given)
        amounts = self._typed(given, option)
        if amounts is None:
            table = self._table(str(given), option)
            amounts = pd.Series(_shares(table, _limit_column(table, option)), _labels(table))
            amounts = amounts[amounts.index != ""].dropna()
            self._keep_remarks(table)
        return self._by_asset(amounts, option)

    def holdings(
        self,
        given: Amounts,
        column: str | None = None,
        sheet: str | None = None,
        decimal: str | None = None,
    ) -> pd.Series:
        """Shares of the whole."""
        amounts = self._typed(given, "holdings")
        table = None
        if amounts is None:
            table = self._table(str(given), "holdings", sheet, decimal)
            amounts = self._without_total(self._worth(table, column))
            self._keep_remarks(table)
        shares = self._as_shares(amounts)
        cash = [name for name in self._strangers(shares) if _is_cash(name, table)]
        if cash:
            self.notes.append(f"The table has no {names.listing(cash)}, so that earns nothing.")
        lots = self._by_asset(shares.drop(cash), "holdings")
        return lots.groupby(level=0, sort=False).sum()

    def _typed(self, given: Amounts, option: str) -> pd.Series | None:
        """The amounts of a mapping or a list. None if `given` names a file."""
        if not isinstance(given, str):
            return pd.Series(list(given.values()), list(map(str, given)), dtype=float)
        entries = [entry.rpartition("=") for entry in given.strip(", ").split(",")]
        if not all(_is_number(number) for _, _, number in entries):
            if "=" in given and not Path(given).expanduser().exists():
                fault = ": give a file, or a list such as A=0.6,B=0.4"
                raise InputError(Option(option, given), fault)
            return None
        numbers = [_number(number) for _, _, number in entries]
        if not np.isfinite(numbers).all():
            raise InputError(Option(option), " must be finite")
        labels = [name.strip() for name, _, _ in entries]
        if any(labels):
            return pd.Series(numbers, labels)
        if len(numbers) != len(self.assets):
            fault = f" has {len(numbers)} values for {len(self.assets)} assets"
            raise InputError(Option(option), fault)
        return pd.Series(numbers, list(self.assets))

    def _table(
        self, path: str, option: str, sheet: str | None = None, decimal: str | None = None
    ) -> SideTable:
        file = self._file(path)
        table = read_side_table(file, option, sheet=sheet, decimal=decimal, labels=self.assets)
        if table.label_column is None:
            fault = f"it names none of the assets, which are {names.listing(self.assets)}"
            raise _refusal(table, fault)
        if not _columns_of_numbers(table):
            raise _refusal(table, "no numbers stand beside the assets' names")
        return table

    def _keep_remarks(self, table: SideTable) -> None:
        self.notes += table.notes
        self.warnings += table.warnings

    def _worth(self, table: SideTable, wanted: str | None) -> pd.Series:
        """What each row is worth now: one column, or the product of two."""
        columns = _worth_columns(table) if wanted is None else _chosen_columns(table, wanted)
        factors = [_complete(table, column) for column in columns]
        worth = pd.Series(np.prod(factors, axis=0), _labels(table)).dropna()
        titles = [_title(table, column) for column in columns]
        under = " × ".join(map(names.quote, titles))
        if len(_columns_of_numbers(table)) > 1:
            self.notes.append(f"The holdings are those under {under}.")
        self.warnings += _unsigned_sales(table, np.prod(factors, axis=0))
        self.warnings += _several_statements(table)
        if _make_a_whole(worth.to_numpy()):
            return worth  # they are shares of the whole, whatever they are called
        self.warnings += _mixed_currencies(table)
        if wanted is None and len(columns) == 1 and not _says_worth(table.names[columns[0]]):
            fault = f"the numbers under {under} were taken for what each holding is worth now"
            remedy = Message("if they are, say so with ", Option("holdings_column", titles[0]))
            self.warnings.append(Message(f"{table.origin}: {fault}; ", remedy))
        return worth

    def _without_total(self, amounts: pd.Series) -> pd.Series:
        """A last line such as "Account Total" is no holding, if it is the sum of the others."""
        last = amounts.iloc[-1:]
        is_called_so = any(_TOTAL.search(_spelled_out(name)) for name in self._strangers(last))
        is_the_sum = np.isclose(last.sum(), amounts.iloc[:-1].sum(), rtol=_ROUNDING)
        return amounts.iloc[:-1] if is_called_so and is_the_sum else amounts

    def _as_shares(self, amounts: pd.Series) -> pd.Series:
        total = amounts.sum()
        gross = amounts.abs().sum()
        if not gross:
            raise InputError(Option("holdings"), " are all 0")
        size = total if amounts.min() >= 0 else amounts.abs().max()
        if size <= _MOST_LEVERAGE:
            if abs(total - 1) > _ROUNDING:
                rest = "the rest is cash" if total < 1 else "the excess is borrowed"
                self.notes.append(f"The holdings sum to {total:g}; {rest}, with no interest.")
            return amounts
        if total < _LEAST_NET * gross:
            fault = f" sum to {total:g}, too little to divide by; give shares, such as 0.5 and -0.5"
            raise InputError(Option("holdings"), fault)
        self.notes.append(f"The holdings were divided by their sum, {total:,.10g}.")
        return amounts.div(total)

    def _matches(self, name: str) -> list[int]:
        # Our own tables put an apostrophe before a name that a spreadsheet would run.
        return names.find(name, [(asset, f"'{asset}") for asset in self.assets])

    def _strangers(self, amounts: pd.Series) -> list[str]:
        """The names that are no asset's."""
        return [name for name in amounts.index.unique() if not self._matches(name)]

    def _by_asset(self, amounts: pd.Series, option: str) -> pd.Series:
        found = []
        for name in amounts.index:
            places = self._matches(name)
            if len(places) != 1:
                raise names.unknown(option, name, self.assets)
            found.append(self.assets[places[0]])
        return amounts.set_axis(found)


def _is_number(text: str) -> bool:
    try:
        _number(text)
    except ValueError:
        return False
    return True


def _number(text: str) -> float:
    value = float(text.strip().removesuffix("%"))
    return value / 100 if "%" in text else value


def _spelled_out(title: str) -> str:
    """Lower-case words, so that "MktVal_%" becomes "mkt val percent"."""
    return " ".join(names.words_of(title.replace("%", " percent ").replace("+/-", " change ")))


def _refusal(table: SideTable, *parts: object) -> InputError:
    return InputError(Option(table.role), f" {table.origin}: ", *parts)


def _columns_of_numbers(table: SideTable) -> dict[int, str]:
    """Each with its title, spelled out."""
    return {
        column: _spelled_out(title)
        for column, title in enumerate(table.names)
        if column != table.label_column and table.is_number(column).any()
    }


def _titled(titles: Mapping[int, str], words: re.Pattern[str]) -> list[int]:
    """The columns that are called just this or plainly so or, failing that, have the words."""
    exact = [column for column, title in titles.items() if words.fullmatch(title)]
    plain = [column for column, title in titles.items() if _is_plain(title, words)]
    return exact or plain or [column for column, title in titles.items() if words.search(title)]


def _without(titles: Mapping[int, str], words: re.Pattern[str]) -> dict[int, str]:
    return {column: title for column, title in titles.items() if not words.search(title)}


def _title(table: SideTable, column: int) -> str:
    """What picks the column: its title, or else its position."""
    title = table.names[column]
    return title if title and table.names.count(title) == 1 else str(column + 1)


def _is_plain(title: str, words: re.Pattern[str]) -> bool:
    """Whether the title adds nothing unknown to the words, unlike "Entry price"."""
    return bool(words.search(title)) and not _CURRENT.sub("", words.sub("", title)).strip()


def _says_worth(title: str) -> bool:
    spelled = _spelled_out(title)
    sure = (_WEIGHT, _MARKET_VALUE, _ALLOCATION, _WORTH_OR_COUNT)
    return not spelled or _is_plain(spelled, _VALUE) or any(one.search(spelled) for one in sure)


def _make_a_whole(numbers: Floats) -> bool:
    return bool(np.isclose(np.nansum(numbers), [1, 100], rtol=_ROUNDING).any())


def _may_count_shares(table: SideTable, column: int) -> bool:
    """Beside the price of one share, "Holding" or "Amount" is as often their number."""
    titles = _columns_of_numbers(table).values()
    if not any(_PRICE.search(title) or _FOR_ONE_SHARE.search(title) for title in titles):
        return False
    if any(_COUNT.search(title) for title in titles):
        return False
    written = " ".join([table.names[column], *table.texts(column)])
    is_money = bool(_MONEY.search(written))
    return not (is_money or "%" in written or _make_a_whole(table.numbers(column)))


def _chosen_columns(table: SideTable, wanted: str) -> list[int]:
    """One column, or a product such as Shares*Price."""
    parts = [wanted] if wanted in table.names else wanted.split("*")
    return [table.column(part.strip()) for part in parts]


def _worth_columns(table: SideTable) -> list[int]:
    """The column that says what each holding is worth now, or those of its count and price."""
    titles = _columns_of_numbers(table)
    current = _without(titles, _NOT_CURRENT)
    current = _without(current, _WISHED) or current
    prices = _titled(current, _PRICE)
    others = _without(current, _PRICE)
    counts = _titled(_without(others, _VALUE), _COUNT)
    candidates = {
        column: title
        for column, title in others.items()
        if _VALUE.search(title) or not _COUNT.search(title)
    }
    for words in _WORTH:
        found = _titled(candidates, words)
        if len(found) == 1:
            return found
        if found:
            raise _which_column(table, "several columns say", [[column] for column in found])
    vague = _titled(candidates, _WORTH_OR_COUNT)
    if counts:  # "Position" then numbers the lines.
        vague = [column for column in vague if titles[column] != "position"]
    if len(vague) == 1 and not _may_count_shares(table, vague[0]):
        return vague
    if len(counts) == len(prices) == 1 and _is_plain(titles[prices[0]], _PRICE):
        return [*counts, *prices]
    if len(titles) == len(candidates) == 1:
        return list(candidates)
    products = [[count, price] for count in counts or vague for price in prices]
    singles = [[j] for j in vague or candidates if not names.is_identifier(table.names[j])]
    raise _which_column(table, "no column says", [*products, *singles])


def _which_column(table: SideTable, fault: str, choices: Sequence[Sequence[int]]) -> InputError:
    retries = []
    for columns in choices[:MOST_OFFERED]:
        titles = [_title(table, column) for column in columns]
        case = f"if {' × '.join(map(names.quote, titles))} is what each holding is worth now"
        retries.append(Retry((Option("holdings_column", "*".join(titles)),), case))
    remedy = "add a weight or a market value, as neither a number of shares nor their cost says so"
    if retries:
        remedy = Message("pick one with ", Option("holdings_column"))
    listing = names.listing([_title(table, column) for column in _columns_of_numbers(table)])
    fault = f"{fault} what the holdings are worth, among {listing}; "
    return _refusal(table, fault, remedy, *retries)


def _limit_column(table: SideTable, option: str) -> int:
    titles = _columns_of_numbers(table)
    found = _titled(titles, _LIMITS[option]) or list(_without(_without(titles, _COUNT), _PRICE))
    if len(found) != 1:
        listing = names.listing([table.names[column] for column in titles])
        word = option.removesuffix("_weight")
        raise _refusal(table, f"none of {listing} is plainly the limit; call its column {word!r}")
    return found[0]


def _shares(table: SideTable, column: int) -> Floats:
    """The column's numbers, with percentages as shares."""
    numbers = table.numbers(column, strict=True)
    signed = table.is_percent(column)
    bare = ~signed & (np.abs(numbers) > 0)
    if signed.any() and bare.any():
        raise _refusal(table, f"{table.place(int(bare.argmax()), column)} lacks the others' % sign")
    return numbers / 100 if signed.any() or "%" in table.names[column] else numbers


def _complete(table: SideTable, column: int) -> Floats:
    """A holding that was left out would hide its risk."""
    numbers = _shares(table, column)
    unnamed = np.array([not label for label in _labels(table)])
    lacking = np.isnan(numbers) != unnamed
    if lacking.any():
        place = table.place(int(lacking.argmax()), column)
        raise _refusal(table, f"{place}: each holding needs a name and an amount")
    return numbers


def _labels(table: SideTable) -> list[str]:
    assert table.label_column is not None
    return [text.strip() for text in table.texts(table.label_column)]


def _is_cash(name: str, table: SideTable | None) -> bool:
    """By its name or, for a broker's sweep fund, by its description."""
    if _CASH.search(_spelled_out(name)):
        return True
    if table is None:
        return False
    row = _labels(table).index(name)
    cells = [table.texts(column)[row] for column in range(len(table.names))]
    return any(_MONEY_MARKET.search(_spelled_out(cell)) for cell in cells)


def _mixed_currencies(table: SideTable) -> list[str]:
    for column, title in enumerate(table.names):
        if _CURRENCY.search(_spelled_out(title)):
            currencies = sorted(set(table.texts(column)) - {""})
            if len(currencies) > 1:
                fault = f"the holdings are in {names.listing(currencies)}, and were added up as if"
                return [f"{table.origin}: {fault} their values were all in one currency"]
    return []


def _unsigned_sales(table: SideTable, worth: Floats) -> list[str]:
    """Some brokers mark a short position in words, and a list of trades marks its sales so."""
    for column in range(len(table.names)):
        for row, text in enumerate(table.texts(column)):
            if column != table.label_column and worth[row] > 0 and _SOLD.fullmatch(text.casefold()):
                fault = f"{table.place(row, column)} stands beside a positive amount, which is held"
                return [f"{table.origin}: {fault}; write a sale or a short position as negative"]
    return []


def _several_statements(table: SideTable) -> list[str]:
    """Lots are added up, but the same assets on each of several dates are no lots."""
    labels = _labels(table)
    assets = len(set(labels))
    for column, title in enumerate(table.names):
        dates = table.texts(column)
        is_each_once = len(set(zip(dates, labels, strict=True))) == len(labels)
        is_repeated = 1 < assets < len(labels) == assets * len(set(dates))
        if names.is_calendar(title) and is_each_once and is_repeated:
            fault = f"every asset has a line for each {names.quote(title)}, and they were added up"
            return [f"{table.origin}: {fault}; of several statements, keep only the latest"]
    return []
