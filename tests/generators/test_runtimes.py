"""Each runtime's generator gives what that runtime does."""

import numpy as np
import pytest

import rngtest

# The first, second and 10,000th outputs, as each runtime printed them. Where its seeds are signed,
# those in the upper half here were given to it as negative numbers.
REFERENCES = {
    "glibc 2.36": [
        ("glibc", 0, 1804289383, 846930886, 1908609430),
        ("glibc", 42, 71876166, 708592740, 48510282),
        ("glibc", 2**31 - 1, 1065668062, 2142264300, 1070115311),
        ("glibc", 2**31, 1336741213, 1210407648, 30485069),
        ("glibc", 2**32 - 1, 254925627, 1205188300, 1100600380),
    ],
    "libstdc++ 12.2": [
        ("ranlux24", 0, 15039276, 16323925, 9901578),
        ("ranlux24", 42, 3513247, 6126184, 12424646),
        ("ranlux24", 2**32 - 1, 6147804, 11468564, 3354586),
        ("ranlux48", 0, 23459059301164, 28639057539807, 249142670248501),
        ("ranlux48", 42, 134589212629919, 261009543488320, 151487460625299),
        ("ranlux48", 2**32 - 1, 280461857115868, 119442517100906, 36564546210956),
        ("knuth-b", 0, 152607844, 823378840, 1112339016),
        ("knuth-b", 42, 1095041257, 544618625, 1060807721),
        ("knuth-b", 2**31 - 1, 152607844, 823378840, 1112339016),
        ("knuth-b", 2**64 - 1, 1058486182, 1747390045, 1879268178),
    ],
    ".NET 10.0.12": [
        ("dotnet", 0, 1559595546, 1755192844, 2008696079),
        ("dotnet", 42, 1434747710, 302596119, 969724870),
        ("dotnet", 2000000000, 224431583, 2141996799, 630151843),
        ("dotnet", 2**31 - 1, 1559595546, 1755192844, 516019139),
        ("dotnet", 2**31, 1559595546, 1755192844, 516019139),
        ("dotnet", 2**32 - 1, 534011718, 237820880, 1421522476),
    ],
    "Go 1.26.3": [
        ("go", 0, 8717895732742165505, 2259404117704393152, 7273491493632883322),
        ("go", 42, 3440579354231278675, 608747136543856411, 7855488943752453772),
        ("go", 2**31 - 1, 8717895732742165505, 2259404117704393152, 7273491493632883322),
        ("go", 2**63, 7681445645332086223, 6777158040660201103, 8589909072450574431),
        ("go", 2**64 - 1, 3644962268338389676, 550171362161912239, 4466974809117457874),
    ],
    "OpenJDK 17.0.15": [
        ("splittable-random", 0, 16294208416658607535, 7960286522194355700, 5225866496240918794),
        ("splittable-random", 42, 13679457532755275413, 2949826092126892291, 7128470787262806925),
        ("splitmix64", 2**64 - 1, 16490336266968443936, 16834447057089888969, 9310576336504444264),
    ],
    "Lua 5.4.8": [
        ("lua", 0, 4554719557422691265, 4331835599999590920, 16051581051856135955),
        ("lua", 42, 17170454028988085989, 8333941968102511665, 9413721698112552363),
        ("lua", 2**64 - 1, 11914531252182647601, 17250207313361005639, 3478478121794777683),
    ],
    "Julia 1.12.5": [
        ("julia", 0, 7483834310384640143, 1264447279779482770, 1054357225384717112),
        ("julia", 42, 11609368420648930672, 8307287183603472652, 16820889629458001882),
        ("julia", 2**32, 6302588294392242874, 6548802675007190608, 6013639074465936430),
        ("julia", 2**100, 134488974463755753, 11465826156694722852, 1726689589585006987),
    ],
    "Node 20.20.2, V8 11.3": [
        ("v8", 42, 3575458578405537, 2366637373726706, 2656387913460314),
        ("v8", 2**31, 527691120343348, 3305025315256604, 1426596556657278),
        ("v8", 2**31 - 1, 259219591655241, 2147915442694746, 2825684852344147),
    ],
    "Node 24.16.0, V8 13.6": [
        ("v8:node=24", 42, 7150917156811074, 4733274747453412, 5312775826920628),
        ("v8:node=24", 2**31, 1055382240686696, 6610050630513208, 2853193113314556),
        ("v8:node=24", 2**31 - 1, 518439183310482, 4295830885389492, 5651369704688295),
    ],
    "Node 26.10.0, V8 14.6": [
        ("v8:node=26", 42, 5548128305970074, 2876992649523495, 5917632604138260),
        ("v8:node=26", 2**31, 817494011872610, 7665432871199905, 5080739107830306),
        ("v8:node=26", 2**31 - 1, 2326740962696533, 4814270068699975, 6649783868618334),
    ],
}


@pytest.mark.parametrize(
    ("spec", "seed", "expected"),
    [
        pytest.param(spec, seed, expected, id=f"{spec}, {seed}, {runtime}")
        for runtime, rows in REFERENCES.items()
        for spec, seed, *expected in rows
    ],
)
def test_outputs_of_the_runtime(spec, seed, expected):
    assert rngtest.generator(spec, seed).random_raw(10_000)[[0, 1, -1]].tolist() == expected


@pytest.mark.parametrize(
    ("seed", "expected"),
    [
        (1, [0.016930906199656828, 0.34750939072166886]),
        (30268, [0.46466885121296198, 0.41423836347459408]),
    ],
)
def test_wichmann_hill_gives_the_fractions_of_r(seed, expected):
    """From R 4.6.1, with the seed in all three words of `.Random.seed`."""
    outputs = rngtest.generator("wichmann-hill", seed).random_raw(10_000)
    assert outputs[[0, -1]] / (30269 * 30307 * 30323) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize(
    ("spec", "base", "block", "kept"),
    [("ranlux24", "swb", 223, 23), ("ranlux48", "swb:bits=48,s=5,r=12", 389, 11)],
)
def test_ranlux_keeps_the_start_of_each_block(spec, base, block, kept):
    expected = rngtest.generator(base, 7).random_raw((50, block))[:, :kept]
    assert np.array_equal(rngtest.generator(spec, 7).random_raw((50, kept)), expected)


@pytest.mark.parametrize("word", [0, 2**31 - 3])
def test_knuth_b_stays_in_range_from_the_extreme_states(word):
    generator = rngtest.generator("knuth-b")
    generator.state |= {"words": [word] * 258}
    outputs = generator.random_raw(2000)
    assert generator.range.lo <= outputs.min() < outputs.max() <= generator.range.hi


@pytest.mark.parametrize(
    ("spec", "seed", "message"),
    [
        *((spec, 2**32, "4294967295") for spec in ("glibc", "dotnet", "ranlux24", "ranlux48")),
        *((spec, 2**64, "the seed must be between 0") for spec in ("go", "lua", "knuth-b")),
        ("julia", -1, "the seed must be between 0"),
        ("v8", 0, "between 1 and 4294967295"),
        ("v8:node=10", 1, "node must be between 12 and 26"),
    ],
)
def test_a_seed_or_version_out_of_bounds_is_refused(spec, seed, message):
    with pytest.raises(rngtest.InputError, match=message):
        rngtest.generator(spec, seed)
