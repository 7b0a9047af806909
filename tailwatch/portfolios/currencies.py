"""Conversion between currencies, through the exchange rates that are watched."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from tailwatch.errors import InputError

# Currencies in which some exchanges quote: a hundredth of another.
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}
_CODE = "[A-Z0-9]{2,12}|GBp|ZAc"
# A coin's ticker may be one letter, or very long.
_PAIR = re.compile(f"([A-Z0-9][A-Z0-9.]*|{_CODE})/({_CODE})(?::.*)?")
# Preferred as the currency between two others, since their rates are the most reliable.
_HUBS = ("USD", "EUR")
_MOST_LEGS = 3

#: The assets that serve as rates, by name: one of the first currency costs so much of the second.
Rates = Mapping[str, tuple[str, str]]


@dataclass(frozen=True)
class Conversion:
    """A price is multiplied by `factor`, and by each rate to the power of 1 or −1."""

    factor: float = 1.0
    legs: tuple[tuple[str, int], ...] = ()


def check_currency(code: object, name: str = "currency") -> str:
    """Validate a code and return it in capitals, except for hundredths such as GBp."""
    text = code.strip() if isinstance(code, str) else ""
    text = text if text in _HUNDREDTHS else text.upper()
    if not re.fullmatch(_CODE, text):
        raise InputError(f"{name} must be a code such as 'EUR', or 'GBp' for pence, not {code!r}")
    return text


def as_pair(name: str | None) -> tuple[str, str] | None:
    """Return the base and quote currencies of a name such as BTC/USD, or None for other names."""
    found = _PAIR.fullmatch(name or "")
    return (found[1], found[2]) if found else None


def major_unit(currency: str) -> str:
    """Return GBP for GBp, and likewise for the other hundredths."""
    return _HUNDREDTHS.get(currency, currency)


def find_conversion(source: str, target: str, rates: Rates) -> Conversion | None:
    """Find the route with the fewest rates. Ties go to a hub, then to the first rate listed."""
    reached = {major_unit(source): Conversion(_size(source) / _size(target))}
    for _ in range(_MOST_LEGS):
        if major_unit(target) in reached:
            break
        for here in sorted(reached, key=lambda currency: currency not in _HUBS):
            route = reached[here]
            for name, (base, quote) in rates.items():
                for start, end, power in ((base, quote, 1), (quote, base, -1)):
                    if major_unit(start) == here and major_unit(end) not in reached:
                        factor = route.factor * _size(end) / _size(start)
                        reached[major_unit(end)] = Conversion(factor, (*route.legs, (name, power)))
    return reached.get(major_unit(target))


def mixed(currencies: str) -> str:
    return (
        f"Its positions are quoted in different currencies ({currencies}) and are not converted, "
        "so its figures leave out currency risk. Set the portfolio's `currency`."
    )


def _size(currency: str) -> float:
    return 0.01 if currency in _HUNDREDTHS else 1.0
