"""A temporary folder whose path CmdStan can write down and cmdstanpy can read back."""

import ctypes
import locale
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def temporary_root() -> Path:
    """The usual one, unless its path is not UTF-8 to CmdStan, as `C:\\Users\\José` is not.

    CmdStan copies each path into its output in the system's own encoding, and the output is read as UTF-8.
    """
    usual = tempfile.gettempdir()
    if _is_safe(usual):
        return Path(usual)
    for other in _others(usual):
        if _is_safe(other):
            with suppress(OSError):
                # Not mkdtemp, which on Windows tries without end where it may not write.
                (trial := Path(other, f"tunastan-{os.urandom(8).hex()}")).mkdir()
                trial.rmdir()
                return Path(other)
    return Path(usual)


def _is_safe(path: str) -> bool:
    if path.isascii():
        return True
    is_utf8 = sys.platform != "win32" and sys.getfilesystemencoding() == locale.getencoding().lower() == "utf-8"
    return is_utf8 and not any("\ud800" <= letter <= "\udfff" for letter in path)


def _others(usual: str) -> list[str]:
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(32768)  # the same folder, by its 8.3 name if the disk keeps those
        ctypes.windll.kernel32.GetShortPathNameW(usual, short, len(short))
        shared = [os.environ.get(name, "") for name in ("PROGRAMDATA", "PUBLIC")]
        return [path for path in (short.value, *shared) if path]
    return ["/tmp", "/var/tmp"]
