"""As much of MATLAB as case files use: matrices, arithmetic, whole columns or single cells, and a plain `if`.

Nothing is executed. Any other statement that could change the data is refused.
"""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from network.formats.rows import GridFileError, shown
from network.grid import Matrix

ASIDE = re.compile(
    r"""^[ \t]*%\{[ \t]*$(?s:(?!%\{).)*?^[ \t]*%\}[ \t]*$|(?<![\w.)\]}])'(?:[^'\n]|'')*'|"[^"\n]*"|%.*|\.\.\..*\n""",
    re.MULTILINE,
)
# Stands for a line end that does not end a statement, so that lines can still be counted.
CONTINUED = "\v"
ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*+)\s*+(\([^=]*\))?\s*+=(?!=)\s*(.*)", re.DOTALL)
INDEX_NAMES = re.compile(r"\[([\w\s,]*)\]\s*=\s*(idx_\w+)(\(\))?")
OPENS_BLOCK = re.compile(r"(if|for|while|switch|try)\b")
# What each of MATPOWER's index functions returns, in order. A name stands for one more than the last, unless it says.
INDICES = {
    "idx_bus": "PQ=1 PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q "
    "MU_VMAX MU_VMIN",
    "idx_brch": "F_BUS=1 T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT MU_SF MU_ST "
    "ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    "idx_gen": "GEN_BUS=1 PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN PC1=11 PC2 "
    "QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "idx_cost": "PW_LINEAR=1 POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST",
}
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1.0, "false": 0.0}
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
CANNOT_WORK_OUT = (SyntaxError, ValueError, LookupError, TypeError, ArithmeticError, RecursionError, MemoryError)


@dataclass
class Workspace:
    """`assigned` holds what was last written to the right of each name, with each string as its place in `strings`."""

    matrices: dict[str, Matrix] = field(default_factory=dict)
    assigned: dict[str, str] = field(default_factory=dict)
    strings: list[str] = field(default_factory=list)

    def texts(self, name: str) -> list[str]:
        """A cell array of strings."""
        return [self.strings[int(place)] for place in re.findall(r"'(\d+)'", self.assigned.get(name, ""))]


def worked_out(text: str, wanted: Collection[str], ragged: Collection[str]) -> Workspace:
    """The variables that a file leaves. The `wanted` must be numbers, and the `ragged` may have short rows."""
    workspace = Workspace()
    statements = _statements(_without_comments(text, workspace.strings))
    for line, statement in statements:
        try:
            with np.errstate(divide="ignore", over="ignore", invalid="raise"):
                if statement == "return" or (statement.startswith("function") and workspace.assigned):
                    break
                if re.match(r"if\b", statement):
                    if not _evaluated(statement[2:], workspace).item():
                        _skip_block(statements)
                else:
                    _apply(statement, workspace, wanted, ragged)
        except GridFileError as error:
            raise GridFileError(f"line {line}: {error}") from error
        except CANNOT_WORK_OUT as error:
            raise GridFileError(
                f"line {line}: this file has code that cannot be applied, {shown(statement)}; save it as plain data."
            ) from error
    return workspace


