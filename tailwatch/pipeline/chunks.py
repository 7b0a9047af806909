"""Estimates of α in chunks, each of which is one task for a worker."""

from collections.abc import Callable, Iterator, Sequence

from tailwatch.pipeline.outcome import describe
from tailwatch.tails.planning import Piece
from tailwatch.tails.rolling import tabulate
from tailwatch.tails.weekly import Columns

# Up to a second of work: long beside a task's overhead, and little to lose in a crash.
WINDOWS_PER_CHUNK = 320
_PIECES_PER_CHUNK = 50

#: A piece's columns, or the reason why there are none.
Result = Columns | str
#: Yields each chunk's results, in the order of the chunks.
Workers = Callable[[Sequence["Chunk"]], Iterator[list[Result]]]


class Chunk:
    """Pieces for one task, each with the number of the subject that owns it.

    Not a dataclass, whose every field Prefect would search for futures.
    """

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self.owners: list[int] = []
        self.windows = 0
        #: The subjects that lack nothing once this chunk is done.
        self.completes: list[int] = []


def in_chunks(work: Sequence[Sequence[Piece]]) -> Iterator[Chunk]:
    """Divide the subjects' pieces into chunks, in order. Only a lone chunk can be empty."""
    chunk = Chunk()
    for owner, pieces in enumerate(work):
        for piece in pieces:
            is_full = len(chunk.pieces) == _PIECES_PER_CHUNK
            if is_full or chunk.windows + len(piece.wanted) > WINDOWS_PER_CHUNK:
                yield chunk
                chunk = Chunk()
            chunk.pieces.append(piece)
            chunk.owners.append(owner)
            chunk.windows += len(piece.wanted)
        chunk.completes.append(owner)
    yield chunk


def estimate_chunk(chunk: Chunk) -> list[Result]:
    try:
        return [*tabulate([piece.estimate() for piece in chunk.pieces], workers=1)]
    except Exception:  # Again one by one, so that only the piece at fault fails.
        return [_alone(piece) for piece in chunk.pieces]


def _alone(piece: Piece) -> Result:
    try:
        return tabulate([piece.estimate()], workers=1)[0]
    except Exception as error:
        return describe(error)
