"""A PyMC model's log density as a C function for nutpie, compiled once and kept on disk.

nutpie's own `compile_pymc_model` cannot be cached, so every kernel would compile for a quarter of
a minute. Here the model's data and its parameters' sizes are arguments, which lets one function
serve every data set and prior, and the function goes into PyTensor's disk cache.

This is the only file that leans on nutpie's internals, and the reason for its version bound.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from itertools import batched
from math import prod
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from numba.types import CPointer, double, int64, uint64, voidptr
from nutpie.compile_pymc import CompiledPyMCModel, address_as_void_pointer
from pytensor.compile import SharedVariable
from pytensor.graph import clone_replace, graph_inputs, rewrite_graph, vectorize_graph
from pytensor.graph.fg import FrozenFunctionGraph
from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS, compile_numba_function_src

POINT = "point"
"""The name of the one vector that nutpie samples: every free parameter, unconstrained."""

# `table` holds each data array's address and shape. Codes 3 and 4 tell nutpie to reject the step.
_DENSITY_SOURCE = """
def log_density(size, point_at, gradient_at, value_at, table_at):
    table = carray(table_at, {table_size}, np.int64)
    gradient = carray(gradient_at, size)
    try:
        value, slope = inner(*((carray(point_at, size),) + {arrays}))
    except Exception:
        return 1
    value_at[0] = value.item()
    for i in range(size):
        gradient[i] = slope[i]
        if not np.isfinite(slope[i]):
            return 3
    return 0 if np.isfinite(value_at[0]) else 4
"""
_COPY_SOURCE = """
def copy_point(size, expanded, point_at, out_at, table_at):
    for i in range(size):
        out_at[i] = point_at[i]
    return 0
"""
_VECTOR = CPointer(double)
_BLOCK = 500
_compiled: dict[FrozenFunctionGraph, Any] = {}


@dataclass(frozen=True)
class Prepared:
    """A model ready for `nutpie.sample`, and the way back from its points to named variables."""

    compiled: CompiledPyMCModel
    constrain: Callable[[np.ndarray], dict[str, np.ndarray]]


def prepare(model: pm.Model) -> Prepared:
    """Bind the model's present data to its compiled density, compiling only if that is new."""
    start = model.initial_point(random_seed=0)
    shapes = tuple(start[value.name].shape for value in model.value_vars)
    centre = np.concatenate([start[value.name].ravel() for value in model.value_vars])

    logp = model.logp()
    shared = [item for item in graph_inputs([logp]) if isinstance(item, SharedVariable)]
    data = [item.type() for item in shared]
    logp = clone_replace(logp, dict(zip(shared, data, strict=True)))
    key = FrozenFunctionGraph.from_io([*model.value_vars, *data], [logp])
    if key not in _compiled:
        # With fast maths, freshly compiled and cached code round differently, and one seed would
        # give two sets of draws.
        with pytensor.config.change_flags(numba__fastmath=False):
            _compiled[key] = _compile_density(logp, model, data)

    arrays = [_layout(shapes), *(np.array(item.get_value(), order="C") for item in shared)]
    table = [number for array in arrays for number in (array.ctypes.data, *array.shape)]
    compiled = CompiledPyMCModel(
        compiled_logp_func=_compiled[key],
        compiled_expand_func=_copy_point(),
        initial_point_func=lambda seed: (
            centre + np.random.default_rng(seed).uniform(-1, 1, centre.size)
        ),
        user_data=np.array([*table, 0], np.int64),
        shared_data={str(at): array for at, array in enumerate(arrays)},  # Keeps them alive.
        shared_var_keys={},
        n_expanded=centre.size,
        shape_info=([POINT], [slice(0, centre.size)], [centre.shape]),
        logp_func=None,
        expand_func=None,
        dims={},
        reparameterized_names=[],
        _n_dim=centre.size,
        _shapes={POINT: centre.shape},
        _coords={},
    )
    return Prepared(compiled, lambda points: _constrain(model, shapes, points))


def _layout(shapes: tuple) -> np.ndarray:
    """Where each free variable starts and ends in the point, and its shape, end to end."""
    ends = np.cumsum([prod(shape) for shape in shapes])
    rows = [(end - prod(shape), end, *shape) for end, shape in zip(ends, shapes, strict=True)]
    return np.concatenate(rows).astype(np.int64)


