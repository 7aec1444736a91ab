"""The kernels that `run` and `solve` use: recording the list, and compiling from it.

`python -m streamkand.cli.first_runs record datasets/planted-3and.parquet` records it again.
"""

from __future__ import annotations

import gc
import json
import subprocess
import sys
from importlib import import_module
from typing import Any

from .head_start import LISTS

#: It goes first. In its turn, the run and a helper would meet there, and both compile it.
_SLOWEST = "_sift"


def _compile(command: str, number: int, count: int) -> None:
    gc.disable()
    kernels = json.loads(LISTS.read_text())[command][::-1]
    kernels.sort(key=lambda kernel: kernel[1] != _SLOWEST)
    for module, name, arguments in kernels[number::count]:
        getattr(import_module(module), name).compile(tuple(map(_type_of, arguments)))


def _type_of(spelled: Any) -> Any:
    """A list is a tuple. "int8 2" is a matrix, "int8 1 fixed" a vector that cannot be written."""
    from numba import types

    if isinstance(spelled, list):
        return types.Tuple(list(map(_type_of, spelled)))
    name, *shape = spelled.split()
    item = getattr(types, "boolean" if name == "bool" else name)
    return types.Array(item, int(shape[0]), "C", readonly=len(shape) > 1) if shape else item


def _spelled(kind: Any) -> Any:
    if hasattr(kind, "ndim"):
        return f"{kind.dtype} {kind.ndim}" + ("" if kind.mutable else " fixed")
    return list(map(_spelled, kind)) if hasattr(kind, "types") else str(kind)


def _kernels_of(command: str, sample: str) -> list[Any]:
    """The kernels that a command calls, in the order of first use. It needs a fresh process."""
    from numba.core.dispatcher import Dispatcher

    import streamkand

    used: list[Any] = []
    add_overload = Dispatcher.add_overload

    def noting(kernel: Any, compiled: Any) -> None:
        if kernel.targetoptions.get("nogil") and kernel.__module__.startswith("streamkand"):
            used.append(
                [kernel.__module__, kernel.__name__, list(map(_spelled, compiled.signature.args))]
            )
        add_overload(kernel, compiled)

    Dispatcher.add_overload = noting  # type: ignore[method-assign, assignment]
    (streamkand.solve if command == "solve" else streamkand.estimate)(sample, threads=1)
    return used


def recorded(sample: str) -> str:
    """What `LISTS` should hold."""
    lists = []
    for command in "run", "solve":
        listing = [sys.executable, "-m", "streamkand.cli.first_runs", "list", command, sample]
        lines = subprocess.check_output(listing, text=True).splitlines()
        lists.append(f'"{command}": [\n' + ",\n".join(lines) + "\n]")
    return "{\n" + ",\n".join(lists) + "\n}\n"


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["record", sample]:
            LISTS.write_text(recorded(sample))
        case ["list", command, sample]:
            print(*map(json.dumps, _kernels_of(command, sample)), sep="\n")
        case [command, number, count]:
            _compile(command, int(number), int(count))
