from sqlalchemy import NullPool, create_engine

from emgsearch._storage import prepare_database


def run(uri, statement):
    with create_engine(uri, poolclass=NullPool).begin() as connection:
        result = connection.exec_driver_sql(statement)
        return result.scalar() if result.returns_rows else None


def test_only_the_draft_of_a_database_skips_syncing(tmp_path):
    seen = []

    def create_tables(draft):
        run(draft, "CREATE TABLE runs (name TEXT)")
        seen.append(run(draft, "PRAGMA synchronous"))

    uri = f"sqlite:///{tmp_path / 'store.db'}"
    prepare_database(uri, create_tables)

    assert seen == [0]
    assert run(uri, "SELECT count(*) FROM runs") == 0
    assert run(uri, "PRAGMA synchronous") > 0
    assert run(uri, "PRAGMA journal_mode") == "delete"
