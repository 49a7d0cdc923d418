"""What importing does, and the choice of CPU path."""

import platform
from pathlib import Path

import pytest
from support import run_python

import batchtime as bt
from batchtime._kernels.builds import choice

SHOW_PATH = "import batchtime; print(batchtime.cpu_path())"


def test_importing_loads_no_extra_and_no_file_layer():
    loaded = run_python("-c", "import sys, batchtime; print(*sys.modules)").stdout.split()
    assert "batchtime._period.problem" in loaded
    unwanted = (
        "batchtime.formats",
        "batchtime._cli",
        "batchtime.milp",
        "scipy",
        "numba",
        "matplotlib",
        "openpyxl",
        "xlsxwriter",
        "csv",
        "charset_normalizer",
        "dateutil",
        "tabulate",
    )
    assert not set(loaded).intersection(unwanted)


def test_every_public_name_is_there():
    assert all(getattr(bt, name) is not None for name in bt.__all__)
    assert set(bt.__all__) <= set(dir(bt))
    assert not hasattr(bt, "nothing")


@pytest.mark.skipif(platform.system() != "Linux" or platform.machine() != "x86_64", reason="reads /proc/cpuinfo")
def test_the_default_path_is_the_best_that_the_cpu_has():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    has_avx512 = {"avx512f", "avx512dq", "avx512bw", "avx512vl"} <= flags
    expected = "avx512" if has_avx512 else "avx2" if "avx2" in flags else "baseline"
    assert run_python("-c", SHOW_PATH, BATCHTIME_CPU="").stdout.strip() == expected


@pytest.mark.parametrize("path", ["baseline", "avx2", "avx512", "sse9"])
def test_forcing_a_path(path):
    result = run_python("-c", SHOW_PATH, BATCHTIME_CPU=path)
    if path in choice.supported_paths():
        assert result.stdout.strip() == path
    else:
        assert f"BATCHTIME_CPU='{path}' is {'unknown' if path == 'sse9' else 'not supported'}" in result.stderr


@pytest.mark.parametrize(
    "command", [("-m", "batchtime"), ("-c", "import sys, _batchtime_launcher as l; sys.exit(l.main())")]
)
def test_the_command_reports_a_bad_path_in_one_line(command):
    result = run_python(*command, "--version", BATCHTIME_CPU="sse9")
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "BATCHTIME_CPU='sse9' is unknown" in result.stderr
