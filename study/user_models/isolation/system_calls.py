"""Sees each path that a process, its compiled libraries and its subprocesses hand to Linux.

A seccomp filter holds each such call until the worker has answered it (`man seccomp_unotify`).
That needs no privilege. It is no guard against hostile code.
"""

import ctypes
import errno
import os
import platform
import re
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from wattsweep.study.user_models.isolation.actions import SEARCH_MARK, Action, Observer, opening
from wattsweep.study.user_models.isolation.started_pythons import StartedPythons
from wattsweep.study.user_models.reads.project import NO_INPUTS, PACKAGES

_LEAST_KERNEL = (5, 14)
_ARCHITECTURES = {"x86_64": (0, 0xC000003E, 317), "aarch64": (1, 0xC00000B7, 277)}
"""The column in `_CALLS`, the audit number, and the number of the call `seccomp`."""
_RECEIVE, _SEND, _ADD_DESCRIPTOR, _SET_FLAGS = 0xC0502100, 0xC0182101, 0x40182103, 0x40082104
_CONTINUE = _WAKE_ON_THIS_CORE = 1
_ADD_AND_SEND = 2
_NEW_LISTENER, _WAIT_KILLABLE = 8, 32
_NO_NEW_PRIVILEGES = 38
_ALLOW, _NOTIFY, _FAIL = 0x7FFF0000, 0x7FC00000, 0x00050000
_LOAD, _IF_EQUAL, _IF_BITS, _RETURN = 0x20, 0x15, 0x45, 0x06
_WORKING_FOLDER, _EMPTY_PATH = -100, 0x1000
_OPENAT2 = 437
"""Refused, as on an older kernel, so that programs fall back on `openat`."""
_LONGEST_PATH = 4096
_PACKAGE = re.compile(
    rb"(?:%s)([A-Za-z]\w*)(?:/__init__)?\.py$"
    % b"|".join(re.escape(os.fsencode(each)) for each in PACKAGES if "-packages" in each)
)


class _Path(NamedTuple):
    argument: int
    action: Action | None = None
    """None for an opening, whose flags are the next argument."""
    is_at: bool = False
    """Whether the argument before it is the folder at which it starts."""


class _Call(NamedTuple):
    numbers: tuple[int, int | None]
    paths: tuple[_Path, ...]
    buffer: tuple[int, int] | None = None
    """The argument that points to memory, and its size. 0 stands for the next argument."""
    flags: int | None = None
    """The argument that may say that the path is empty, as for `fstat`."""
    can_be_redone: bool = True


def _plain(action: Action | None, *more: Action) -> tuple[_Path, ...]:
    return tuple(_Path(at, each) for at, each in enumerate((action, *more)))


def _at(action: Action | None, *more: Action) -> tuple[_Path, ...]:
    return tuple(_Path(2 * at + 1, each, True) for at, each in enumerate((action, *more)))


_CALLS = {
    "open": _Call((2, None), _plain(None)),
    "openat": _Call((257, 56), _at(None)),
    "creat": _Call((85, None), _plain(Action.REPLACE)),
    "stat": _Call((4, None), _plain(Action.LOOK), (1, 144)),
    "lstat": _Call((6, None), _plain(Action.LOOK), (1, 144)),
    "newfstatat": _Call(
        (262, 79), _at(Action.LOOK), (2, 144 if "86" in platform.machine() else 128), 3
    ),
    "statx": _Call((332, 291), _at(Action.LOOK), (4, 256), 2),
    "statfs": _Call((137, 43), _plain(Action.LOOK), (1, 120)),
    "access": _Call((21, None), _plain(Action.LOOK)),
    "faccessat": _Call((269, 48), _at(Action.LOOK)),
    "faccessat2": _Call((439, 439), _at(Action.LOOK)),
    "readlink": _Call((89, None), _plain(Action.LOOK), (1, 0)),
    "readlinkat": _Call((267, 78), _at(Action.LOOK), (2, 0)),
    "listxattr": _Call((194, 11), _plain(Action.PROBE), (1, 0)),
    "llistxattr": _Call((195, 12), _plain(Action.LOOK), (1, 0)),
    "chdir": _Call((80, 49), _plain(Action.LOOK), can_be_redone=False),
    "execve": _Call((59, 221), _plain(Action.READ), can_be_redone=False),
    "execveat": _Call((322, 281), _at(Action.READ), can_be_redone=False),
    "truncate": _Call((76, 45), _plain(Action.AMEND)),
    "chmod": _Call((90, None), _plain(Action.AMEND)),
    "fchmodat": _Call((268, 53), _at(Action.AMEND)),
    "utimensat": _Call((280, 88), _at(Action.AMEND), (2, 32)),
    "mkdir": _Call((83, None), _plain(Action.CREATE)),
    "mkdirat": _Call((258, 34), _at(Action.CREATE)),
    "mknod": _Call((133, None), _plain(Action.CREATE)),
    "mknodat": _Call((259, 33), _at(Action.CREATE)),
    "rmdir": _Call((84, None), _plain(Action.REMOVE)),
    "unlink": _Call((87, None), _plain(Action.REMOVE)),
    "unlinkat": _Call((263, 35), _at(Action.REMOVE)),
    "rename": _Call((82, None), _plain(Action.MOVE_AWAY, Action.REPLACE)),
    "renameat": _Call((264, 38), _at(Action.MOVE_AWAY, Action.REPLACE)),
    "renameat2": _Call((316, 276), _at(Action.MOVE_AWAY, Action.REPLACE)),
    "link": _Call((86, None), _plain(Action.UPDATE, Action.CREATE)),
    "linkat": _Call((265, 37), _at(Action.UPDATE, Action.CREATE)),
    "symlink": _Call((88, None), (_Path(1, Action.CREATE),), (0, -1)),
    "symlinkat": _Call((266, 36), (_Path(2, Action.CREATE, True),), (0, -1)),
}
_OPENINGS = ("open", "openat", "creat")


