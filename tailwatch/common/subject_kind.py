"""The kinds of subject: the things that Tailwatch watches."""

from enum import StrEnum


class SubjectKind(StrEnum):
    ASSET = "asset"
    PORTFOLIO = "portfolio"
