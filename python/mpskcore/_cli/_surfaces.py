"""The commands that set a surface or an array, whose outputs are z = direct + s @ cascade."""

import argparse
import dataclasses
import math
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import beamforming
from .._errors import in_terms_of
from .._native import symbols
from .._result import Result
from .._solving._least_squares import minimize_distance
from . import _commands, _inputs, _plot, _sources
from ._inputs import Array, Given
from ._output import Fields
from ._report import Report, decibels

_SOURCE = "a file, a variable of FILE, or PATH:VARIABLE"
_NAMED_BY_FLAG = "start", "lower", "upper", "relative", "power", "weights", "sinr"


def add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    group = parser.add_argument_group("channels", f"SOURCE is {_SOURCE}")
    if command == "precode":
        group.add_argument("--symbols", metavar="SOURCE", required=True, help="one for each user")
    else:
        group.add_argument("--direct", metavar="SOURCE", help="the direct path to each output")
    if command == "distance":
        group.add_argument("--target", metavar="SOURCE", required=True, help="one for each output")
    if command == "margin":
        for side, none in (("lower", "0"), ("upper", "inf")):
            group.add_argument(
                f"--{side}",
                metavar="SOURCE",
                help=f"a limit on the power of all outputs, or on each, where {none} is none",
            )
        group.add_argument("--db", action="store_true", help="the limits are in dB; none is ±inf")
        group.add_argument("--relative", action="store_true", help="the mask may slide up or down")
    if command == "sinr":
        group.add_argument(
            "--unwanted", metavar="SOURCE", required=True, help="the channels to null, like FILE's"
        )
        group.add_argument("--direct-unwanted", metavar="SOURCE", help="the direct path to each")
    if command == "sum-rate":
        _add_power(group, "power", "the most that the precoder may send", required=True)
        group.add_argument("--weights", metavar="SOURCE", help="of each user's rate (1)")
    if command == "power":
        targets = group.add_mutually_exclusive_group(required=True)
        targets.add_argument("--sinr", metavar="SOURCE", help="linear: for all users, or for each")
        targets.add_argument("--sinr-db", metavar="SOURCE", help="the same targets, in dB")
    if command in ("sinr", "rate", "capacity"):
        _add_power(group, "noise", "by default 1 if that suits the channel's scale", required=False)
    if command in ("precode", "sum-rate", "power"):
        _add_power(group, "noise", "at one user", required=True)


def _add_power(group: Any, name: str, meaning: str, required: bool) -> None:
    either = group.add_mutually_exclusive_group(required=required)
    either.add_argument(
        f"--{name}", metavar="POWER", help=f"a linear number or a SOURCE, {meaning}"
    )
    either.add_argument(f"--{name}-db", type=float, metavar="DB", help="the same power, in dB")


def surface(arguments: Namespace) -> None:
    link = _Link(arguments, "cascade", "antennas")
    link.solve(
        beamforming.configure_surface,
        lambda value: f"the received amplitude; its power is {decibels(value * value)} dB",
    )


def sinr(arguments: Namespace) -> None:
    link = _Link(arguments, "wanted", "outputs")
    unwanted = _inputs.second_matrix(arguments, "unwanted", "elements x outputs")
    if unwanted.array.shape == (1, link.paths[0][0].shape[-2]):
        unwanted = unwanted._replace(array=unwanted.array.T)
    direct = link.add(unwanted, "direct_unwanted")
    link.solve(
        lambda wanted, *rest, **options: beamforming.maximize_sinr(
            wanted, unwanted.array, *rest, **options
        ),
        lambda value: f"the SINR, {decibels(value)} dB",
        noise=_inputs.power(arguments),
        direct_unwanted=direct,
    )


def weakest(arguments: Namespace) -> None:
    _Link(arguments, "cascade", "users").solve(
        beamforming.maximize_weakest,
        lambda value: f"the weakest user's power, {decibels(value)} dB",
    )


def rate(arguments: Namespace) -> None:
    _Link(arguments, "cascade", "subcarriers").solve(
        beamforming.maximize_rate,
        lambda _: "the mean rate, in bit/s/Hz",
        noise=_inputs.power(arguments),
    )