def can_watch(pid: int) -> bool:
    """Whether this process can answer the calls of that one."""
    if sys.platform != "linux" or platform.machine() not in _ARCHITECTURES:
        return False
    if tuple(map(int, re.findall(r"\d+", platform.release())[:2])) < _LEAST_KERNEL:
        return False
    with suppress(OSError), open(f"/proc/{pid}/mem", "r+b"):
        return True
    return False


def hold_own_calls() -> int | None:
    """From now on, for this process and all that it starts. Gives the descriptor to listen on."""
    column, architecture, seccomp = _ARCHITECTURES[platform.machine()]
    program = [(_LOAD, 0, 0, 4), (_IF_EQUAL, 1, 0, architecture), (_RETURN, 0, 0, _ALLOW)]
    program += [
        (_LOAD, 0, 0, 0),
        (_IF_EQUAL, 0, 1, _OPENAT2),
        (_RETURN, 0, 0, _FAIL | errno.ENOSYS),
    ]
    for call in _CALLS.values():
        steps = [(_RETURN, 0, 0, _NOTIFY)]
        if call.flags is not None:
            test = [(_LOAD, 0, 0, 16 + 8 * call.flags), (_IF_BITS, 1, 0, _EMPTY_PATH)]
            steps = [*test, *steps, (_RETURN, 0, 0, _ALLOW)]
        if (number := call.numbers[column]) is not None:
            program += [(_IF_EQUAL, 0, len(steps), number), *steps]
    program.append((_RETURN, 0, 0, _ALLOW))
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *each) for each in program))
    header = struct.pack("HP", len(program), ctypes.addressof(code))
    _libc().prctl(*map(ctypes.c_ulong, (_NO_NEW_PRIVILEGES, 1, 0, 0, 0)))
    for flags in (_NEW_LISTENER | _WAIT_KILLABLE, _NEW_LISTENER):
        if (listener := _libc().syscall(*map(ctypes.c_long, (seccomp, 1, flags)), header)) >= 0:
            return listener
    return None


