"""Compile the Cython modules; the kernels are built once for each instruction set."""

import ast
import importlib.util
import inspect
import os
import subprocess
import sys
import sysconfig
import tempfile
import textwrap
from pathlib import Path
from typing import Any

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

PACKAGE = Path("src/batchtime")
HEADERS = PACKAGE / "_kernels" / "support"

# cpu.h checks for exactly these features before a build is used.
PATH_FLAGS = {"avx2": ["-mavx2"], "avx512": ["-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl"]}
VECTOR_FLAGS = {f"batchtime._kernels.builds.{path}": flags for path, flags in PATH_FLAGS.items()}
VECTOR_FLAGS["batchtime._kernels.builds.narrow_avx2"] = PATH_FLAGS["avx2"]

# Kernels pass constants to their helpers to get loops of a fixed length, which only works if those are inlined.
# Nothing reads the floating-point flags, and guarding them would stop loops over doubles from being vectorised.
# So would unrolling a tile's sixteen rows first, which GCC does unless it is told not to.
KERNEL_FLAGS = [
    "-O3",
    "-fno-wrapv",  # no signed sum overflows, as the sanitizers check
    "-fno-trapping-math",
    "--param=max-completely-peel-times=8",
    "-DCYTHON_INLINE=inline __attribute__((always_inline))",
]

# A ledger's vectors are written out. Any more would be loads across the separate stores of its totals, which stall.
NARROW_FLAGS = ["-fno-tree-vectorize"]

HOT_MODULES = (".builds.", "._schedule.plan_state")

# Its choices must round alike on every machine. Finite maths is not assumed: Clang would let one NaN unbound a loop.
PLANNER_FLAGS = ["-O3", "-ffp-contract=off", "-fno-signed-zeros", "-fno-trapping-math"]

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "freethreading_compatible": True,
    # Built-in functions are the cheapest for the interpreter to call.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}


def clang_in_place_of(msvc: Any) -> Any:
    """MSVC has no operators on vectors. The Clang that comes with Zig has, and needs no other headers or linker."""
    from distutils.ccompiler import new_compiler  # setuptools' own copy

    clang = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-mcpu=baseline"]
    compiler = new_compiler(compiler="unix")
    compiler.set_executables(compiler_so=[*clang, "-DMS_WIN64", "-DNDEBUG"], linker_so=[*clang, "-shared", "-O2", "-s"])
    compiler.include_dirs, compiler.library_dirs, compiler.macros = msvc.include_dirs, msvc.library_dirs, msvc.macros
    return compiler


class BuildKernels(build_ext):
    """Add each kernel build's flags, and leave out the builds that the compiler cannot make."""

    def build_extensions(self) -> None:
        may_use_clang = sysconfig.get_platform() == self.plat_name == "win-amd64" and not os.getenv("BATCHTIME_MSVC")
        if self.compiler.compiler_type == "msvc" and may_use_clang and importlib.util.find_spec("ziglang"):
            msvc, self.compiler = self.compiler, clang_in_place_of(self.compiler)
            self.compiler = self.compiler if self.targets_x86_64() else msvc
        takes_gcc_flags = self.compiler.compiler_type != "msvc"
        has_vectors = self.compiler.compiler_type == "unix" and self.targets_x86_64()
        if not takes_gcc_flags:
            self.warn("MSVC builds only the scalar kernels, which are far slower. Install ziglang for the others")
        if not has_vectors:
            self.extensions[:] = [module for module in self.extensions if module.name not in VECTOR_FLAGS]
        for module in self.extensions:
            module.define_macros.append(("BATCHTIME_VECTOR_BUILDS", str(int(has_vectors))))
            if ".narrow_" in module.name:
                module.define_macros.append(("BATCHTIME_NARROW", "1"))
            if takes_gcc_flags:
                # Outside the kernels, -O3 spends its time on Cython's support code.
                is_hot = any(part in module.name for part in HOT_MODULES)
                level = KERNEL_FLAGS if is_hot else ["-O2", "-ftree-vectorize"]
                level = level + NARROW_FLAGS * (".narrow_" in module.name)
                level += PLANNER_FLAGS * ("._planning." in module.name)
                module.extra_compile_args = [*level, "-g0", *VECTOR_FLAGS.get(module.name, [])]
        if takes_gcc_flags:
            self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()

    def run(self) -> None:
        super().run()
        if not (self.inplace or self.editable_mode):
            call = "import sys, setup; setup.document_stubs(sys.argv[1])"
            if subprocess.run([sys.executable, "-B", "-c", call, self.build_lib], capture_output=True).returncode:
                self.warn("the stubs get no docstrings, as what was built does not run here")

    def targets_x86_64(self) -> bool:
        """Ask the compiler, not the host, so that cross builds come out right."""
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text(
                "#if !defined(__x86_64__) || !defined(__GNUC__)\n#error building the baseline alone\n#endif\n"
            )
            try:
                flags = [flag for flags in PATH_FLAGS.values() for flag in flags]
                self.compiler.compile([str(probe)], output_dir=folder, extra_postargs=flags)
            except CompileError:
                return False
        return True


def document_stubs(built: str) -> None:
    """Copy the compiled modules' docstrings into their built stubs, where editors look for them."""
    sys.path.insert(0, built)
    for stub in Path(built).rglob("*.pyi"):
        if stub.parent.name in ("_numba", "_cells", "annealing"):  # they need packages that a build does not have
            continue
        tree = ast.parse(stub.read_text("utf-8"))
        add_docstrings(tree, importlib.import_module(".".join(stub.relative_to(built).with_suffix("").parts)))
        stub.write_text(ast.unparse(tree) + "\n", "utf-8")


def add_docstrings(parent: ast.Module | ast.ClassDef, compiled: object, depth: int = 1) -> None:
    for node in parent.body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name[0] != "_" and not ast.get_docstring(node):
            member = getattr(compiled, node.name)
            if isinstance(node, ast.ClassDef):
                add_docstrings(node, member, depth + 1)
            if text := inspect.getdoc(member):
                node.body.insert(0, ast.Expr(ast.Constant(textwrap.indent(text, "    " * depth).lstrip())))


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[numpy.get_include(), HEADERS.as_posix()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        depends=sorted(header.as_posix() for header in HEADERS.glob("*.h")),
    )


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=cythonize(
            [extension(source) for source in sorted(PACKAGE.rglob("*.pyx"))],
            nthreads=os.cpu_count() or 0,
            build_dir="build/cython",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
        ),
        cmdclass={"build_ext": BuildKernels},
    )
