"""The commands that set a surface or an array, whose outputs are z = direct + s @ cascade."""

import argparse
import dataclasses
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import beamforming
from .._errors import in_terms_of
from .._native import symbols
from .._result import Result
from . import _commands, _inputs, _plot
from ._inputs import Array, Given
from ._report import Report, decibels

_SOURCE = "a file, a variable of FILE, or PATH:VARIABLE"


def add_flags(parser: argparse.ArgumentParser, command: str) -> None:
    group = parser.add_argument_group("channels", f"SOURCE is {_SOURCE}")
    group.add_argument("--direct", metavar="SOURCE", help="the direct path to each column of FILE")
    if command == "sinr":
        group.add_argument(
            "--unwanted", metavar="SOURCE", required=True, help="the channels to null, like FILE's"
        )
        group.add_argument("--direct-unwanted", metavar="SOURCE", help="the direct path to each")
    if command in ("sinr", "rate"):
        noise = group.add_mutually_exclusive_group()
        noise.add_argument("--noise", metavar="POWER", help="linear: a number or a SOURCE (1)")
        noise.add_argument("--noise-db", type=float, metavar="DB", help="the same power, in dB")


def surface(arguments: Namespace) -> None:
    link = _Link(arguments, "cascade", "antennas")
    link.solve(
        beamforming.configure_surface,
        lambda value: f"the received amplitude; its power is {decibels(value * value)} dB",
        method=arguments.method,
    )


def sinr(arguments: Namespace) -> None:
    link = _Link(arguments, "wanted", "outputs")
    unwanted = _inputs.second_matrix(arguments, "unwanted", "elements x outputs")
    direct = link.add(unwanted, "direct_unwanted")
    link.solve(
        lambda wanted, *rest, **options: beamforming.maximize_sinr(
            wanted, unwanted.array, *rest, **options
        ),
        lambda value: f"the SINR, {decibels(value)} dB",
        noise=_inputs.noise_power(arguments),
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
        noise=_inputs.noise_power(arguments),
    )


class _Link:
    """The channels and the alphabet that the arguments name."""

    def __init__(self, arguments: Namespace, name: str, columns: str) -> None:
        _commands._check_targets(arguments)
        self._arguments, self._columns = arguments, columns
        self._inputs: list[Given] = []
        self._paths: list[tuple[Array, Array]] = []
        self._first = _inputs.matrix(arguments, name, f"elements x {columns}")
        self._direct = self.add(self._first, "direct")

    def add(self, channel: Given, direct_name: str) -> Array | None:
        """Take in a channel, and return its direct path."""
        direct = _inputs.vectors(self._arguments, direct_name, channel)
        self._inputs += [channel, direct] if direct else [channel]
        cascade = channel.array if channel.array.ndim > 1 else channel.array.reshape(-1, 1)
        self._paths.append((cascade, direct.array if direct else np.zeros(cascade.shape[-1])))
        return direct.array if direct else None

    def solve(
        self, function: Callable[..., Result], objective: Callable[[float], str], **options: Any
    ) -> None:
        arguments, first = self._arguments, self._first
        measured = _inputs.alphabet(arguments, self._paths[0][0].shape[-2])
        _commands.warn_of_slips(arguments, first, "element")
        settings: dict[str, Any] = {} if measured else {"M": arguments.M}
        if noise := options.get("noise"):
            settings["noise"] = f"{noise:.6g} ({decibels(noise)} dB)"
        report = Report(arguments, self._inputs + ([measured] if measured else []), settings)
        alphabet = measured.array if measured else arguments.M
        M = measured.array.shape[-1] if measured else arguments.M
        options |= {"direct": self._direct, **_commands.limits(arguments)}

        def deliver(result: Result) -> None:
            outputs = [d + np.einsum("...n,...nd->...d", result.s, c) for c, d in self._paths]
            fields = dataclasses.asdict(result) | {"outputs": np.concatenate(outputs, axis=-1)}
            meaning = "" if np.ndim(result.value) else objective(result.value)
            _commands.hand_over(arguments, first, M, fields, lambda: report.result(fields, meaning))
            if arguments.plot:
                # Every M-PSK alphabet but the trivial one has the mean and variance of 2-PSK.
                points = measured.array if measured else symbols(np.arange(min(M, 2)), min(M, 2))
                paths, columns = self._paths, self._columns
                _plot.powers(arguments.plot, fields, M, paths, points, columns, noise, meaning)

        def call() -> Result:
            with in_terms_of(first.name, "elements", self._columns, "--direct"):
                return function(first.array, alphabet, arguments.threads, **options)

        _commands.best_so_far(call, deliver)