class Listener:
    """Answers held calls, one at a time."""

    def __init__(
        self,
        descriptor: int,
        observer: Observer,
        on_blind: Callable[[], None],
    ) -> None:
        """`on_blind` is called for a process whose memory cannot be read."""
        self._descriptor, self._observer, self._on_blind = descriptor, observer, on_blind
        self._ignored = tuple(map(os.fsencode, NO_INPUTS))
        self._imports = StartedPythons()
        self.packages: set[str] = set()
        """The installed ones whose files were touched."""
        column = _ARCHITECTURES[platform.machine()][0]
        self._calls = {call.numbers[column]: (name, call) for name, call in _CALLS.items()}
        self._control(_SET_FLAGS, ctypes.c_ulong(_WAKE_ON_THIS_CORE))  # from Linux 6.6

    def fileno(self) -> int:
        return self._descriptor

    def close(self) -> None:
        os.close(self._descriptor)

    def answer(self) -> None:
        notice = ctypes.create_string_buffer(80)
        if self._control(_RECEIVE, notice) < 0:
            return  # its process has ended
        id_, pid, _, number, _, _, *arguments = struct.unpack("QIIiIQ6Q", notice.raw)
        result = None
        try:
            memory = os.open(f"/proc/{pid}/mem", os.O_RDWR)
        except OSError as error:
            if isinstance(error, PermissionError):
                self._on_blind()
        else:
            try:
                result = self._handle(id_, pid, number, arguments, memory)
            finally:
                os.close(memory)
        value, flags = (0, _CONTINUE) if result is None else (result, 0)
        self._control(_SEND, struct.pack("QqiI", id_, max(value, 0), min(value, 0), flags))

    def _handle(
        self, id_: int, pid: int, number: int, arguments: list[int], memory: int
    ) -> int | None:
        """The call's result, or None where the kernel is to carry it out as it is."""
        name, call = self._calls[number]
        paths, is_moved = {}, False
        for each in call.paths:
            text = _text_at(memory, arguments[each.argument])
            if not text or (text.startswith(self._ignored) and len(call.paths) == 1):
                if found := _PACKAGE.match(text):
                    self.packages.add(found[1].decode())
                return None
            path = os.fsdecode(text)
            if not path.startswith("/"):
                start = arguments[each.argument - 1] if each.is_at else _WORKING_FOLDER
                if not (folder := _folder_of(pid, ctypes.c_int(start).value)):
                    return None
                path = f"{folder}/{path}"
            action = each.action or opening(arguments[each.argument + 1])
            if name == "execve":
                self._imports.note_start(pid, path)
            is_search = self._imports.is_search(pid, action, path)
            if action is Action.LIST and (is_search or path.endswith(SEARCH_MARK)):
                action = Action.SEARCH
            instead = self._observer(action, path)
            paths[each.argument], is_moved = instead or path, is_moved or instead is not None
        if not (is_moved and call.can_be_redone):
            return None
        result = _redone(number, call, arguments, paths, memory)
        if name in _OPENINGS and result >= 0:
            flags = 0 if name == "creat" else arguments[call.paths[0].argument + 1]
            closing = flags & getattr(os, "O_CLOEXEC", 0)
            self._control(
                _ADD_DESCRIPTOR, struct.pack("QIIII", id_, _ADD_AND_SEND, result, 0, closing)
            )
            os.close(result)
            return -errno.EMFILE  # heard only if the descriptor could not be handed over
        return result

    def _control(self, request: int, argument: Any) -> int:
        return _libc().ioctl(self._descriptor, ctypes.c_ulong(request), argument)


def _redone(number: int, call: _Call, given: list[int], paths: dict[int, str], memory: int) -> int:
    """Makes the call here, on other paths, and copies what it wrote to the caller's memory."""
    arguments: list[Any] = [ctypes.c_ulong(each) for each in given]
    for at, path in paths.items():
        arguments[at] = os.fsencode(path)
    at, size = call.buffer or (0, 0)
    before = None
    if size < 0:
        arguments[at] = _text_at(memory, given[at])
    elif call.buffer and given[at]:
        before = _bytes_at(memory, given[at], size or given[at + 1])
        arguments[at] = ctypes.create_string_buffer(before, size or given[at + 1])
    result = _libc().syscall(ctypes.c_long(number), *arguments)
    if result < 0:
        return -ctypes.get_errno()
    if before is not None and arguments[at].raw != before and sys.platform == "linux":
        with suppress(OSError):
            os.pwrite(memory, arguments[at].raw, given[at])
    return result


def _bytes_at(memory: int, address: int, size: int) -> bytes:
    with suppress(OSError, OverflowError):
        if sys.platform == "linux":
            return os.pread(memory, size, address)
    return b""


def _text_at(memory: int, address: int) -> bytes:
    text, end, _ = _bytes_at(memory, address, 256).partition(b"\0")
    return text if end else _bytes_at(memory, address, _LONGEST_PATH).partition(b"\0")[0]


def _folder_of(pid: int, descriptor: int) -> str | None:
    with suppress(OSError):
        link = "cwd" if descriptor == _WORKING_FOLDER else f"fd/{descriptor}"
        return os.readlink(f"/proc/{pid}/{link}")
    return None


def end_with_parent(signal_number: int) -> None:
    """Linux sends it when the parent dies, and hands this process its descendants' orphans."""
    for option, value in ((1, signal_number), (36, 1)):  # PR_SET_PDEATHSIG, PR_SET_CHILD_SUBREAPER
        _libc().prctl(*map(ctypes.c_ulong, (option, value, 0, 0, 0)))


@cache
def _libc() -> ctypes.CDLL:
    libc = ctypes.CDLL(None, use_errno=True)
    libc.syscall.restype = ctypes.c_long
    return libc