def _without_comments(text: str, strings: list[str]) -> str:
    def replaced(match: re.Match[str]) -> str:
        if match[0][0] in "'\"":
            strings.append(match[0][1:-1].replace("''", "'").strip())
            return f"'{len(strings) - 1}'"
        return CONTINUED if match[0].startswith("...") else "\n" * match[0].count("\n")

    return ASIDE.sub(replaced, text)


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each statement with the line on which it starts."""
    depth, start, line = 0, 0, 1
    for mark in re.finditer(r"[\[\]{}();,\n]", code + "\n"):
        depth += (mark[0] in "[{(") - (mark[0] in "]})")
        if depth == 0 and mark[0] in ";,\n":
            piece = code[start : mark.end()]
            if statement := code[start : mark.start()].replace(CONTINUED, " ").strip():
                yield line, statement
            start, line = mark.end(), line + piece.count("\n") + piece.count(CONTINUED)
    if depth:
        raise GridFileError(f"line {line}: a bracket is never closed; is the file cut short?")


def _skip_block(statements: Iterator[tuple[int, str]]) -> None:
    depth = 1
    for _, statement in statements:
        depth += bool(OPENS_BLOCK.match(statement)) - (statement == "end")
        if depth == 0:
            return
        if depth == 1 and statement.startswith("else"):
            break
    raise ValueError("an else, or no end")


def _apply(statement: str, workspace: Workspace, wanted: Collection[str], ragged: Collection[str]) -> None:
    matrices = workspace.matrices
    if statement == "end" or re.match(r"function\b", statement):
        return
    if statement == "define_constants":
        matrices |= {name: value for function in INDICES for name, value in _indices(function).items()}
    elif named := INDEX_NAMES.fullmatch(statement):
        matrices |= dict(zip(named[1].replace(",", " ").split(), _indices(named[2]).values(), strict=False))
    elif not (assignment := ASSIGNMENT.fullmatch(statement)) or assignment[1] == "mpc":
        raise ValueError(statement)
    else:
        name, subscripts, right = assignment.groups()
        if not subscripts:
            workspace.assigned[name] = right
        try:
            if subscripts:
                rows, columns = _parsed(f"[{subscripts[1:-1]}]").elts
                matrices[name][_cells(matrices[name], rows, columns, workspace)] = _evaluated(right, workspace)
            elif re.fullmatch(r"\[[^\[\]]*\]", right):
                matrices[name] = _matrix(name, right[1:-1], workspace, padded=name in ragged)
            else:
                matrices[name] = _evaluated(right, workspace).copy()
        except CANNOT_WORK_OUT:
            if name in wanted:
                raise
            # It does no harm unless the data is made from it, and then it is missed.
            matrices.pop(name, None)


def _indices(function: str) -> dict[str, Matrix]:
    values, value = {}, 0
    for name, _, stated in (entry.partition("=") for entry in INDICES[function].split()):
        value = int(stated or value + 1)
        values[name] = np.full((1, 1), float(value))
    return values


def _matrix(name: str, body: str, workspace: Workspace, *, padded: bool) -> Matrix:
    rows: list[list[float]] = []
    for text in filter(str.strip, re.split(r"[;\n]", body)):
        try:
            rows.append(_numbers(text, workspace))
        except CANNOT_WORK_OUT as error:
            raise GridFileError(f"{name}, row {len(rows) + 1}: {shown(text)} is not all numbers.") from error
        if len(rows[-1]) != len(rows[0]) and not padded:
            raise GridFileError(f"{name}, row {len(rows)}: it has {len(rows[-1])} cells, and row 1 has {len(rows[0])}.")
    width = max(map(len, rows), default=0)
    return np.array([row + [np.nan] * (width - len(row)) for row in rows]).reshape(len(rows), width)


def _numbers(row: str, workspace: Workspace) -> list[float]:
    """In a matrix `1 -2` is two cells, and `1 - 2` is one."""
    with suppress(ValueError):
        return list(map(float, row.replace(",", " ").split()))
    joined = re.sub(r" ?(\.?[*/^]|[+-] )", r"\1", " ".join(row.split()))
    cells = re.findall(r"(?:[^ ,()]|\((?:[^()]|\([^()]*\))*\)|[()])+", re.sub(r"([*/^+-]) ", r"\1", joined))
    return [_evaluated(cell, workspace).item() for cell in cells]


def _parsed(expression: str) -> Any:
    """As a Python expression, in which a lone colon is None."""
    if "**" in expression or re.search(r"\^\s*[\w.+-]+\s*\.?\^", expression):
        raise ValueError("MATLAB takes a row of powers from the left, and Python from the right")
    text = re.sub(r"\.(?=[*/^])", "", " ".join(expression.split())).replace("^", "**")
    text = re.sub(r"(?<=[(\[,]) ?: ?(?=[,)\]])", "None", text)
    text = re.sub(r"\[[\w ,]*\]", lambda names: re.sub(r"(?<=\w) (?=\w)", ",", names[0]), text)
    return ast.parse(text, mode="eval").body


def _evaluated(expression: str, workspace: Workspace) -> Matrix:
    return _value(_parsed(expression), workspace)


def _value(node: ast.expr, workspace: Workspace) -> Matrix:
    value: Any
    match node:
        case ast.Constant(int() | float() as number):
            value = float(number)
        case ast.Name() | ast.Attribute():
            name = ast.unparse(node)
            value = workspace.matrices[name] if name in workspace.matrices else CONSTANTS[name]
        case ast.List(items):
            value = [_value(item, workspace).item() for item in items]
        case ast.UnaryOp(sign, operand):
            value = OPERATORS[type(sign)](_value(operand, workspace))
        case ast.BinOp(left, sign, right):
            first, second = _value(left, workspace), _value(right, workspace)
            if first.size > 1 and second.size > 1 and first.shape != second.shape:
                raise ValueError("only cell by cell")
            value = OPERATORS[type(sign)](first, second)
        case ast.Call(ast.Name(function), [argument], []):
            value = FUNCTIONS[function](_value(argument, workspace))
        case ast.Call(source, [rows, columns], []):
            matrix = _value(source, workspace)
            value = matrix[_cells(matrix, rows, columns, workspace)]
        case _:
            raise ValueError(ast.dump(node))
    return np.atleast_2d(np.asarray(value, dtype=np.float64))


def _cells(matrix: Matrix, rows: ast.expr, columns: ast.expr, workspace: Workspace) -> Any:
    """NumPy's index for MATLAB's two subscripts, which count from 1."""
    places = []
    for node, count in zip((rows, columns), matrix.shape, strict=True):
        everything = isinstance(node, ast.Constant) and node.value is None
        numbers = np.arange(1.0, count + 1) if everything else _value(node, workspace).ravel()
        if ((numbers < 1) | (numbers > count) | (numbers % 1 != 0)).any():
            raise IndexError("outside the matrix")
        places.append(numbers.astype(np.intp) - 1)
    return np.ix_(*places)
