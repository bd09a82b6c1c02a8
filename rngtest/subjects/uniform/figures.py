"""Draw the pictures of the `montecarlo` battery: estimates, their errors and sample means."""

import textwrap

import numpy as np

from rngtest.charts.canvas import (
    BAND,
    FAINT,
    INK,
    PALE,
    RED,
    SERIES,
    Axes,
    Painters,
    Picture,
    Plot,
    log_scales,
    pictures_of,
)

PICTURES_OF_TESTS = {
    "spectral": ("spectral",),
    "replications": ("bias-variance",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _running(axes: Axes, plot: Plot) -> str:
    n, estimates = np.array(plot["n"], float), plot["answer"] + np.array(plot["errors"])
    half = 1.96 * plot["deviation"] / np.sqrt(n)
    axes.fill_between(n, estimates - half, estimates + half, color=BAND, label="95% band")
    axes.plot(n, estimates, color=INK, linewidth=1.2, label="estimate")
    axes.axhline(plot["answer"], color=RED, linewidth=1, linestyle="--", label="exact")
    # The first, widest part of the band would hide where the estimate ends up.
    limit = max(2 * half[half.size // 3], 2.5 * abs(plot["errors"][-1]), 1e-12)
    log_scales(axes, "x")
    axes.set(xlim=(n[0], n[-1]), ylim=(plot["answer"] - limit, plot["answer"] + limit), xlabel="n")
    axes.ticklabel_format(axis="y", useOffset=False, style="plain")
    axes.legend(loc="lower right" if plot["errors"][-1] > 0 else "upper right")
    return textwrap.fill(plot["title"], 42)


def _errors(axes: Axes, plot: Plot) -> str:
    n, sobol = np.array(plot["n"], float), plot["sobol"]
    axes.plot(n, plot["deviation"] / np.sqrt(n), color=FAINT, label="n^(-1/2)")
    axes.plot(n, plot["errors"], "o", ms=4, color=INK, label="this source")
    axes.plot(n[: len(sobol)], sobol, "s-", ms=3.5, color=SERIES[1], label="Sobol points")
    log_scales(axes)
    axes.set(xlabel="n", ylabel="root mean square error")
    axes.legend(loc="lower left")
    return textwrap.fill(plot["title"], 42)


def _means(axes: Axes, plot: Plot) -> str:
    limit, sizes = plot["reach"], plot["sizes"]
    grid = np.linspace(-limit, limit, len(sizes[0]["density"]))
    lift = 1.05 * max(0.4, *(max(size["heights"]) for size in sizes))
    for row, size in enumerate(reversed(sizes)):
        edges, foot = np.linspace(-limit, limit, len(size["heights"]) + 1), row * lift
        axes.stairs(np.add(size["heights"], foot), edges, baseline=foot, fill=True, color=PALE)
        for curve, style, colour, label in (
            (size["density"], "-", INK, "kernel density"),
            (np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), "--", RED, "normal"),
        ):
            axes.plot(
                grid, np.add(curve, foot), style, c=colour, lw=1, label=None if row else label
            )
    axes.set_yticks(lift * (np.arange(len(sizes)) + 0.4), [f"n = {s['n']}" for s in sizes[::-1]])
    axes.set(xlabel="standardised mean", ylim=(0, lift * (len(sizes) + 0.3)))
    axes.legend(loc="upper center", ncols=2)
    return textwrap.fill(f"means for {plot['title']}", 42)


def _bias_and_variance(axes: Axes, plot: Plot) -> str:
    names, (bias, variance) = list(plot), np.transpose(list(plot.values()))
    axes.barh(names, variance, color=PALE, label="variance")
    axes.barh(names, bias, left=variance, color=RED, hatch="////", label="squared bias")
    axes.axvline(1, color="black", linewidth=0.8)
    if (bias + variance).max() > 8:
        axes.set_xscale("symlog", linthresh=1)
        axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.set_xlabel("as a share of a perfect source's")
    axes.legend(loc="upper center", bbox_to_anchor=(0.4, -0.14), ncols=2)
    return "mean squared error"


def _cauchy(axes: Axes, plot: Plot) -> str:
    axes.axhline(0, color=FAINT, linewidth=0.8)
    axes.plot(plot["n"], plot["errors"], color=INK, linewidth=1.2)
    log_scales(axes, "x")
    axes.set(xlabel="n", ylabel="mean so far")
    return "the running mean of Cauchy draws"


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each of a result's Monte Carlo plots. `subject` heads their titles."""
    running = {name: plot for name, plot in plots.items() if name.startswith("estimate-")}
    split = {
        name.removeprefix("estimate-"): plot["bias-variance"]
        for name, plot in running.items()
        if "bias-variance" in plot
    }
    painters: Painters = {
        "bias-variance": (
            _bias_and_variance,
            "Each problem's error over 64 replications. A good source has about 1, nearly all of "
            "it variance.",
        )
    }
    for prefix, paint, caption in (
        ("estimate-", _running, "The band should mostly hold the exact answer."),
        (
            "errors-",
            _errors,
            "Random points need 100 times the work for each further correct digit; Sobol's do "
            "better.",
        ),
        ("means-", _means, "As n grows the means turn normal, whatever the law of one term."),
        ("cauchy", _cauchy, "It never settles: the Cauchy law has no mean. That is not a flaw."),
    ):
        painters |= {name: (paint, caption) for name in plots if name.startswith(prefix)}
    return pictures_of(subject, painters, plots | ({"bias-variance": split} if split else {}))
