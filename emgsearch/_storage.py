"""Writing files so that a crash leaves the old content or the new, never a part."""

import hashlib
import os
import sqlite3
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

_DRAFT = "emgsearch-draft.db"


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """`durable` also survives a power cut, at the price of waiting for the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def sqlite_file(uri: str) -> Path | None:
    return (
        Path(uri.removeprefix("sqlite:///").partition("?")[0]) if uri[:10] == "sqlite:///" else None
    )


def _skip_syncing_drafts(connection: Any, _: object) -> None:
    """A draft is copied into place once it is whole, so its own steps need not reach the disk."""
    if isinstance(connection, sqlite3.Connection):
        [(_, _, file), *_] = connection.execute("PRAGMA database_list").fetchall()
        if Path(file).name == _DRAFT:
            connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")


def prepare_database(uri: str, create_tables: Callable[[str], None]) -> None:
    """Fails at once if a SQL server is away, and makes a missing SQLite file whole or not at all.

    MLflow and Optuna build their tables in many steps, and cannot open a file left half built.
    """
    from filelock import FileLock
    from sqlalchemy import Engine, NullPool, create_engine, event

    if (path := sqlite_file(uri)) is None:
        patience = {"connect_timeout": 10} if uri.startswith("postgresql") else {}
        create_engine(uri, poolclass=NullPool, connect_args=patience).connect().close()
    elif not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        name = hashlib.sha256(str(path.resolve()).encode()).hexdigest()[:16]
        with (
            FileLock(Path(tempfile.gettempdir()) / f"emgsearch-{name}.lock"),
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        ):
            if not path.exists():
                draft = Path(folder) / _DRAFT
                # MLflow makes its own engine, so only a listener on all of them reaches it.
                if not event.contains(Engine, "connect", _skip_syncing_drafts):
                    event.listen(Engine, "connect", _skip_syncing_drafts)
                create_tables(f"sqlite:///{draft.as_posix()}")
                write_atomically(path, draft.read_bytes())
