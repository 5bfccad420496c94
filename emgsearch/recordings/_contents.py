"""What a reader finds in a file, before channels are chosen and labels are applied."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from emgsearch._arrays import Floats
from emgsearch._errors import InputError


@dataclass(eq=False)
class Column:
    """`values` is NaN where a cell holds no number, and `texts` has those cells by row.

    A reader sets `role` only if its format says what the column is.
    """

    name: str
    values: Floats
    rate: float | None = None
    unit: str = ""
    texts: dict[int, str] = field(default_factory=dict)
    role: str = ""


@dataclass(frozen=True)
class Event:
    """Seconds from the start of a block. Without an end, it lasts until the next event."""

    label: str
    start: float
    end: float | None = None
    repetition: int | None = None
    place: str = ""


@dataclass(eq=False)
class Block:
    """Columns recorded together without a break. A column with no name is known by position."""

    columns: list[Column]
    events: list[Event] = field(default_factory=list)
    lines: Sequence[int] | None = None
    notes: list[str] = field(default_factory=list)
    events_are_labels: bool = False
    exercise: str = ""  # NinaPro numbers its movements within an exercise

    def place(self, row: int) -> str:
        return f"sample {row + 1}" if self.lines is None else f"line {self.lines[row]}"


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Puts the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{source}: {error}") from error.__cause__
