"""Drawing a fishery's inputs, and running its model over the draws on every core.

Each input has a random stream of its own, read in order. So a draw does not depend on the size
of a batch or the number of threads, and fixing one input leaves the others' draws as they were.
"""

from __future__ import annotations

import zlib
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from math import ceil, prod
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from fishlib.errors import InputError, check_number, warn_of_impossible
from fishlib.fisheries.regulations import rule_records
from fishlib.fitting.result import element_names
from fishlib.fitting.sampling import resolve_seed

if TYPE_CHECKING:
    from fishlib.fisheries.fishery import Arrays, Fishery

MAX_DRAWS = 1_000_000
MAX_TRAJECTORY_VALUES = 250_000_000
"""The most values that `simulate` returns at once: 2 GB."""

_BATCH_VALUES = 3_500_000
_BATCH_DRAWS = 256
_LANES = 32
"""The compiled loops are fastest over a multiple of this many draws."""


@dataclass(frozen=True)
class Draws:
    """Some possible draws: their uncertain inputs, noise, and start under each hypothesis."""

    inputs: Arrays
    noise: np.ndarray
    starts: list[Arrays]
    impossible: Counter[str]


class Sampler:
    """Hands out a fishery's possible draws, in order. Without a seed, the central values."""

    def __init__(self, fishery: Fishery, seed: int | None) -> None:
        self.fishery, self.seed = fishery, seed
        self.streams: dict[str, np.random.Generator] = {}
        self.tried = self.kept = 0

    def take(self, count: int) -> Draws:
        """The next `count` possible draws."""
        parts: list[Draws] = []
        while shortfall := count - sum(len(part.noise) for part in parts):
            parts.append(self._try(shortfall))
            self.tried, self.kept = self.tried + shortfall, self.kept + len(parts[-1].noise)
            if self.kept < self.tried / 20 and (self.seed is None or self.tried >= 200):
                reasons = sum((part.impossible for part in parts), Counter[str]())
                which = "central values are" if self.seed is None else "draws are nearly all"
                raise InputError(
                    f"The {which} impossible for {self.fishery.name}: {'; '.join(reasons)}."
                    " Check those inputs and their units."
                )
        impossible = sum((part.impossible for part in parts), Counter[str]())
        parts = [part for part in parts if len(part.noise)]
        return Draws(
            _join([part.inputs for part in parts]),
            np.concatenate([part.noise for part in parts]),
            [_join(list(starts)) for starts in zip(*(part.starts for part in parts), strict=True)],
            impossible,
        )

    def _stream(self, name: str) -> np.random.Generator:
        if name not in self.streams:
            parameter = self.fishery.parameters.get(name)
            paired = parameter is not None and parameter.draws is not None
            key = "rows of draws" if paired else name  # Equally many draws pick the same rows.
            self.streams[name] = np.random.default_rng([self.seed or 0, zlib.crc32(key.encode())])
        return self.streams[name]

    def _try(self, count: int) -> Draws:
        fishery, is_random = self.fishery, self.seed is not None
        shape = (count, *fishery._noise_shape())
        noise = self._stream("noise").standard_normal(shape) if is_random else np.zeros(shape)
        values, inputs, faults = {}, {}, {}
        for name, parameter in fishery.parameters.items():
            values[name] = np.broadcast_to(parameter.value, (count, *parameter.value.shape))
            is_used = not all(name in state.values for state in fishery.hypotheses)
            if is_random and parameter.uncertain and is_used:
                inputs[name] = drawn = parameter.sample(self._stream(name), count)
                allowed = fishery.NEEDS[name].allows(drawn)
                faults[f"{name} is out of bounds"] = ~allowed
                values[name] = np.where(allowed, drawn.T, values[name].T).T

        starts = []
        for state in fishery.hypotheses:
            fixed = {name: np.full(count, float(value)) for name, value in state.values.items()}
            with np.errstate(all="ignore"):  # An impossible draw is reported, not computed.
                start, found = fishery._prepare(self._shaped(values | fixed))
            starts.append(start)
            faults |= {why: rows | faults.get(why, False) for why, rows in found.items()}

        possible, impossible = np.ones(count, bool), Counter[str]()
        for why, rows in faults.items():
            impossible[why] = int((rows & possible).sum())
            possible &= ~rows
        return Draws(
            {name: drawn[possible] for name, drawn in inputs.items()},
            noise[possible],
            [{name: array[possible] for name, array in start.items()} for start in starts],
            +impossible,
        )

    def _shaped(self, values: Arrays) -> Arrays:
        """Give each stock or area its copy of a common value, and make shares sum to exactly 1."""
        for name, value in values.items():
            need = self.fishery.NEEDS[name]
            if need.shares:
                values[name] = value / value.sum(axis=-1, keepdims=True)
            elif need.per and value.ndim == 1:
                values[name] = np.repeat(value[:, None], len(self.fishery.labels[need.per[0]]), 1)
        return values


