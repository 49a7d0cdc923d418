"""Both forms of the 128-bit arithmetic, against Python integers."""

import ctypes
import itertools
import os
import random
import shutil
import subprocess

import pytest
from support import ROOT

HARNESS = """
#include <string.h>
#include "wide.h"
void apply(const wide *operands, int64_t factor, wide *results) {
    wide a, b;
    memcpy(&a, operands, sizeof a);
    memcpy(&b, operands + 1, sizeof b);
    wide all[] = {
        wide_add(a, b), wide_sub(a, b), wide_min(a, b), wide_excess(a, b), widen(wide_clamp(a)), widen(wide_fits(a)),
        wide_mul(a, factor), widen(!wide_is_negative(a) && wide_is_positive(b) ? wide_quotient(a, b) : -1),
    };
    memcpy(results, all, sizeof all);
}
"""


@pytest.mark.skipif(os.name != "posix" or not shutil.which("cc"), reason="needs a Unix C compiler")
@pytest.mark.parametrize("flags", [[], ["-DBATCHTIME_NO_INT128", "-D__int128=forbidden"]], ids=["native", "portable"])
def test_against_python_integers(tmp_path, flags):
    source, library = tmp_path / "harness.c", tmp_path / "harness.so"
    source.write_text(HARNESS)
    headers = ROOT / "src" / "batchtime" / "_kernels" / "support"
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", *flags, "-I", headers, source, "-o", library], check=True)
    apply, results = ctypes.CDLL(str(library)).apply, ctypes.create_string_buffer(16 * 8)

    rng = random.Random(0)
    edges = [sign * 2**bits + step for bits in (0, 32, 63, 64, 96, 125) for step in (-1, 0, 1) for sign in (1, -1)]
    drawn = [[rng.choice([1, 1, -1]) * rng.getrandbits(rng.randint(1, 125)) for _ in "ab"] for _ in range(5000)]
    for a, b in [*itertools.product(edges, repeat=2), *drawn]:
        factor = rng.getrandbits(min(63, 127 - a.bit_length()))
        apply(b"".join(value.to_bytes(16, "little", signed=True) for value in (a, b)), ctypes.c_int64(factor), results)
        found = [int.from_bytes(results.raw[i : i + 16], "little", signed=True) for i in range(0, 16 * 8, 16)]
        clamped = max(min(a, 2**63 - 1), -(2**63))
        quotient = min(a // b, 2**63 - 1) if a >= 0 < b else -1
        assert found == [a + b, a - b, min(a, b), max(a - b, 0), clamped, clamped == a, a * factor, quotient]
