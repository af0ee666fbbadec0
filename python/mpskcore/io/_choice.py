"""Which of a file's variables to read: following a path, listing the rest, and choosing."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ._variables import MAX_DEPTH, Array, ReadError, UnnamedArrayError, Variable, join_parts

_MOST_VISITED = 20_000  # variables, after which the rest of a file counts as unread
_MOST_LISTED = 12
_ELEMENTS_LISTED = 2  # of each cell or struct array
_INDEX = re.compile(r" *(?:(\{)([\d, ]+)\}|\(([\d, ]+)\))")
_REAL_PART = re.compile(r"(?<![A-Za-z])(?:real|re|REAL|RE)(?![a-z])|(?:Real|Re)(?![a-z])")
_IMAGINARY_WORDS = {"real": "imag", "re": "im"}


def choose(variables: Sequence[Variable], name: str | None) -> Variable:
    """Return the numeric array at the path `name`, or the only matrix within it or the file."""
    variables = _latest(variables)
    roots = variables if name is None else [_named(variables, name)]
    if name is not None and roots[0].read:
        return roots[0]
    found = _with_parts_joined(list(_Walk().leaves(roots)))
    try:
        if name is not None and roots[0].brackets:
            raise ReadError(f"{roots[0]} holds {_listing(found)}; choose one with variable=")
        return _only_matrix(found)
    except ReadError as error:
        error.names = [variable.name for variable in found]
        raise


def _latest(variables: Iterable[Variable]) -> list[Variable]:
    """Of the variables that share a name, keep the last, as MATLAB's and NumPy's load do."""
    return list({variable.name: variable for variable in variables}.values())


def _named(variables: Sequence[Variable], name: str) -> Variable:
    if [variable.name for variable in variables] == [""]:
        raise UnnamedArrayError(f"the file holds one unnamed array, so leave out variable={name!r}")
    found = _find(variables, name, "") or _find(variables, name.strip().strip("/"), "")
    if found is None and name.count("+") == 1:
        real, imaginary = (_find(variables, part.strip(), "") for part in name.split("+"))
        found = _joined(real, imaginary) if real and imaginary else None
    if found is None:
        leaves = _with_parts_joined(list(_Walk().leaves(variables)))
        error = ReadError(f"no variable '{name}'; the file holds {_listing(leaves)}")
        error.names = [variable.name for variable in leaves]
        raise error
    return found


def _find(variables: Sequence[Variable], path: str, prefix: str) -> Variable | None:
    """A name may itself hold dots or brackets, so the longest that begins the path is first."""
    for variable in sorted(variables, key=lambda variable: -len(variable.name)):
        if path.startswith(variable.name):
            whole = replace(variable, name=prefix + variable.name)
            if found := _follow(whole, path[len(variable.name) :]):
                return found
    return None


def _follow(variable: Variable, path: str) -> Variable | None:
    if not path:
        return variable
    if variable.members is None:
        return None
    if index := _INDEX.match(path):
        brackets, rest = "{}" if index[1] else "()", path[index.end() :]
        if brackets != (variable.brackets or "()"):
            return None
        place = _linear_index(variable, [int(k) for k in re.findall(r"\d+", index[0])])
        if not variable.brackets:  # to MATLAB, a struct is its own first element
            return _follow(variable, rest)
        name = variable.name + index[0].replace(" ", "")
        return _follow(replace(next(variable.members(place)), name=name), rest)
    if path[0] in "./" and not variable.brackets:
        return _find(_latest(variable.members(0)), path[1:], variable.name + path[0])
    return None


def _linear_index(variable: Variable, subscripts: list[int]) -> int:
    """MATLAB counts from 1, by columns, and the last subscript runs over all remaining axes."""
    last = max(len(subscripts) - 1, 0)
    sizes = [*(variable.shape + (1,) * last)[:last], math.prod(variable.shape[last:])]
    if not subscripts or not all(1 <= k <= n for k, n in zip(subscripts, sizes, strict=True)):
        place = ",".join(map(str, subscripts))
        raise ReadError(f"{variable} has no element {place}; indices count from 1")
    return sum((k - 1) * math.prod(sizes[:axis]) for axis, k in enumerate(subscripts))


class _Walk:
    """Visits the arrays within structs and cells, until it is plain that the user must choose."""

    def __init__(self) -> None:
        self._visited = 0
        self._matrices = 0

    def leaves(
        self, variables: Sequence[Variable], prefix: str = "", depth: int = 0
    ) -> Iterator[Variable]:
        dotted = {variable.name.rpartition(".")[0] for variable in variables}
        for variable in variables:
            if not variable.listed:
                continue
            self._visited += 1
            whole = replace(variable, name=prefix + variable.name)
            if variable.members is None:
                self._matrices += _is_matrix(variable)
                yield whole
            elif depth >= MAX_DEPTH or self._visited > _MOST_VISITED:
                yield Variable(whole.name, kind="not listed", unread=True)
            elif variable.brackets:
                yield from self._elements(whole, depth)
            else:
                # In HDF5, "a.b" may be one name. Then "a/b" is the member of the group.
                mark = "/" if variable.name in dotted else "."
                yield from self.leaves(_latest(variable.members(0)), whole.name + mark, depth + 1)

    def _elements(self, array: Variable, depth: int) -> Iterator[Variable]:
        assert array.members is not None
        before = self._matrices

        def name(k: int) -> str:
            return f"{array.name}{array.brackets[0]}{k + 1}{array.brackets[1]}"

        if array.size == 0:
            yield Variable(array.name, kind="empty")
        for k, element in enumerate(array.members(0)):
            plenty = k >= _ELEMENTS_LISTED and self._matrices > before + 1
            if plenty or self._visited > _MOST_VISITED:
                rest = name(k) + (f" to {name(array.size - 1)}" if k + 1 < array.size else "")
                yield Variable(rest, kind="not listed", unread=True)
                return
            yield from self.leaves([replace(element, name=name(k))], "", depth + 1)


def _is_matrix(variable: Variable) -> bool:
    return variable.read is not None and variable.size > 1


def _with_parts_joined(variables: list[Variable]) -> list[Variable]:
    """Put "h_real+h_imag" in place of its parts, since either alone is a wrong answer."""
    by_name = {variable.name: variable for variable in variables}
    for real in filter(_is_matrix, variables):
        for word in _REAL_PART.finditer(real.name):
            other = _IMAGINARY_WORDS[word[0].lower()]
            for spelling in (other, other.title(), other.upper()):
                partner = real.name[: word.start()] + spelling + real.name[word.end() :]
                if partner in by_name and (joined := _joined(real, by_name[partner])):
                    by_name[real.name] = joined
                    del by_name[partner]
    return list(by_name.values())


def _joined(real: Variable, imaginary: Variable) -> Variable | None:
    first, second = real.read, imaginary.read
    if not (first and second) or real.shape != imaginary.shape:
        return None
    if real.is_complex or imaginary.is_complex:
        return None

    def read() -> Array:
        parts = first(), second()
        if parts[0].shape != parts[1].shape or any(part.dtype.kind == "c" for part in parts):
            raise ReadError(f"{real.name} and {imaginary.name} are not real arrays of one shape")
        return join_parts(*parts)

    return Variable(
        f"{real.name}+{imaginary.name}", real.shape, read, is_complex=True, is_matlab=real.is_matlab
    )


def _only_matrix(variables: list[Variable]) -> Variable:
    if not any(variable.read for variable in variables):
        raise ReadError(f"no numeric array; found {_listing(variables)}")
    if len(variables) == 1:
        return variables[0]
    rivals = [variable for variable in variables if _is_matrix(variable) or variable.unread]
    # Real vectors in cells are the settings of a complex matrix that stands outside them.
    outside = [variable for variable in rivals if not _is_setting(variable)]
    if len(outside) == 1 and outside[0].is_complex and _long_axes(outside[0]) > 1:
        rivals = rivals if _INDEX.search(outside[0].name) else outside
    if not any(map(_is_matrix, rivals)):  # a scalar is no stand-in for a matrix that is empty
        raise ReadError(f"no matrix among {_listing(variables)}; choose one with variable=")
    if len(rivals) > 1:
        what = "matrices" if sum(map(_is_matrix, rivals)) > 1 else "things could be the matrix"
        raise ReadError(f"several {what}: {_listing(rivals)}; choose one with variable=")
    return rivals[0]


def _long_axes(variable: Variable) -> int:
    return sum(count > 1 for count in variable.shape)


def _is_setting(variable: Variable) -> bool:
    real_vector = _is_matrix(variable) and not variable.is_complex and _long_axes(variable) == 1
    return real_vector and "{" in variable.name


def _listing(variables: Sequence[Variable]) -> str:
    """A long list keeps one of each family of paths, and complex matrices before the rest."""
    order = list(range(len(variables)))
    if len(order) > _MOST_LISTED:
        seen: Counter[str] = Counter()
        ranks = []
        for variable in variables:
            family = re.sub(r"\d+", "", variable.name)
            plain = not (variable.is_complex or variable.unread)
            ranks.append((seen[family], not (_is_matrix(variable) or variable.unread), plain))
            seen[family] += 1
        order = sorted(sorted(order, key=ranks.__getitem__)[:_MOST_LISTED])
    shown = ", ".join(str(variables[k]) for k in order) or "nothing"
    hidden = len(variables) - len(order)
    return shown + (f" and {hidden} more" if hidden else "")
