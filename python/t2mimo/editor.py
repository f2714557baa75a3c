# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block definitions in grc/ need from Python, mostly to follow sliders and switches.

GRC lets any parameter depend on a control, but only a parameter that a callback names follows it.
Every definition therefore asserts check_controls(), which flags the others.
"""

import ast
import re
import traceback
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from gnuradio import gr

from .modes import Mode
from .modes.fields import FRAME, PLP

# GRC's own classes, which only the editor and grcc import.
Block = Any
Parameter = Any
Result = TypeVar("Result")

LIVE_FIELDS = ("precoder", "alpha", "phase_schedule", "phase_period", "phase_offset", "phase_index")
"""Those of the Mode block that a running transmitter follows."""
_MODE = "t2mimo_mode"


def attempt(change: Callable[[], Result]) -> Result | None:
    """Logs a refusal, since an exception in a control's callback would end the program."""
    try:
        return change()
    except (ValueError, TypeError) as error:
        gr.logger("t2mimo").warn(f"the change was refused: {error}")
        return None


# For asserts and values, which GRC evaluates.


def check_controls(id: str, sizes_of: str = "") -> bool:
    """Puts an error on each parameter of the block that depends on a control and cannot follow.

    `sizes_of` names a parameter of whose Mode the block uses only what never changes.
    """
    block = _edited(id)
    live = LIVE_FIELDS if block.key == _MODE else _words(*block.templates.get("callbacks", ()))
    for key, parameter in block.params.items():
        if key in live or parameter.hide == "all":
            continue
        if controls := sorted(set(_controls(parameter, key == sizes_of, {block.name}))):
            parameter.add_error_message(
                f"{parameter.name} cannot change while the flowgraph runs, so it would not follow "
                f"{' or '.join(controls)}. Use a Variable or a Parameter."
            )
    return True


def check_reference(id: str, key: str, kind: str, /, **wanted: Any) -> bool:
    """Puts an error on a parameter unless it is the ID of such a block, with these settings."""
    parameter = _edited(id).params[key]
    blocks = parameter.parent_flowgraph.get_enabled_blocks()
    found = [one for one in blocks if (one.name, one.key) == (parameter.value, f"t2mimo_{kind}")]
    if not found:
        label = kind.replace("_", " ").title()
        parameter.add_error_message(f"There is no {label} block with the ID {parameter.value}.")
    for block in found:
        for name, value in wanted.items():
            if (theirs := block.params[name]).get_evaluated() != value:
                parameter.add_error_message(f"{theirs.name} must be {value} in {block.name}.")
    return True


def mode_value(id: str) -> Mode:
    block = _edited(id)
    return eval(_mode_code(block), block.namespace | block.parent_flowgraph.namespace)


def _edited(id: str) -> Block:
    """GRC hands an expression the parameters' values, but neither their text nor their block."""
    callers: Iterator[Any] = (frame.f_locals.get("self") for frame, _ in traceback.walk_stack(None))
    return next(one for one in callers if getattr(one, "is_flow_graph", False)).get_block(id)


def _controls(parameter: Parameter, sizes_only: bool, seen: set[str]) -> Iterator[str]:
    """The IDs of the controls that change its value, directly or through variables."""
    code, variables = _code(parameter), _variables(parameter)
    follows_mode = not sizes_only and (
        isinstance(parameter.get_evaluated(), Mode) or _words(code) & set(LIVE_FIELDS)
    )
    for name in _names(code) & variables.keys() - seen:
        block = variables[name]
        if _is_control(block):
            yield name
        elif block.key != _MODE or follows_mode:
            for other in block.params.values():
                yield from _controls(other, sizes_only, seen | {name})


def _is_control(block: Block) -> bool:
    is_widget = "gui_hint" in block.params and block.key != "variable_qtgui_label"
    targets = [
        other.params["target"].value
        for other in block.parent_flowgraph.get_enabled_blocks()
        if other.key == "blocks_msgpair_to_var"
    ]
    return is_widget or block.key == "variable_function_probe" or block.name in targets


# For templates, whose arguments know their parameters.


def callback(id: Any, setter: str, *arguments: Any) -> str:
    """A call of the block's setter. Several arguments go by keyword, if they use a variable."""
    parameters = [argument._param for argument in arguments]
    listed = [
        f"{one.key}=" * (len(parameters) > 1) + _code(one)
        for one in parameters
        if one.hide != "all" and _names(_code(one)) & _variables(one).keys()
    ]
    return _attempt_code(id._param, f"self.{id}.{setter}({', '.join(listed)})")


def mode_code(id: Any) -> str:
    return _mode_code(id._param.parent_block)


def mode_callback(id: Any) -> str:
    return f"self.set_{id}({_attempt_code(id._param, mode_code(id))} or self.get_{id}())"


def _mode_code(block: Block) -> str:
    code = {key: _code(parameter) for key, parameter in block.params.items()}
    fields = [
        f"{key}={code[key]}, "
        for key, parameter in block.params.items()
        if key != "id" and key in FRAME | PLP and parameter.value.strip()
    ]
    source = f"{code['path'] or None} or {code['preset'] or None} or None"
    return f"t2mimo.Mode({source}, {''.join(fields)}**{code['others'] or {}})"


def _attempt_code(parameter: Parameter, code: str) -> str:
    """GRC puts "self." before each word that is a variable's ID, even a keyword, but not before
    one that a dot follows. So we do it, and leave no keywords."""
    try:
        tree = ast.parse(code)
    except SyntaxError:  # The editor shows that as an error in the parameter.
        return code
    variables = _variables(parameter)
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id in variables:
            node.id = f"self.{node.id}"
        elif isinstance(node, ast.keyword) and node.arg:
            node.arg, node.value = None, ast.Dict([ast.Constant(node.arg)], [node.value])
    return f"t2mimo.editor.attempt(lambda: {ast.unparse(tree)})"


def _code(parameter: Parameter) -> str:
    """GRC takes a text field that gives a number for its own text. A Mode's fields want both."""
    if parameter.key in ("id", "comment") or parameter.is_enum():
        return repr(parameter.value)
    text = parameter.value.strip()
    is_field = parameter.parent_block.key == _MODE and parameter.key in FRAME | PLP
    if is_field and text not in parameter.options and _names(text) & _variables(parameter).keys():
        return text
    return parameter.to_code()


def _variables(parameter: Parameter) -> dict[str, Block]:
    blocks = parameter.parent_flowgraph.get_enabled_blocks()
    return {one.name: one for one in blocks if one.is_variable or one.key == "parameter"}


def _names(code: str) -> set[str]:
    try:
        return {node.id for node in ast.walk(ast.parse(code.strip())) if isinstance(node, ast.Name)}
    except (SyntaxError, ValueError):
        return set()


def _words(*texts: str) -> set[str]:
    return set(re.findall(r"\w+", " ".join(texts)))
