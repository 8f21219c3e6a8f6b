"""Two habits of the fixed MPS format that HiGHS does not read."""

_NAME, _COMMENTS = slice(4, 12), (14, 39)
"""The columns of a line's second field, and those at which `$` starts a comment."""


def spelled_out(text: str) -> str:
    """Without `$` comments, and with the name that a blank field takes from the line above."""
    lines, name, section = [], "", ""
    for line in text.splitlines():
        if line[:1] not in " *":
            name, section = "_".ljust(8), line.split()[0]
        elif line[:1] == " ":
            line = line[: next((at for at in _COMMENTS if line[at : at + 1] == "$"), None)].rstrip()
            if line and section != "ROWS":
                name = line[_NAME] if line[_NAME].strip() else name
                line = line[: _NAME.start] + name + line[_NAME.stop :]
        lines += [line] if line else []
    return "\n".join(lines) + "\n"
