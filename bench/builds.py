"""What a C++ user pays to build and to solve, from the headers and from the library."""

import resource
import subprocess
import tempfile
import time
from pathlib import Path

import mpskcore
import numpy as np

PACKAGE = Path(mpskcore.__file__).parent
EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "cpp" / "main.cpp"
INCLUDES = [f"-I{PACKAGE / 'include'}", f"-I{PACKAGE / 'include' / 'eigen3'}"]
LIBRARY = [f"-L{PACKAGE / 'lib'}", f"-Wl,-rpath,{PACKAGE / 'lib'}", "-lmpskcore.engine"]
WAYS = {
    "headers": ["-march=native", "-fopenmp"],
    "library": ["-DMPSKCORE_COMPILED", *LIBRARY],
}
TIMER = """
#include <chrono>
#include <iostream>
#include <mpskcore/mpskcore.hpp>
int main() {
  Eigen::MatrixXcd V(256, 4);
  for (auto& entry : V.reshaped()) std::cin >> entry;
  mpskcore::Options options;
  options.threads = 1;
  const auto start = std::chrono::steady_clock::now();
  mpskcore::maximize(V, 4, options);
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}
"""


def build(source: Path, program: Path, flags: list[str]) -> float:
    """Return the compiler's CPU time."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = ["c++", "-std=c++17", "-O3", "-DNDEBUG", *INCLUDES, source, "-o", program, *flags]
    subprocess.run(command, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    V = np.random.default_rng(0).normal(size=(256, 8)).view(complex)
    entries = " ".join(f"({x.real},{x.imag})" for x in V.T.ravel())
    solves: dict[str, list[float]] = {way: [] for way in (*WAYS, "Python")}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "timer.cpp").write_text(TIMER)
        for way, flags in WAYS.items():
            print(f"{way}: the example builds in {build(EXAMPLE, folder / 'example', flags):.1f} s")
            build(folder / "timer.cpp", folder / way, flags)
        for _ in range(20):
            for way in WAYS:
                solves[way].append(
                    float(subprocess.check_output(folder / way, input=entries, text=True))
                )
            start = time.perf_counter()
            mpskcore.maximize(V, 4, 1)
            solves["Python"].append(time.perf_counter() - start)
    for way, times in solves.items():
        print(f"{way}: 256 x 4 takes {min(times) / min(solves['Python']):.2f} of Python's time")


if __name__ == "__main__":
    main()