def margin(arguments: Namespace) -> None:
    link = _Link(arguments, "cascade", "outputs")
    D = link.paths[0][0].shape[-1]
    sides = {
        side: link.take(_inputs.for_each(arguments, side, D, "outputs", arguments.db))
        for side in ("lower", "upper")
    }
    link.solve(
        beamforming.maximize_margin,
        lambda value: (
            f"the margin, {decibels(value)} dB: {'within' if value >= 1 else 'outside'} the mask"
        ),
        draw=lambda fields, M: _plot.mask(arguments.plot, fields, M, arguments.relative, **sides),
        relative=arguments.relative,
        **sides,
    )


def distance(arguments: Namespace) -> None:
    link = _Link(arguments, "cascade", "outputs")
    target = link.take(_inputs.vectors(arguments, "target", link.first))
    link.solve(
        lambda cascade, *rest, **options: minimize_distance(cascade, target, *rest, **options),
        lambda _: "the distance of the outputs from the target",
        draw=lambda fields, M: _plot.misses(arguments.plot, fields, M, target),
    )


def precode(arguments: Namespace) -> None:
    _commands.check_targets(arguments)
    H = _inputs.matrix(arguments, "H", "users x antennas")
    cascade = Given("H transposed", "antennas x users", np.atleast_2d(H.array).swapaxes(-1, -2))
    link = _Link(arguments, cascade, "users", shown=H)
    wanted = link.take(_inputs.vectors(arguments, "symbols", cascade))
    link.solve(
        lambda _, *rest, **options: beamforming.precode(H.array, wanted, *rest, **options),
        lambda _: "the squared error of all users, with their noise",
        draw=lambda fields, M: _plot.misses(arguments.plot, fields, M, wanted),
        noise=_inputs.power(arguments),
    )


def capacity(arguments: Namespace) -> None:
    link, cascade, direct = _link_of_matrices(arguments, "n_rx x n_tx")
    n_rx, n_tx = cascade.shape[-2:]
    link.solve(
        lambda _, *rest, **options: beamforming.maximize_capacity(cascade, *rest, **options),
        lambda _: f"the capacity of the {n_rx} x {n_tx} channel, in bit/s/Hz",
        noise=_inputs.power(arguments),
        direct=direct,
    )


def sum_rate(arguments: Namespace) -> None:
    link, cascade, direct = _link_of_matrices(arguments, "users x antennas")
    link.solve(
        lambda _, *rest, **options: beamforming.maximize_sum_rate(cascade, *rest, **options),
        lambda _: "the users' sum rate, in bit/s/Hz",
        draw=lambda fields, M: _plot.sinrs(
            arguments.plot, fields, M, "A sum rate of {:.4g} bit/s/Hz"
        ),
        weights=link.take(_inputs.for_each(arguments, "weights", cascade.shape[-2], "users")),
        power=_inputs.power(arguments, "power"),
        noise=_inputs.power(arguments),
        direct=direct,
    )


def power(arguments: Namespace) -> None:
    link, cascade, direct = _link_of_matrices(arguments, "users x antennas")
    name = "sinr_db" if arguments.sinr is None else "sinr"
    targets = _inputs.for_each(arguments, name, cascade.shape[-2], "users", name == "sinr_db")
    link.solve(
        lambda _, *rest, **options: beamforming.minimize_power(cascade, *rest, **options),
        lambda value: (
            f"the precoder's power, {decibels(value)} dB"
            if value < math.inf
            else "no setting was found that meets the targets"
        ),
        draw=lambda fields, M: _plot.sinrs(arguments.plot, fields, M, "A power of {:.4g}"),
        sinr=link.take(targets),
        noise=_inputs.power(arguments),
        direct=direct,
    )


