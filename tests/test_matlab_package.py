"""The folder that `mpskcore matlab` writes. The checks in MATLAB's language are in matlab/tests."""

import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig

import mpskcore
import numpy as np
import pytest
from matrices import ROOT, gaussian
from mpskcore import beamforming, detection

pytestmark = pytest.mark.slow
needs_octave = pytest.mark.skipif(
    not (shutil.which("octave-cli") and shutil.which("mkoctfile")),
    reason="needs Octave and its mkoctfile (Debian: apt install octave octave-dev)",
)
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's tools and limits")
OCTAVE = "octave-cli", "--norc", "--quiet", "--no-history", "--eval"
LONG_SOLVE = "mpskcore.maximize(randn(300, 12) + 1i * randn(300, 12), 8, 'TimeLimit', Inf);"


def set_up(folder, **variables):
    command = sys.executable, "-m", "mpskcore", "matlab", folder
    return subprocess.run(command, env={**os.environ, **variables}, capture_output=True, text=True)


def octave(folder, code):
    done = subprocess.run(
        [*OCTAVE, f"addpath('{folder}'); {code}"],
        cwd=folder.parent,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Built in one place and moved to another, so that it can lean on no path."""
    parent = tmp_path_factory.mktemp("matlab")
    done = set_up(parent / "my toolbox")
    assert done.returncode == 0, done.stderr
    assert "Octave" in done.stdout
    return (parent / "my toolbox").rename(parent / "moved toolbox")


@needs_octave
@pytest.mark.parametrize("name", sorted(p.stem for p in ROOT.glob("matlab/tests/test_*.m")))
def test_in_matlabs_language(folder, name):
    code = f"addpath('{ROOT / 'matlab' / 'tests'}'); run_tests('{name}')"
    assert "all passed" in octave(folder, code)


@needs_octave
def test_problems_past_brute_force_get_pythons_answers(folder):
    io = pytest.importorskip("scipy.io")
    V = gaussian(np.random.default_rng(0), 40, 3)
    expected = {
        "maximize(V, 8)": mpskcore.maximize(V, 8).s,
        "maximize_over(V, [0 1 2i])": mpskcore.maximize_over(V, [0, 1, 2j]).s,
        "maximize_quadratic(V * V', 4)": mpskcore.maximize_quadratic(V @ V.conj().T, 4).s,
        "beamform(V.', 4, 'NoiseCov', 1:3)": beamforming.beamform(
            V.T, 4, noise_cov=[1, 2, 3]
        ).weights,
        "maximize_sinr(V(:, 1), V(:, 2), 4)": beamforming.maximize_sinr(V[:, 0], V[:, 1], 4).s,
        "maximize_rate(V(:, 1:2), 4)": beamforming.maximize_rate(V[:, :2], 4).s,
        "detect(V, 8, 'Rotation', 0.3)": detection.detect(V, 8, rotation=0.3),
    }
    io.savemat(folder.parent / "in.mat", {"V": V})
    calls = "; ".join(f"mpskcore.{call}" for call in expected)
    octave(folder, f"load in.mat; answers = {{{calls}}}; save -v7 out.mat answers")
    answers = io.loadmat(folder.parent / "out.mat")["answers"].ravel()
    for answer, (call, s) in zip(answers, expected.items(), strict=True):
        np.testing.assert_array_equal(answer.ravel(), s, err_msg=call)


@needs_octave
def test_each_example_in_the_docs_runs_alone(folder, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    page = (ROOT / "docs" / "matlab.md").read_text("utf-8")
    examples = re.findall(r"^```matlab\n(.*?)^```", page, re.M | re.S)
    assert examples
    octave(folder, re.sub(r"addpath\(.*?\);", "", "clear;\n".join(examples)))


@needs_octave
def test_each_functions_help_has_an_example_that_runs(folder):
    functions = [*folder.glob("+mpskcore/[a-z]*.m"), folder / "rankD_compute_candidates.m"]
    examples = [
        re.search(r"Example:\n((?: +%     .*\n)+)", path.read_text("utf-8"))[1]
        for path in functions
    ]
    octave(folder, re.sub(r"(?m)^ +%", "", "clear;\n".join(examples)))


@needs_octave
def test_longer_blocks_make_fewer_errors_in_the_example(folder):
    script = (ROOT / "examples" / "error_rate.m").read_text("utf-8")
    printed = octave(folder, script.partition("semilogy")[0])  # there may be nothing to draw on
    rates = np.array(re.findall(r"dB: (\S+)  (\S+)  (\S+)", printed), dtype=float)
    assert rates.shape == (6, 3)
    assert (np.diff(rates, axis=0) < 0).all()
    assert (rates[:, 2] < rates[:, 0]).all()


@needs_octave
@linux_only
def test_ctrl_c_stops_a_long_solve(folder):
    # A try must not swallow it, and the cleanup shows that Octave lives on.
    code = f"""addpath('{folder}'); disp('started'); fflush(stdout);
        unwind_protect, try, {LONG_SOLVE} end; disp('not stopped');
        unwind_protect_cleanup, disp(mpskcore.maximize([1; -1], 2).'); end"""
    with subprocess.Popen([*OCTAVE, code], stdout=subprocess.PIPE, text=True) as host:
        try:
            host.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                host.wait(1)
            host.send_signal(signal.SIGINT)
            assert host.communicate(timeout=60)[0].split() == ["1", "-1"]
        finally:
            host.kill()


@needs_octave
def test_a_long_solve_warns_and_the_warning_can_be_an_error(folder):
    code = """warning('error', 'mpskcore:longSolve');
        try, mpskcore.maximize(randn(36, 3) + 1i * randn(36, 3), 2, 'Method', 'exhaustive');
        catch failure, disp(failure.identifier); disp(failure.message); end"""
    assert re.search(
        "mpskcore:longSolve\nthis solve .* roughly .* 'TimeLimit'", octave(folder, code)
    )


@needs_octave
@linux_only
def test_a_lack_of_memory_is_an_error(folder):
    """Each call has less room than the last, so it runs out in the engine and then before it."""
    code = """V = randn(2e6, 1); mpskcore.maximize(V(1:9), 4);
        for spare = [160, 100, 60, 20] * 1024
            used = regexp(fileread('/proc/self/status'), 'VmSize:\\s*(\\d+)', 'tokens', 'once');
            limit = (str2double(used{1}) + spare) * 1024;
            system(sprintf('prlimit --pid %d --as=%d:', getpid(), limit));
            try, mpskcore.maximize(V, 4); catch failure, disp(failure.identifier); end
        end
        [~, values] = mpskcore.maximize(ones(4, 1, 999), 4, 'Threads', 64); disp(sum(values))"""
    *identifiers, total = octave(folder, code).split()
    assert set(identifiers) == {"mpskcore:noMemory"}
    assert total == "3996"


@needs_octave
@linux_only
def test_nothing_is_asked_of_the_hosts_runtimes(folder):
    def symbols(name, which):
        listed = subprocess.check_output(["nm", "-D", which, folder / "+mpskcore/+internal" / name])
        return [line.split()[-1] for line in listed.decode().splitlines()]

    for name in "gateway.mex", "mpskcore.standalone.so":
        wanted = symbols(name, "--undefined-only")
        assert [s for s in wanted if re.search("GLIBCXX|CXXABI|GCC_|omp_|OMP|kmp", s)] == []
    assert all(
        s.startswith("mpskcore_") for s in symbols("mpskcore.standalone.so", "--defined-only")
    )


def test_with_no_compiler_it_leaves_a_script(tmp_path):
    (tmp_path / "mex").write_text("#!/bin/sh\nexit 1\n")  # TeX's program, and not MATLAB's
    (tmp_path / "mex").chmod(0o755)
    done = set_up(tmp_path / "my toolbox", PATH=str(tmp_path))
    assert done.returncode == 0, done.stderr
    assert re.search("neither.*mpskcore_build", done.stdout, re.S)
    assert (tmp_path / "my toolbox" / "mpskcore_build.m").exists()


@needs_octave
def test_the_script_builds_the_gateway(tmp_path):
    set_up(tmp_path / "my toolbox", PATH="")
    code = """try, mpskcore.maximize(1, 2); catch failure, disp(failure.message); end
        mpskcore_build; [~, value] = mpskcore.maximize([3; -4], 2)"""
    assert re.search("run mpskcore_build.*value = 7", octave(tmp_path / "my toolbox", code), re.S)


@linux_only
def test_a_compiler_that_fails_is_quoted(tmp_path):
    for name in "mex", "mexext":
        (tmp_path / name).write_text('#!/bin/sh\necho "no compiler for $*"; exit 1\n')
        (tmp_path / name).chmod(0o755)
    done = set_up(tmp_path / "toolbox", PATH=str(tmp_path))
    assert done.returncode == 1
    assert re.search("no compiler for .*gateway.cpp.*mpskcore_build", done.stderr, re.S)


@linux_only
def test_an_old_octave_is_named(tmp_path):
    (tmp_path / "mkoctfile").write_text('#!/bin/sh\necho "mkoctfile, version 6.4.0" >&2\n')
    (tmp_path / "mkoctfile").chmod(0o755)
    done = set_up(tmp_path / "toolbox", PATH=str(tmp_path))
    assert done.returncode == 1
    assert re.search("needs Octave 7 or later.* 6.4.0", done.stderr)


@needs_octave
@linux_only
def test_the_gateway_suits_an_old_compiler(folder):
    """MinGW 6.3 has C++14, and of C++17 little more than nested namespaces."""
    headers = subprocess.check_output(["mkoctfile", "-p", "OCTINCLUDEDIR"], text=True).strip()
    source = folder / "+mpskcore/+internal/source/gateway.cpp"
    command = "g++", "-std=c++14", "-Wpedantic", "-fsyntax-only", "-isystem", headers, source
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [w for w in re.findall("warning: .*", done.stderr) if "nested namespace" not in w] == []


def test_a_file_in_the_way_is_kept(tmp_path):
    (tmp_path / "notes").write_text("mine")
    assert set_up(tmp_path / "notes").returncode == 1
    assert (tmp_path / "notes").read_text() == "mine"