def _split(point: Any, layout: Any, variables: list[Any]) -> Iterator[Any]:
    """Cut a symbolic point into the free variables, as its `_layout` says."""
    at = 0
    for variable in variables:
        part = point[layout[at] : layout[at + 1]] if variable.ndim else point[layout[at]]
        if variable.ndim > 1:
            part = part.reshape([layout[at + 2 + axis] for axis in range(variable.ndim)])
        yield pt.specify_shape(part, variable.type.shape)
        at += 2 + variable.ndim


def _compile_density(logp: Any, model: pm.Model, data: list[Any]) -> Any:
    logp = rewrite_graph(logp, include=["canonicalize", "stabilize"])
    slopes = pt.grad(logp, model.value_vars, disconnected_inputs="ignore")
    point, layout = pt.dvector(POINT), pt.lvector("layout")
    data = [layout, *data]
    outputs = clone_replace(
        [logp, pt.concatenate([slope.ravel() for slope in slopes])],
        dict(zip(model.value_vars, _split(point, layout, model.value_vars), strict=True)),
    )
    with model:
        function = pm.compile([point, *data], outputs, mode="NUMBA", on_unused_input="ignore")
    inner = function.vm.jit_fn
    key = CACHED_SRC_FUNCTIONS.get(inner.py_func)
    # Going past PyTensor's own caching wrapper saves optimising the whole graph once more.
    inner = inner.py_func.__globals__["jitable_func"] if key else inner

    arrays, at = [], 0
    for item in data:
        shape = "".join(f"table[{at + 1 + axis}], " for axis in range(item.ndim))
        dtype = np.dtype(item.dtype).type.__name__.replace("bool", "bool_")
        arrays.append(f"carray(pointer(table[{at}]), ({shape}), np.{dtype})")
        at += 1 + item.ndim
    # In groups, because numba cannot read a call or a tuple of more than 30 items.
    source = _DENSITY_SOURCE.format(
        table_size=at + 1,
        arrays=" + ".join(f"({', '.join(group)},)" for group in batched(arrays, 20)),
    )
    signature = int64(uint64, _VECTOR, _VECTOR, _VECTOR, voidptr)
    return _c_function(source, "log_density", signature, key, inner=inner)


@cache
def _copy_point() -> Any:
    signature = int64(uint64, uint64, _VECTOR, _VECTOR, voidptr)
    return _c_function(_COPY_SOURCE, "copy_point", signature, "copy")


def _c_function(source: str, name: str, signature: Any, key: str | None, **names: Any) -> Any:
    """Compile source to a C function, cached on disk if PyTensor could give the graph a key."""
    names |= {"np": np, "carray": numba.carray, "pointer": address_as_void_pointer}
    digest = sha256(f"{source}{key}{pytensor.__version__}".encode()).hexdigest() if key else None
    python = compile_numba_function_src(
        source, name, {"__name__": __name__, **names}, cache_key=digest
    )
    return numba.cfunc(signature, cache=digest is not None)(python)


def _constrain(model: pm.Model, shapes: tuple, points: np.ndarray) -> dict[str, np.ndarray]:
    """Every free and deterministic variable at each point, computed in NumPy with no compiling."""
    wanted = {variable.name for variable in model.unobserved_RVs}
    outputs = list({v.name: v for v in model.unobserved_value_vars if v.name in wanted}.values())
    inputs = [pt.tensor(shape=(None, *value.type.shape)) for value in model.value_vars]
    over_draws = vectorize_graph(outputs, dict(zip(model.value_vars, inputs, strict=True)))
    function = pytensor.function(inputs, over_draws, mode="FAST_COMPILE", on_unused_input="ignore")

    flat = points.reshape(-1, points.shape[-1])
    blocks = [flat[start : start + _BLOCK] for start in range(0, len(flat), _BLOCK)]
    cuts = np.cumsum([prod(shape) for shape in shapes])[:-1]
    results = []
    for block in blocks:
        columns = zip(np.split(block, cuts, axis=1), shapes, strict=True)
        with np.errstate(all="ignore"):  # A switch computes both of its branches.
            results.append(function(*(part.reshape(len(block), *shape) for part, shape in columns)))
    values = {}
    for at, output in enumerate(outputs):
        shape = results[0][at].shape[results[0][at].ndim - output.ndim :]
        parts = [
            np.broadcast_to(result[at], (len(block), *shape))
            for block, result in zip(blocks, results, strict=True)
        ]
        values[output.name] = np.concatenate(parts).reshape(*points.shape[:2], *shape)
    return values
