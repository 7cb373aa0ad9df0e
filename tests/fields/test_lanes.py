import numpy as np
from numba import njit

from safe_sage_fields.lanes import (
    LANES,
    any_below,
    deal,
    if_below,
    least,
    load,
    most,
    root,
    spread,
    store,
    weave,
)


def every_operation(given, out):
    a, b = load(given, 1), load(given, LANES + 3)
    even, odd = deal(a, b)
    low, high = weave(a, b)
    results = a + b, a - b, a * b, abs(a), least(a, b), most(a, b), spread(2), even, odd, low, high
    more = a / b, root(abs(a)), if_below(a, b, even, odd)
    out[0] = 2 * any_below(a, b) + any_below(a, least(a, b))
    for index in range(len(results) + len(more)):
        store(out, 1 + index * LANES, (results + more)[index])


def test_compiled_vectors_do_what_numpy_does():
    given = np.random.default_rng(0).normal(size=3 * LANES).astype(np.float32)
    expected, found = np.full((2, 15 * LANES), 7, np.float32)
    every_operation(given, expected)
    njit(every_operation)(given, found)
    np.testing.assert_array_equal(found, expected)