def batches(
    fishery: Fishery, draws: int | None, seed: int
) -> Iterator[tuple[xr.Dataset, pd.DataFrame]]:
    """Trajectories and inputs, batch by batch, with the next few computed while one is in use.

    Where there are many actions, each run of draws comes in several batches, a few actions each.
    """
    import numba

    total, size = _check_draws(draws), _values_per_action(fishery)
    if size > MAX_TRAJECTORY_VALUES / 20:
        raise InputError(
            f"One draw of one action holds {size:,} values, and the limit is"
            f" {MAX_TRAJECTORY_VALUES // 20:,}. Use fewer hypotheses or years."
        )
    threads, count = numba.config.NUMBA_NUM_THREADS, len(fishery.actions)
    rounds = ceil(total / threads / min(_BATCH_DRAWS, max(1, _BATCH_VALUES // size)))
    step = _LANES * ceil(total / threads / rounds / _LANES)  # As many batches for each thread.
    step = min(step, max(1, _BATCH_VALUES // size))
    group = max(1, _BATCH_VALUES // (size * step))

    sampler = Sampler(fishery, None if draws is None else seed)
    rules = rule_records([fishery.status_quo, *fishery.actions], fishery.labels.get("area", [""]))
    running: deque[Future] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, total, step):
            taken = sampler.take(min(step, total - first))
            for at in range(0, count, group):
                chosen = range(at, min(at + group, count))
                running.append(pool.submit(_run, fishery, taken, rules, chosen, first))
                if len(running) > threads:
                    yield running.popleft().result()
        while running:
            yield running.popleft().result()


def simulate(fishery: Fishery, draws: int | None, seed: int | None) -> xr.Dataset:
    """All the batches as one Dataset."""
    total, seed, actions = _check_draws(draws), resolve_seed(seed), range(len(fishery.actions))
    if (size := total * len(actions) * _values_per_action(fishery)) > MAX_TRAJECTORY_VALUES:
        raise InputError(
            f"{total:,} draws of every trajectory are {size:,} values, and the limit is"
            f" {MAX_TRAJECTORY_VALUES:,}. Ask for fewer draws, keep fewer actions with select(),"
            " or use decision.analyse, which keeps only the scores."
        )
    whole = _dataset(fishery, _allocate(fishery, len(actions), total), actions, 0)
    impossible = Counter[str]()
    for batch, _ in batches(fishery, draws, seed):
        place = {dim: slice(*batch.indexes[dim][[0, -1]]) for dim in ("action", "draw")}
        part = whole.sel(place)  # Slices, so this is a view.
        for name, trajectory in batch.items():
            part[name].data[...] = trajectory.data
        impossible += batch.attrs["impossible"]
    warn_of_impossible(impossible, total)
    return whole.assign_attrs(fishery=fishery.name, seed=seed, impossible_draws=impossible.total())


def _check_draws(draws: int | None) -> int:
    if draws is not None:
        check_number("draws", draws, minimum=1, whole=True)
        if draws > MAX_DRAWS:
            raise InputError(f"draws is {draws:,}, and the limit is {MAX_DRAWS:,}.")
    return int(draws or 1)


def _shapes(fishery: Fishery) -> list[tuple[int, ...]]:
    """The shape of one draw of one action and hypothesis, for each group of outputs."""
    years = len(fishery._years())
    return [
        (years, len(names), *(len(fishery.labels[dim]) for dim in dims))
        for dims, names in fishery.OUTPUTS.items()
    ]


def _values_per_action(fishery: Fishery) -> int:
    return len(fishery.hypotheses) * sum(map(prod, _shapes(fishery)))


def _allocate(fishery: Fishery, actions: int, count: int) -> list[np.ndarray]:
    return [
        np.empty((len(fishery.hypotheses), actions, *shape, count)) for shape in _shapes(fishery)
    ]


def _run(
    fishery: Fishery, draws: Draws, rules: np.ndarray, actions: range, first: int
) -> tuple[xr.Dataset, pd.DataFrame]:
    count = len(draws.noise)
    arrays = _allocate(fishery, len(actions), count)
    rules = rules[[0, *(at + 1 for at in actions)]]  # The status quo comes first.
    noise = np.array(np.moveaxis(draws.noise, 0, -1), order="C")
    for h, start in enumerate(draws.starts):
        fishery._project(start, rules, noise, *(array[h] for array in arrays))
    columns: Arrays = {}
    for name, values in draws.inputs.items():
        axes = [fishery.labels[axis] for axis in fishery.NEEDS[name].per][: values.ndim - 1]
        columns |= dict(zip(element_names(name, axes), values.reshape(count, -1).T, strict=True))
    inputs = pd.DataFrame(columns, pd.RangeIndex(first, first + count, name="draw"))
    facts = {
        "actions": [action.name for action in fishery.actions],
        "impossible": draws.impossible if actions.start == 0 else Counter(),
    }
    return _dataset(fishery, arrays, actions, first).assign_attrs(facts), inputs


def _dataset(fishery: Fishery, arrays: list[np.ndarray], actions: range, first: int) -> xr.Dataset:
    variables = {
        name: (
            ("action", "hypothesis", "draw", "year", *dims),
            np.moveaxis(array[:, :, :, at], (1, -1), (0, 2)),
            {"long_name": label},
        )
        for array, (dims, labels) in zip(arrays, fishery.OUTPUTS.items(), strict=True)
        for at, (name, label) in enumerate(labels.items())
    }
    weights = np.array([state.weight for state in fishery.hypotheses], float)
    coords = {
        "action": [fishery.actions[at].name for at in actions],
        "hypothesis": [state.name for state in fishery.hypotheses],
        "weight": ("hypothesis", weights / weights.sum()),
        "draw": np.arange(first, first + arrays[0].shape[-1]),
        "year": fishery._years(),
        **{dim: list(labels) for dim, labels in fishery.labels.items()},
    }
    return xr.Dataset(variables, coords)


def _join(parts: list[Arrays]) -> Arrays:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
