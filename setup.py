"""Compile the kernels: every module whose name starts with a single underscore."""

import os
from itertools import count
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.modified import newer_group

CHECKED = os.environ.get("ODDSWAY_SANITIZE") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]
# Python's own flags include -fwrapv. Fused multiply-add would make results differ between processors.
FLAGS = ["-O1", "-g", "-fno-wrapv", *SANITIZERS] if CHECKED else ["-O3", "-g0", "-fno-wrapv"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "infer_types": True,
    "auto_pickle": False,
    "binding": False,
}
# Memoryviews and other helpers are compiled once, into this module, and not into every kernel.
SHARED = "oddsway.base._cython_utilities"
INPUTS_OF_EVERY_KERNEL = [__file__, Cython.__file__, *Path("src").rglob("*.pxd")]

kernels = [
    Extension(
        ".".join(path.relative_to("src").with_suffix("").parts),
        [path.as_posix()],
        extra_compile_args=[*FLAGS, "-ffp-contract=off"],
        extra_link_args=SANITIZERS if CHECKED else [],
    )
    # The longest go first, so that no core is left with a long one at the end.
    for path in sorted(Path("src").rglob("_[a-z]*.py"), key=lambda path: (-path.stat().st_size, path))
]


class BuildChangedKernels(build_ext):
    """Translates and compiles, on every core, the kernels that are older than their sources."""

    def run(self) -> None:
        every = self.extensions
        self.extensions = [
            kernel
            for kernel in every
            if newer_group([*kernel.sources, *INPUTS_OF_EVERY_KERNEL], self.get_ext_fullpath(kernel.name))
        ]
        self.parallel, self.force, self.finished = os.cpu_count() or 1, True, count(1)
        translated = cythonize(
            self.extensions,
            force=True,
            shared_utility_qualified_name=SHARED,
            nthreads=self.parallel,
            build_dir="build/checked" if CHECKED else "build/fast",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
        )
        for kernel, in_c in zip(self.extensions, translated, strict=True):
            kernel.sources, kernel.include_dirs = in_c.sources, in_c.include_dirs
        super().run()
        self.extensions = every

    def build_extension(self, kernel: Extension) -> None:
        super().build_extension(kernel)
        print(f"[{next(self.finished)}/{len(self.extensions)}] Compiled {kernel.name}", flush=True)


if __name__ == "__main__":  # the processes that translate in parallel may import this file
    setup(
        ext_modules=[Extension(SHARED, [], extra_compile_args=["-O1", "-g0"]), *kernels],
        cmdclass={"build_ext": BuildChangedKernels},
    )
