import sys

from emgsearch.cli._main import BAD_INPUT, run_command


def test_dask_without_its_extra_gives_the_install_command(lab, monkeypatch, capfd):
    monkeypatch.delitem(sys.modules, "emgsearch.search._dask", raising=False)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run_command(["executor=dask"]) == BAD_INPUT
    assert 'pip install "emgsearch[cluster]"' in capfd.readouterr().err
