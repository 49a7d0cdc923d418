def supported_paths() -> list[str]: ...
def cpu_path() -> str:
    """Which build of the kernels is in use. All give the same results.

    It is the fastest that this machine runs, unless the environment variable BATCHTIME_CPU names another.

    Returns
    -------
    {"avx512", "avx2", "baseline"}
    """

def use_path(path: str) -> None: ...
