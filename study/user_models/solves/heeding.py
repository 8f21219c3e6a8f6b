"""Whether a function can know that one of its solves has found no optimum."""

import dis
import re
import traceback

from wattsweep.study.user_models.reads.project import is_own_file

_ABOUT_THE_ENDING = re.compile(r"(?i)status|success|termination|condition|optimal|infeasible")


def is_heeded(returns_status: bool) -> bool:
    """Call it during the solve. Code that neither takes nor names the ending goes on blindly."""
    is_innermost = True
    for frame, _ in traceback.walk_stack(None):
        code = frame.f_code
        if str(frame.f_globals.get("__name__")).startswith("wattsweep.study.user_models.adapters"):
            break
        if code.co_name == "optimize_with_rolling_horizon":  # its windows are followed one by one
            return True
        if is_own_file(code.co_filename) or frame.f_globals.get("__name__") == "__main__":
            words = [*code.co_names, *(each for each in code.co_consts if isinstance(each, str))]
            if any(_ABOUT_THE_ENDING.search(each) for each in words if each.isidentifier()):
                return True
            later = (each for each in dis.get_instructions(code) if each.offset > frame.f_lasti)
            if is_innermost and returns_status and next(later).opname != "POP_TOP":
                return True
            is_innermost = False
    return False
