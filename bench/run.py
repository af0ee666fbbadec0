"""Run the benchmarks and print their tables. docs/performance.md explains each.

pip install ".[bench]" && python bench/run.py [PART ...]
"""

import argparse
import os
import platform
from pathlib import Path

import applications
import channels
import compare
import detection
import downlink
import engine
import functions
import large
import limits
import mpskcore
import objectives
import quality
import sizes
from threadpoolctl import threadpool_limits

PARTS = {
    "peers": compare.peers,
    "growth": compare.growth,
    "rank-one": compare.rank_one,
    "channels": channels.channels,
    "quality": quality.quality,
    "studies": quality.studies,
    "graphs": quality.graphs,
    "gaps": objectives.gaps,
    "effort": objectives.effort,
    "masks": objectives.masks,
    "mimo": objectives.mimo,
    "downlink": downlink.downlink,
    "downlink-gaps": downlink.gaps,
    "functions": functions.functions,
    "sidelobes": functions.sidelobes,
    "receivers": large.receivers,
    "soft": large.soft,
    "precoders": large.precoders,
    "cuts": large.cuts,
    "peaks": large.peaks,
    "sizes": sizes.sizes,
    "thresholds": sizes.thresholds,
    "threads": engine.threads,
    "auto": engine.auto,
    "costs": engine.costs,
    "calls": engine.calls,
    "lists": engine.lists,
    "reach": limits.reach,
    "control": limits.control,
    "detection": detection.detection,
    "surface": applications.surface,
    "cluster": applications.cluster,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (all)")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"no part is called {unknown.pop()}; choose from {', '.join(PARTS)}")
    info = mpskcore.build_info()
    print(f"{processor()}, {os.cpu_count()} cores, {info['simd']}, {info['compiler']}")
    with threadpool_limits(1, "blas"):
        for name in chosen:
            print(f"\n## {name}: {PARTS[name].__doc__}", flush=True)
            PARTS[name]()


if __name__ == "__main__":
    main()
