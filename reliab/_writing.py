"""Write a set of files whole or not at all."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path


class WriteError(OSError):
    """Files could not be written, and all is as it was before."""


def write_all(folder: Path, files: Mapping[Path, bytes]) -> None:
    """Put files into a folder. After a full disk, a locked file or Ctrl-C, none has changed.

    Each is first written under another name. Only then do they take their places, which needs no
    more room, and the old ones are deleted last.
    """
    paths = [folder / name for name in files]
    path = folder
    try:
        with ExitStack() as undo:
            for path, content in zip(paths, files.values(), strict=True):
                for parent in reversed(path.parents):
                    if not parent.is_dir():
                        parent.mkdir(exist_ok=True)
                        undo.callback(_quietly, parent.rmdir)
                undo.callback(_quietly, _beside(path, "new").unlink)
                with _beside(path, "new").open("wb") as draft:
                    draft.write(content)
                    draft.flush()
                    os.fsync(draft.fileno())  # some file systems only now find the disk full
            for path in paths:
                if path.is_file():
                    undo.callback(_quietly, _beside(path, "old").replace, path)
                    path.replace(_beside(path, "old"))
                _beside(path, "new").replace(path)
                undo.callback(_quietly, path.unlink)
            undo.pop_all()
    except OSError as error:
        raise WriteError(
            f"{path} cannot be written ({error.strerror}), so nothing in {folder} was changed"
        ) from None
    for path in paths:
        _quietly(_beside(path, "old").unlink)


def backups(folder: Path, files: Mapping[Path, bytes]) -> dict[Path, bytes]:
    """Copies of what `files` would replace, named `name.bak`, or `name.bak2` and so on."""
    copies = {}
    for name, content in files.items():
        if (folder / name).is_file() and (folder / name).read_bytes() != content:
            names = (Path(f"{name}.bak{n if n > 1 else ''}") for n in count(1))
            free = next(name for name in names if not os.path.lexists(folder / name))
            copies[free] = (folder / name).read_bytes()
    return copies


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.{suffix}")


def _quietly(step: Callable[..., object], *arguments: Path) -> None:
    with suppress(OSError):
        step(*arguments)
