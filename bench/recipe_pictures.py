"""Run the code of docs/recipes.md, and draw what it finds into figures/."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
from guide_pictures import OURS, USUAL, db, run_page
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from measure import Array
from rivals import quantise

FORBIDDEN = {"color": "C3", "alpha": 0.2, "linewidth": 0}


def codebook(axes: Axes, page: SimpleNamespace) -> None:
    aim = page.pattern[:, page.beams[-1]]
    beams = {"maximize_margin": page.codebook.s[-1], "rounded": quantise(aim.conj(), 4)}
    fine = np.linspace(-90, 90, 3601)
    for (label, s), style in zip(beams.items(), (OURS, USUAL), strict=True):
        axes.plot(fine, db(s @ page.line(64, fine) / 64), label=label, **style)
    axes.set(ylim=(-35, 1), xlabel="angle (degrees)", ylabel="gain over a perfect beam (dB)")


def wide(axes: Axes, page: SimpleNamespace) -> None:
    axes.plot(page.angles, db(page.wide.s @ page.pattern), label="maximize_margin", **OURS)
    low, high = page.db(page.sector["lower"].max()), page.db(page.sector["upper"].min())
    axes.fill_between(page.angles, 0, low, page.inside, label="forbidden", **FORBIDDEN)
    axes.fill_between(page.angles, high, 30, page.outside, **FORBIDDEN)
    axes.set(ylim=(0, 30), xlabel="angle (degrees)", ylabel="power (dB)")


def peaks(axes: Axes, page: SimpleNamespace) -> None:
    plain = db(page.blocks.sum(axis=1)).max(axis=1)
    shares = np.arange(len(plain), 0, -1) / len(plain)
    axes.semilogy(np.sort(page.peak_to_average_db), shares, label="maximize_margin", **OURS)
    axes.semilogy(np.sort(plain), shares, label="as sent", **USUAL)
    axes.set(xlabel="peak-to-average power ratio (dB)", ylabel="share of symbols above it")


def _error_rates(axes: Axes, snr_db: Array, curves: dict[str, list[float]]) -> None:
    for (label, rates), style in zip(curves.items(), (OURS, USUAL), strict=True):
        axes.semilogy(snr_db, np.where(rates, rates, np.nan), "o-", label=label, **style)
    axes.set(xlabel="SNR (dB)", ylabel="symbol error rate")


def precoding(axes: Axes, page: SimpleNamespace) -> None:
    def forced(noise: float) -> float:
        ideal = page.symbols @ np.linalg.pinv(page.H).T
        z = page.one_bit[abs(ideal[..., None] - page.one_bit).argmin(axis=-1)] @ page.H.T
        beta = (z * page.symbols.conj()).real.sum(1) / (abs(z) ** 2 + noise).sum(1)
        return page.error_rate(beta[:, None] * (z + noise**0.5 * page.rayleigh(*z.shape)))

    snr_db = np.arange(0, 16, 2.5)
    noises = 10 ** (-snr_db / 10)
    curves = {"precode": map(page.precoded_error_rate, noises), "zero forcing": map(forced, noises)}
    _error_rates(axes, snr_db, {label: list(rates) for label, rates in curves.items()})


def detection(axes: Axes, page: SimpleNamespace) -> None:
    snr_db = np.arange(10, 19)
    hard, soft = np.mean([[page.bit_error_rates(x) for x in snr_db] for _ in range(20)], 0).T
    _error_rates(axes, snr_db, {"soft_detect_mimo": list(soft), "detect_mimo": list(hard)})
    axes.set(ylabel="bit error rate")


def tracking(axes: Axes, page: SimpleNamespace) -> None:
    axes.plot(page.tracked, "o-", label="from the last setting", **OURS)
    axes.plot(page.fresh, "o-", label="afresh, with the same effort", **USUAL)
    axes.set(xlabel="step", ylabel="SINR (dB)", xticks=range(0, 21, 5))


def groups(axes: Axes, page: SimpleNamespace) -> None:
    degrees = np.round(np.angle(page.repaired.s, deg=True)).reshape(8, 8) % 360
    image = axes.imshow(degrees, cmap="tab10", vmin=-45, vmax=855)
    key = axes.figure.colorbar(image, ax=axes, label="phase (degrees)", ticks=[0, 90, 180, 270])
    key.ax.set_ylim(-45, 315)
    stuck = np.array([n for n, points in enumerate(page.states) if len(points) == 1])
    axes.plot(stuck % 8, stuck // 8, "kx", markersize=12, label="stuck")
    axes.set(xlabel="column of groups", ylabel="row of groups")


def hybrid(axes: Axes, page: SimpleNamespace) -> None:
    Z = page.mimo @ quantise(np.linalg.svd(page.mimo)[2][:4].conj().T, 2)
    grams = (np.eye(k) + Z[:, :k].conj().T @ Z[:, :k] / 0.1 for k in range(5))
    axes.plot(page.rates, "o-", label="repeated beamform", **OURS)
    usual = [np.linalg.slogdet(gram)[1] / np.log(2) for gram in grams]
    axes.plot(usual, "o-", label="rounded singular vectors", **USUAL)
    axes.set(xlabel="beams", ylabel="rate (bits)", xticks=range(5))


def checksum(axes: Axes, page: SimpleNamespace) -> None:
    snr_db = np.arange(6, 12.5, 0.5)
    likeliest, checked = np.transpose([page.block_error_rates(x, 50_000) for x in snr_db])
    curves = {"the first of 16 to pass": list(checked), "the likeliest": list(likeliest)}
    _error_rates(axes, snr_db, curves)
    axes.set(ylabel="block error rate", ylim=(1e-4, 1.5))


def downlink(axes: Axes, page: SimpleNamespace) -> None:
    sizes = [16, 32, 64, 128, 256]
    for bits in 1, 2, 3:
        rates = [page.sum_rates(N, bits, draws=50).mean() for N in sizes]
        axes.semilogx(sizes, rates, "o-", label=f"{bits} bit{'s' * (bits > 1)}")
    axes.set(xlabel="elements", ylabel="sum rate (bits)")
    axes.set_xticks(sizes, map(str, sizes))
    axes.minorticks_off()


def radar(axes: Axes, page: SimpleNamespace) -> None:
    axes.set_subplotspec((halves := axes.figure.add_gridspec(1, 2))[0])
    lags = axes.figure.add_subplot(halves[1])
    codes = {
        "maximize_function": page.pulse.s,
        "random phases": 1j ** page.rng.integers(4, size=64),
    }
    for (label, s), style in zip(codes.items(), (OURS, USUAL), strict=True):
        axes.plot(np.arange(1024) / 1024, db(np.fft.fft(s, 1024) / 8), label=label, **style)
        lags.plot(db(abs(np.correlate(s, s, "full")[63:]).clip(0.1) / 64), **style)
    axes.axvspan(0.2, 0.3, label="notch", **FORBIDDEN)
    axes.set(xlabel="frequency (cycles for each chip)", ylabel="power (dB)", ylim=(-35, 12))
    lags.set(xlabel="lag (chips)", ylabel="autocorrelation (dB)", ylim=(-40, 1))
    lags.grid(alpha=0.3)


PICTURES = (
    codebook,
    wide,
    peaks,
    precoding,
    detection,
    tracking,
    groups,
    hybrid,
    checksum,
    downlink,
    radar,
)


def main() -> None:
    page = run_page("recipes")
    Path("figures").mkdir(exist_ok=True)
    for draw in PICTURES:
        canvas = Figure(figsize=(7, 3.4), layout="constrained")
        draw(axes := canvas.subplots(), page)
        axes.grid(alpha=0.3 * (draw is not groups))
        canvas.legend(loc="outside lower center", ncols=3, frameon=False)
        canvas.savefig(path := f"figures/recipe_{draw.__name__}.png", dpi=100)
        print(path)


if __name__ == "__main__":
    main()
