"""The command `centroidal`."""

import argparse
import codecs
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..errors import CentroidalError, advising_flags
from ..process import limit_blas_threads
from . import check, demo, fit, replay, turn

_COMMANDS = {"demo": demo, "check": check, "replay": replay, "fit": fit, "turn": turn}
_PIP_NAMES = {
    "yaml": "pyyaml",
    "pinocchio": "pin",
}
_PIP_NAMES |= dict.fromkeys(("rosbags", "lz4", "backports"), "'rosbags>=0.11.9'")
_IN_ASCII = {"°": " deg", "²": "^2", "³": "^3", "−": "-", "–": "-", "×": "x", "→": "->", "±": "+-"}


class _ArgumentParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CentroidalError(f"{message}. See: {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    limit_blas_threads()
    _allow_any_encoding()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that clean-up runs
    try:
        options = _create_parser().parse_args(arguments)
        with advising_flags():
            _COMMANDS[options.command].run(options)
        sys.stdout.flush()
    except CentroidalError as error:
        return _fail(str(error))
    except ImportError as error:  # an old rosbags lacks what we import from it
        library = (error.name or "").partition(".")[0]
        if library == "centroidal_ros":  # our own bug, which no installation mends
            raise
        package = _PIP_NAMES.get(library, library)
        return _fail(
            f"this command needs {package}. Install it: pip install {package}. Where pip refuses, "
            "as on Ubuntu 24.04, first run: python3 -m venv --system-site-packages ~/venv && "
            "source ~/venv/bin/activate; then start it as python3 -m centroidal_ros.cli.main"
        )
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error}. Check the path, its permissions and the free space.")
    except MemoryError:
        return _fail("there is not enough memory. Give a smaller input, or free some memory.")
    except KeyboardInterrupt:
        print("centroidal: interrupted; nothing was written.", file=sys.stderr)
        return 130
    return 0


def _create_parser() -> argparse.ArgumentParser:
    parser = _ArgumentParser(prog="centroidal", description="Centroidal dynamics of a URDF robot.")
    parser.add_argument("--version", action="version", version=f"centroidal {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        summary = (module.__doc__ or "").strip()
        module.add_arguments(commands.add_parser(name, help=summary, description=summary))
    return parser


def _allow_any_encoding() -> None:
    """Spell out what the terminal cannot show, as under LC_ALL=C, rather than fail on it."""

    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        text = error.object[error.start : error.end]
        return "".join(_IN_ASCII.get(x) or ascii(x)[1:-1] for x in text), error.end

    codecs.register_error("spell_out", spell_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def _fail(message: str) -> int:
    print("centroidal:", " ".join(message.split()), file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
