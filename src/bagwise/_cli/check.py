"""`bagwise verify`."""

from __future__ import annotations

import warnings

from bagwise._cli import inputs, process
from bagwise._cli.process import Settings
from bagwise._errors import InputError, VerificationError
from bagwise._formats import read_text
from bagwise._instance import Instance
from bagwise._labels import Numbering
from bagwise._output import stored
from bagwise._output.numbers import in_full
from bagwise._output.text import SolutionFile
from bagwise._result import Result
from bagwise._verify import VERTEX_SETS, check_value, witness_value

_COMMANDS = [command for command in inputs.PROBLEMS_OF if not command.startswith("count")]


def run(settings: Settings) -> int:
    command, path = settings["problem"], settings["solution"]
    if command not in _COMMANDS:
        raise InputError(f"PROBLEM must be one of {', '.join(_COMMANDS)}, not {command!r}")
    if path == settings["file"] == "-":
        raise InputError("only one of the two files can be standard input")
    problem = inputs.problem_of(command, settings)
    text = read_text(path)
    try:
        if is_json := text.lstrip().startswith("{"):
            instance, result = _from_json(text, problem, settings)
        else:
            instance = inputs.read_graph(settings, problem)
            arguments = inputs.arguments_of(problem, instance, settings)
            inputs.require_terminals(arguments, settings)
            result = SolutionFile(text, path, Numbering(instance)).result(problem, arguments)
        if result.status in ("infeasible", "unknown"):
            raise VerificationError(f"it says {result.status}, which has no witness to check")
        value = witness_value(instance, result)
        if is_json or result.value is not None:
            check_value(result.value, value)
    except VerificationError as error:
        raise VerificationError(f"{path} does not verify: {error}") from None
    process.emit(f"valid: {result.problem} with value {in_full(value)}\n", None)
    return process.PROVED


def _from_json(text: str, problem: str, settings: Settings) -> tuple[Instance, Result]:
    """The stored result, whose parameters stand except where an option gives another."""
    command, path = settings["problem"], settings["solution"]
    try:
        result = stored.loads(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    family = inputs.PROBLEMS_OF[command]
    if command in ("tsp", "merge"):
        family = ("traveling_salesman", "merge_tours")
    elif problem != family[0]:
        family = (problem,)
    if result.problem not in family:
        raise VerificationError(f"it solves {result.problem}, not {problem}")
    weight = result.parameters.get("weight", "weight")
    if weight != "weight" and settings["weight"] is None and not settings["unweighted"]:
        unweighted = weight is None and result.problem not in VERTEX_SETS
        settings = {**settings, "weight": weight, "unweighted": unweighted}
    instance = inputs.read_graph(settings, result.problem)
    result = stored.attach(result, instance)
    givers = {
        "weight": ("weight", "unweighted", "vertex_weights"),
        "terminals": ("terminals", "terminals_file"),
    }
    for name, argument in inputs.arguments_of(result.problem, instance, settings).items():
        if any(inputs.is_set(settings, option) for option in givers.get(name, (name,))):
            result.parameters[name] = argument
        elif name == "terminals" and not set(argument or ()) <= {*result.parameters.get(name, ())}:
            warnings.warn(f"{path} is for other terminals than the instance's own", stacklevel=1)
    return instance, result