def _link_of_matrices(arguments: Namespace, axes: str) -> tuple["_Link", Array, Array | None]:
    """Also return the cascade, with a matrix of these axes for each element, and the direct one."""
    _commands.check_targets(arguments)
    given = _inputs.matrix(arguments, "cascade", f"elements x {axes}")
    if given.array.ndim < 3:
        raise ValueError(f"cascade needs a matrix for each element, so three axes; got {given}")
    link = _Link(arguments, given._replace(array=_flat(given.array)), "antenna pairs", shown=given)
    if arguments.direct is None:
        return link, given.array, None
    direct = np.atleast_2d(link.take(_inputs.second_matrix(arguments, "direct", axes)))
    link.paths[0] = link.paths[0][0], _flat(direct)
    return link, given.array, direct


def _flat(matrices: Array) -> Array:
    return matrices.reshape(*matrices.shape[:-2], math.prod(matrices.shape[-2:]))


class _Link:
    """The channels and the alphabet that the arguments name."""

    def __init__(
        self, arguments: Namespace, first: str | Given, columns: str, shown: Given | None = None
    ) -> None:
        """`first` is the name under which to read FILE, or a cascade made of the `shown` array."""
        self._arguments, self._columns = arguments, columns
        self._inputs: list[Given] = []
        self._options: dict[str, Any] = {}
        self.paths: list[tuple[Array, Array]] = []
        if isinstance(first, str):
            _commands.check_targets(arguments)
            self.first = _inputs.cascade(arguments, first, f"elements x {columns}")
            self._options["direct"] = self.add(self.first, "direct")
        else:
            self.first = first
            self.take(shown)
            self.paths.append((first.array, np.zeros(first.array.shape[-1])))

    def take(self, given: Given | None) -> Any:
        """Note an input for the report, and return its array."""
        self._inputs += [given] if given else []
        return given.array if given else None

    def add(self, channel: Given, direct_name: str) -> Any:
        """Take in a channel, and return its direct path."""
        self.take(channel)
        direct = self.take(_inputs.vectors(self._arguments, direct_name, channel))
        cascade = channel.array if channel.array.ndim > 1 else channel.array.reshape(-1, 1)
        self.paths.append((cascade, np.zeros(cascade.shape[-1]) if direct is None else direct))
        return direct

    def solve(
        self,
        function: Callable[..., Result],
        objective: Callable[[float], str],
        draw: Callable[[Fields, int], None] | None = None,
        **options: Any,
    ) -> None:
        arguments, first, N = self._arguments, self.first, self.paths[0][0].shape[-2]
        measured = self.take(_inputs.alphabet(arguments, N))
        options["start"] = self.take(_inputs.start(arguments, N))
        _commands.check_choice(arguments, first)
        settings: dict[str, Any] = {"M": arguments.M} if measured is None else {}
        noise = options.get("noise", 0)  # 0 for an objective that has none
        if noise is None:
            noise = 1  # the engine's default
        for name, level in ("power", options.get("power")), ("noise", noise):
            if level:
                settings[name] = f"{level:.6g} ({decibels(level)} dB)"
        report = Report(arguments, self._inputs, settings)
        M = arguments.M if measured is None else measured.shape[-1]
        options |= self._options | _commands.solver_options(arguments)

        def deliver(result: Result) -> None:
            outputs = [d + np.einsum("...n,...nd->...d", result.s, c) for c, d in self.paths]
            fields = dataclasses.asdict(result)
            fields["outputs"] = np.concatenate(outputs, axis=-1)
            meaning = "" if np.ndim(result.value) else objective(result.value)
            shown = self._inputs[0]
            _commands.hand_over(arguments, shown, M, fields, lambda: report.result(fields, meaning))
            if arguments.plot and draw:
                draw(fields, M)
            elif arguments.plot:
                # Every M-PSK alphabet but the trivial one has the mean and variance of 2-PSK.
                points = symbols(np.arange(min(M, 2)), min(M, 2)) if measured is None else measured
                paths, columns = self.paths, self._columns
                _plot.powers(arguments.plot, fields, M, paths, points, columns, noise, meaning)

        def call() -> Result:
            flags = {name: _sources.flag(name) for name in _NAMED_BY_FLAG}
            with in_terms_of(self._inputs[0].name, "elements", self._columns, "--direct", **flags):
                alphabet = M if measured is None else measured
                return function(first.array, alphabet, arguments.threads, **options)

        _commands.best_so_far(call, deliver)
