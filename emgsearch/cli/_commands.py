"""The subcommands. Each imports what it needs only once its arguments are read."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from emgsearch._errors import EmgSearchError, InputError
from emgsearch._secrets import redact
from emgsearch.cli._parser import Parser

_READER_KEYS = ("variable", "sheet", "encoding", "decimal", "label_column")


def ui(arguments: Sequence[str]) -> int:
    parser = Parser(prog="emgsearch ui", description="Start MLflow's UI on this machine only.")
    parser.add_argument("--port", type=int, help="default: the first free one from 5000")
    flags = parser.parse_with_keys(arguments)
    if flags.port is not None and not 0 < flags.port < 65536:
        raise InputError("The port must lie between 1 and 65535.")
    from emgsearch.tracking._client import tracking_uri
    from emgsearch.tracking._ui import serve_ui

    if (uri := tracking_uri()).startswith("http"):
        print(f"Runs go to a server that has its own UI: {redact(uri)}")
        return 0
    print("Starting MLflow's UI...", file=sys.stderr, flush=True)
    with serve_ui(uri, flags.port) as (address, server):
        print(f"Open {address}\nStop with Ctrl-C.", flush=True)
        try:
            server.wait()
        except KeyboardInterrupt:
            return 0
    raise EmgSearchError("MLflow's UI stopped by itself. Start it again.")


def report(arguments: Sequence[str]) -> int:
    parser = Parser(
        prog="emgsearch report",
        description="Rebuild a study's report from MLflow, or compare several runs or studies.",
    )
    parser.add_argument(
        "runs",
        nargs="*",
        metavar="RUN",
        help="an MLflow run's ID or name, or a study's folder; default: the newest study",
    )
    parser.add_argument("--output-dir", type=Path, default=Path("outputs", "report"))
    flags = parser.parse_with_keys(arguments)
    from emgsearch.cli._closing import open_command
    from emgsearch.report._wording import counted, dataset_label
    from emgsearch.report._write import write_comparison, write_report
    from emgsearch.search._journal import read_study
    from emgsearch.tracking._loading import find_studies

    studies, folder = find_studies(flags.runs), flags.output_dir.expanduser()
    if (resident := read_study(folder)) and [resident.id] != [study.id for study in studies]:
        raise InputError(f"{folder} holds the report of another study. Choose another output_dir.")
    for study in studies:
        trials = counted(len(study.trials), "trial")
        print(f"{study.name} on {dataset_label(study.dataset)}: {trials}")
    if len(studies) == 1:
        write_report(studies[0], folder)
    else:
        write_comparison(studies, folder)
    print(f"Report:  {open_command(folder / 'report.html')}")
    return 0


def inspect(arguments: Sequence[str]) -> int:
    parser = Parser(
        prog="emgsearch inspect",
        description="Show what is understood of a file, a folder or a dataset, and what is amiss.",
    )
    parser.add_argument(
        "settings", nargs="*", metavar="PATH | KEY=VALUE", help="such as dataset.rate=1000"
    )
    parser.add_argument("--config-dir", "-cd")
    flags = parser.parse_intermixed_args(arguments)
    from emgsearch._validation import checked
    from emgsearch.cli import _inspect
    from emgsearch.cli._composer import Composer
    from emgsearch.cli._jobs import study_settings
    from emgsearch.cli._overrides import parse_overrides
    from emgsearch.signal._windows import WindowSettings

    composer = Composer(flags.config_dir)
    paths = [word for word in flags.settings if "=" not in word or Path(word).exists()]
    overrides = parse_overrides([w for w in flags.settings if w not in paths], composer.loader)
    if len(paths) > 1 or overrides.swept or not flags.settings:
        raise InputError("Name one thing to inspect: a file, a folder or dataset=NAME.")
    values = overrides.values
    if paths and not Path(paths[0]).exists() and paths[0] in composer.options("dataset"):
        values = {"dataset": paths[0]} | values
    elif paths:
        values = {"dataset": "files", "dataset.path": paths[0]} | values
    settings = study_settings(composer, values)
    window = checked(WindowSettings, composer.compose(values)["window"], "window.")
    folder = Path(settings.output_dir or "outputs/inspect").expanduser()
    _inspect.inspect(settings.dataset, window.length_ms, folder)
    return 0


def predict(arguments: Sequence[str]) -> int:
    parser = Parser(prog="emgsearch predict", description="Label a recording with a saved model.")
    parser.add_argument("model", help="OUTPUT_DIR/models/SUBJECT, or runs:/RUN_ID/models/SUBJECT")
    parser.add_argument("recording", type=Path, help="a file in any readable format")
    parser.add_argument("--rate", type=float, help="in Hz, for a file that does not say")
    parser.add_argument("--channels", help="the file's channels in the model's order: 2,3 or a,b")
    parser.add_argument("--output", type=Path, help="a CSV file; default: standard output")
    for key in _READER_KEYS:
        parser.add_argument(f"--{key.replace('_', '-')}", help=f"as dataset.{key}")
    flags = parser.parse_with_keys(arguments)
    from emgsearch.cli._predict import predict_file

    channels = flags.channels and [name.strip() for name in flags.channels.strip("[]").split(",")]
    reading = {key: getattr(flags, key) for key in ("rate", *_READER_KEYS)} | {"channels": channels}
    predict_file(flags.model, flags.recording, reading, flags.output)
    return 0


COMMANDS: dict[str, Callable[[Sequence[str]], int]] = {
    command.__name__: command for command in (ui, report, inspect, predict)
}
