"""What column names and month names mean, in the languages that vendors export."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


class Role(IntEnum):
    """What a column holds. The kinds of price come first, in the order of preference."""

    ADJUSTED = 0
    CLOSE = 1
    SETTLEMENT = 2
    LAST = 3
    PRICE = 4
    VALUE = 5
    UNKNOWN = 6
    RETURN = 7
    CHANGE = 8
    BAR = 9  # open, high or low
    DATE = 10
    SYMBOL = 11
    OTHER = 12


def fold(text: str) -> str:
    """Convert to lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", bare)


def words(text: str) -> list[str]:
    """The words of a name, however they are joined: "adjClose", "<ADJ_CLOSE>", "Adj. close*"."""
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])))


def word_set(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


_ADJUSTED_NAMES = """adj adjusted adjclose adjustedclose closeadj bereinigt bereinigter ajustado
    ajusté ajustée aggiustata rettificata скорр düzeltilmiş 复权 調整後 수정"""
_VOLUME_NAMES = """volume vol volumen volumes tickvol volumefrom volumeto umsatz stück hacim объем
    объём wolumen turnover trades tradecount qty quantity 成交 出来高 売買 거래량"""
# These rule a column out whatever else its name says, unlike "cap" in "Small Cap".
_NEVER_PRICE_NAMES = f"{_VOLUME_NAMES} marketcap supply count cnt openint flag flags status vwap"
# A security keeps these when its ticker changes, and they are not given out again.
_IDENTIFIER_NAMES = "permno gvkey isin cusip ncusip sedol figi wkn valoren permid conid secid"
# The first role that has one of a name's words is the name's role, so that "Close time",
# "Previous close" and "Opening price" are not closes.
_NAMES = {
    Role.DATE: """date dates datetime time timestamp datum zeit zeitpunkt fecha data dato tarih дата
        время unix epoch snapped dtyyyymmdd tradedate opentime closetime tanggal ngày päivä
        ημερομηνία 日期 时间 時間 日付 日時 年月日 날짜 일자""",
    Role.RETURN: """return returns ret rets logret logreturn logreturns rendite renditen retorno
        retornos rendement rendimento rendimiento getiri доходность 收益率 収益率 수익률""",
    Role.OTHER: f"""{_NEVER_PRICE_NAMES} cap caps amount shares dividend dividends split splits
        factor coefficient ratio spread interest acc unnamed prev previous prevclose preclose prior
        yesterday next lag lagged log ln diff sma ema predicted forecast target strike vortag
        anterior veille précédent précédente precedente vorige önceki 昨收 前收 前日 전일""",
    Role.CHANGE: """change chg pct percent var variation variación variação veränderung fark изм
        изменение zmiana 涨跌 漲跌 変化率 변동""",
    Role.BAR: """open opening high low highest lowest eröffnung eröffnungskurs erster hoch tief
        tageshoch tagestief ouverture ouv haut bas apertura abertura máximo mínimo máxima mínima
        massimo minimo max min откр открытие открытия макс мин максимум минимум açılış yüksek düşük
        otwarcie otwarcia najwyższy najniższy hoog laag 开盘 開盤 最高 最低 始値 高値 安値 시가
        고가 저가""",
    Role.CLOSE: """close closing closes closeprice clôture clot fermeture schluss schlusskurs cierre
        fechamento fecho chiusura slot slotkoers slutkurs sluttkurs stängningskurs zamknięcie
        zamknięcia закрытие закрытия закр kapanış penutupan 收盘 收盤 收市 終値 종가""",
    Role.SETTLEMENT: "settle settlement 结算",
    Role.LAST: """last zuletzt letzter dernier último última laatste senaste ostatnio şimdi son посл
        terakhir trdprc""",
    Role.PRICE: """price prices prc preis kurs prix cours precio preço prezzo cotação cotización
        koers prijs cena fiyat цена курс nav 价格 價格 净值 価格 基準価額 가격""",
    Role.VALUE: "value values rate level mid wert valeur valor valore değer значение curs",
    Role.SYMBOL: f"""symbol ticker tickers name code pair asset instrument security ric coin
        currency symbole símbolo тикер 代码 名称 銘柄 종목 {_IDENTIFIER_NAMES}""",
}
_WORDS = {kind: word_set(names) for kind, names in _NAMES.items()}
_ADJUSTED = word_set(_ADJUSTED_NAMES)
_NEVER_PRICE = word_set(_NEVER_PRICE_NAMES)
_VOLUME = word_set(_VOLUME_NAMES)
_FACTORS = word_set("split splits factor adjfactor splitfactor cfacpr dlycumfacpr ajexdi faktor")
_ADJUSTED_FOR = word_set("split splits dividend dividends")
# Words that say more of a column without naming an asset.
_QUALIFIERS = word_set("""px of per the and for in de du di share unit day daily period official
    total net market simple trade traded spot obs usd eur gbp local""")
_GENERAL = _QUALIFIERS.union(_ADJUSTED, *_WORDS.values())
# Names that mean something only when they stand alone.
_ALONE = {
    **dict.fromkeys(("t", "ts", "dt", "day", "tag", "jour", "start", "begin", "period"), Role.DATE),
    **dict.fromkeys(("o", "h", "l"), Role.BAR),
    **dict.fromkeys(("v", "vw", "n", "id", "no", "nr", "row", "year", "month"), Role.OTHER),
    "c": Role.CLOSE,
    "r": Role.RETURN,
}
# Chinese, Japanese and Korean names have no spaces, so their words are found by containment.
_UNSPACED = [
    word for known in (_ADJUSTED, *_WORDS.values()) for word in known if word[0] >= "\u3000"
]


@lru_cache(maxsize=4096)
def role(name: str) -> Role:
    parts = _name_words(name)
    if len(parts) == 1 and parts[0] in _ALONE:
        return _ALONE[parts[0]]
    if parts == ["mid", "c"]:
        return Role.CLOSE
    if parts[:3] == ["net", "asset", "value"]:
        return Role.PRICE
    found = _with_unspaced([part.rstrip("0123456789") for part in parts])  # "close_lag1"
    if found & _ADJUSTED and found & (_WORDS[Role.CLOSE] | _WORDS[Role.PRICE]):
        found -= _ADJUSTED_FOR
    first = next((kind for kind, known in _WORDS.items() if found & known), Role.UNKNOWN)
    if first is Role.RETURN and found & {"index", "indice"}:
        return Role.VALUE
    if first <= Role.UNKNOWN and "%" in name:
        return Role.CHANGE
    if first <= Role.UNKNOWN and found & _ADJUSTED:
        return Role.ADJUSTED
    return first


def own_words(name: str) -> set[str]:
    """The words of a column's name that could name an asset: "aapl" in "AAPL.Adj.Close"."""
    return {
        word
        for word in _name_words(name)
        if not (_with_unspaced([word]) & _GENERAL or word in _ALONE)
        and not (word.isdecimal() and len(word) < 3)
    }


def is_identifier(name: str) -> bool:
    parts = words(name)
    if parts[-1:] == ["id"]:
        return len(parts) == 1 or role(name) is Role.SYMBOL or parts[0] in ("sec", "stock", "fund")
    return not set(parts).isdisjoint(_IDENTIFIER_NAMES.split())


@lru_cache(maxsize=4096)
def is_volume(name: str) -> bool:
    return name == "v" or not _with_unspaced(words(name)).isdisjoint(_VOLUME)


def is_split_factor(name: str) -> bool:
    parts = set(words(name)) if role(name) >= Role.UNKNOWN else set()
    return bool(parts & _FACTORS or (parts & _ADJUSTED and "ratio" in parts) or "因子" in name)


def is_never_price(name: str) -> bool:
    return "%" in name or bool(_with_unspaced(words(name)) & _NEVER_PRICE)


def _name_words(name: str) -> list[str]:
    """A name's words, without the explanation that comes along when copied from a web page."""
    parts = words(name)
    explained = len(parts) > 5 and (parts[:2] == ["adj", "close"] or parts[0] == "close")
    return parts[:2] if explained else parts


def _with_unspaced(parts: list[str]) -> set[str]:
    foreign = [part for part in parts if not part.isascii()]
    return {*parts, *(word for part in foreign for word in _UNSPACED if word in part)}


_MONTH_NAMES = """
    january february march april may june july august september october november december
    januar februar märz april mai juni juli august september oktober november dezember
    jänner feber mrz april mai juni juli august september oktober november dezember
    janvier février mars avril mai juin juillet août septembre octobre novembre décembre
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
    januari februari maart april mei juni juli augustus september oktober november december
    januari februari mrt april maj juni juli augusti september oktober november desember
    ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık
    stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada
    grudnia
    января февраля марта апреля мая июня июля августа сентября октября ноября декабря
    январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
"""


def _months() -> dict[str, int]:
    """Every abbreviation of three letters or more that fits one month only."""
    fits: dict[str, set[int]] = {}
    for position, name in enumerate(fold(_MONTH_NAMES).split()):
        for length in range(3, len(name) + 1):
            fits.setdefault(name[:length], set()).add(position % 12 + 1)
    return {start: months.pop() for start, months in fits.items() if len(months) == 1}


MONTHS = _months()

_WEEKDAYS = word_set("""monday tuesday wednesday thursday friday saturday sunday montag dienstag
    mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miércoles jueves viernes sábado domingo segunda terça quarta quinta sexta lunedì
    martedì mercoledì giovedì venerdì sabato domenica пн вт ср чт пт сб вс""")
DATE_FILLERS = word_set("st nd rd th er de del of at feira г года r 年 月 日 년 월 일") | {
    name[:length] for name in _WEEKDAYS for length in range(2, len(name) + 1)
}


_AS_SPELLED = frozenset(" ".join([_ADJUSTED_NAMES, *_NAMES.values(), _MONTH_NAMES]).split())


def count_foreign_words(text: str) -> int:
    """How many known words beyond ASCII a text has, those with the right accents counting twice.

    A wrong code page leaves none, or at best gives a word other accents.
    """
    found = {word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()}
    return sum(word.lower() in _AS_SPELLED for word in found) + sum(
        (len(word) > 1 and role(word) is not Role.UNKNOWN)
        or fold(word) in MONTHS
        or word in "年月日년월일円元"
        for word in found
    )
