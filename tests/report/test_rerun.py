import shlex
import shutil
import subprocess

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import example, given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from emgsearch.report._rerun import rerun_command
from tests.report.records import study, trial

TEXT = st.text(st.sampled_from([*"ab1e.,:'\"\\ $[]!é"]), max_size=8)
PLAIN = TEXT | st.integers() | st.floats(allow_nan=False) | st.booleans() | st.none()


def command(params, overrides=()):
    only = trial(0, params, [])
    return rerun_command(study([only], overrides=overrides), only)


@given(PLAIN | st.lists(PLAIN, max_size=3))
@example(["70:15:15", "bior3.3", "null", "True", "1e3", "007", "", "a\\", "a\\'", "${seed}", 1e-05])
def test_hydra_reads_every_value_back(value):
    *_, argument = shlex.split(command({"a.b": value}))
    parsed = OverridesParser.create().parse_override(argument).value()
    assert repr(OmegaConf.to_object(OmegaConf.create({"v": parsed}))["v"]) == repr(value)


def test_ordinary_values_use_only_the_quotes_that_all_shells_share():
    params = {"trainer": "lm", "split.ratio": "70:15:15", "preprocess.channels": ["Flexor 1", 2]}
    assert command(params, ["trainer=scg", r"dataset.path=C:\emg"]) == (
        r'python -m emgsearch "dataset.path=C:\emg" trainer=lm split.ratio=70:15:15 '
        '''"preprocess.channels=['Flexor 1',2]"'''
    )


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_expands_nothing():
    overrides = ["a=$HOME", "b=`echo x`", "c=[1,2]", "d=*", "~e", 'f="x y"', "g=x\\", "h={i,j}"]
    line = command({}, overrides).replace("python -m emgsearch", r"printf '%s\n'")
    assert subprocess.check_output(["bash", "-c", line], text=True).splitlines() == overrides
