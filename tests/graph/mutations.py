"""Spoils one field of a ROS message at a time."""

import array
import copy
import math
import random

import numpy as np

FLOATS = [math.nan, math.inf, -math.inf, 0.0, -1.0, 1e30, -1e30, 1e-30, 7.0]


def mutations(message, count, seed):
    rng = random.Random(seed)
    for _ in range(count):
        spoilt = copy.deepcopy(message)
        owner, name, kind = rng.choice(list(_leaves(spoilt)))
        setattr(owner, name, _spoil(getattr(owner, name), kind, rng))
        yield spoilt


def _leaves(message):
    for name, kind in message.get_fields_and_field_types().items():
        value = getattr(message, name)
        if name == "header":
            continue
        if hasattr(value, "get_fields_and_field_types"):
            yield from _leaves(value)
            continue
        yield message, name, kind
        if isinstance(value, list) and value:
            yield from _leaves(value[0])


def _spoil(value, kind, rng):
    if isinstance(value, bool | str):
        return not value if isinstance(value, bool) else rng.choice(["", "<b>é" * 100])
    if isinstance(value, float):
        return rng.choice(FLOATS)
    if isinstance(value, int):
        top = 2 ** (int(kind.removeprefix("int")) - 1)
        return rng.choice([0, -1, value // 2, top - 1, -top])
    if isinstance(value, np.ndarray):
        return [rng.choice(FLOATS), *value[1:].tolist()]
    if isinstance(value, array.array) and value and rng.random() < 0.6:
        if value.typecode in "fd":
            bad = rng.choice(FLOATS)
        else:
            info = np.iinfo(value.typecode)
            bad = rng.choice([0, 99, info.min, info.max])
        value[rng.randrange(len(value))] = bad
        return value
    return rng.choice([value[:0], value[:-1], value + value[:1], value * 2])
