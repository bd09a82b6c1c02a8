"""Tests of vectors on a simplex, on a sphere and in a group of rotations."""

import json
import math

import numpy as np
import pytest
from scipy import special, stats
from scipy.spatial.transform import Rotation
from support import assert_not_too_small, assert_uniform

import rngtest
from rngtest.core.resolution import Resolution
from rngtest.report.gallery import run_pictures
from rngtest.stats.tails import Tails
from rngtest.subjects.vectors.law_causes import are_uniform
from rngtest.subjects.vectors.likelihood_ratios import MAX_RATIO, SHARES, LikelihoodRatios
from rngtest.targets.laws import as_law
from rngtest.targets.mistakes import mistakes_for
from rngtest.targets.rounding import Noise, Rounding
from rngtest.targets.spheres import quaternions

FLAT, COUNTS = stats.dirichlet([1, 1, 1]), stats.multinomial(10, [0.2, 0.3, 0.5])
SPHERE, TURNS = stats.uniform_direction(3), stats.special_ortho_group(3)
N = 5000


def scaled(points, order=2):
    """Return each row divided by its norm."""
    return points / np.linalg.norm(points, order, axis=1, keepdims=True)


def uniforms(rng, n):
    """Draw uniforms divided by their sum, which follow no Dirichlet distribution."""
    return scaled(rng.random((n, 3)), 1)


def cube(rng, n):
    """Draw points of a cube scaled to length 1, which are not uniform directions."""
    return scaled(rng.uniform(-1, 1, (n, 3)))


def polar(rng, n):
    """Draw directions whose polar angles are uniform, and so crowd at the poles."""
    tilt, turn = rng.uniform(0, np.pi, n), rng.uniform(0, 2 * np.pi, n)
    return np.c_[np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)]


def euler(order):
    """Return a sampler of rotations whose Euler angles about these axes are uniform."""
    return lambda rng, n: Rotation.from_euler(order, rng.uniform(0, 2 * np.pi, (n, 3))).as_matrix()


def any_angle(rng, n):
    """Draw rotations by a uniform angle about a uniform axis."""
    return Rotation.from_rotvec(SPHERE.rvs(n, rng) * rng.uniform(0, np.pi, (n, 1))).as_matrix()


def cube_quaternion(rng, n):
    """Draw rotations from quaternions that are uniform in a cube."""
    return Rotation.from_quat(rng.uniform(-1, 1, (n, 4))).as_matrix()


def wrongly_conditioned(rng, n):
    """Draw counts whose second probability is not conditioned on the first class."""
    first = rng.binomial(10, 0.2, n)
    second = rng.binomial(10 - first, 0.3)
    return np.c_[first, second, 10 - first - second]


def drawn(law, n, rng):
    """Return n correct draws from a SciPy distribution, each as a flat row."""
    if hasattr(law, "alpha"):
        return rng.dirichlet(law.alpha, n)
    if hasattr(law, "p"):
        return rng.multinomial(law.n, law.p, n)
    return law.rvs(size=n, random_state=rng).reshape(n, -1)


@pytest.mark.parametrize(
    ("law", "places"),
    [
        (stats.dirichlet([0.01, 0.02, 0.01]), 0),
        (stats.dirichlet([0.01, 0.5, 3]), 3),
        (stats.dirichlet([1e4, 1e6]), 0),
        (stats.multinomial(1, [0.2, 0, 0.3, 0.5]), 0),
        (stats.multinomial(10**5, [0.2, 0.79999, 1e-5]), 0),
        (stats.uniform_direction(2), 3),
        (stats.special_ortho_group(4), 3),
        (stats.ortho_group(3), 0),
    ],
)
def test_right_rows_become_independent_normals(law, places):
    """The transform holds for extreme parameters and for rounded values too."""
    rng, target = np.random.default_rng(0), as_law(law)
    rows = drawn(law, N, rng).astype(float)
    each = Resolution(2.0**-23, 10.0**-places) if places else Resolution()
    rounding = Rounding([each] * target.width, [hasattr(law, "p")] * target.width)
    rows = rows.round(places) if places else rows
    assert target.is_possible(rows, rounding).all()
    u = special.ndtr(target.to_normal(rows, Noise(rounding, rng)))
    assert u.shape == (N, target.rank)
    assert are_uniform(u)
    for column in u.T:
        assert_uniform(column)
    assert as_law(target.name).name == target.name


def test_binomial_steps_and_quaternions_agree_with_scipy():
    """A count's normal score lies within its own step of the binomial distribution function."""
    rng, exact = np.random.default_rng(0), Rounding([Resolution()] * 2, [True] * 2)
    for n in (10, 10**5):
        rows = rng.multinomial(n, [0.3, 0.7], 100).astype(float)
        z = as_law(stats.multinomial(n, [0.3, 0.7])).to_normal(rows, Noise(exact, rng))
        low, high = (stats.binom.cdf(rows[:, :1] - k, n, 0.3) for k in (1, 0))
        assert ((low - 1e-5 < special.ndtr(z)) & (special.ndtr(z) < high + 1e-5)).all()
    turns = Rotation.random(100, rng)
    expected = np.roll(turns.as_quat(canonical=True), 1, axis=1)
    assert quaternions(turns.as_matrix()) == pytest.approx(expected)


@pytest.mark.parametrize("law", [FLAT, stats.dirichlet([1, 1.5]), SPHERE, TURNS])
def test_each_mistake_has_a_density_of_mass_one(law):
    """The mean of a likelihood ratio under the target is the mass of its numerator."""
    rows = drawn(law, 20_000, np.random.default_rng(0))
    for mistake in mistakes_for(as_law(law)):
        mass = np.exp(mistake.log_ratio(rows)).clip(max=MAX_RATIO).mean()
        assert 0.9 < mass < 1.05, mistake.kind


def test_the_ratio_agrees_with_the_densities_on_a_segment():
    """In two dimensions, normalised uniforms have the density 1 / (2 max(x, 1 - x)^2)."""
    x = np.random.default_rng(0).random(50)
    ratios = LikelihoodRatios(as_law("dirichlet:alpha=2;3"))
    ratios.add(rows := np.c_[x, 1 - x], rows)
    each = 1 / (2 * np.maximum(x, 1 - x) ** 2) / stats.beta.pdf(x, 2, 3)
    expected = [np.log(1 - share + share * each.clip(max=MAX_RATIO)).sum() for share in SHARES]
    assert ratios.logs[0] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("law", [FLAT, SPHERE, TURNS])
def test_the_ratio_is_a_safe_p_value(law):
    """The inverse of the mean likelihood ratio is not small too often, in samples of 100."""
    target, tails = as_law(law), []
    for rows in np.split(drawn(law, 50_000, np.random.default_rng(0)), 500):
        (ratios := LikelihoodRatios(target)).add(rows, rows)
        tails.append(Tails.upper_only(math.log(ratios.logs.size) - special.logsumexp(ratios.logs)))
    assert_not_too_small(tails)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        stats.dirichlet([0.01] * 3),
        stats.dirichlet([1e-5, 1, 1]),
        stats.dirichlet([1e4] * 3),
        stats.multinomial(1, [0.5, 0, 0.5]),
        TURNS,
    ],
)
def test_right_rows_pass_however_they_were_stored(law):
    """Half precision and four decimal places both move rows off their exact conditions."""
    rows = drawn(law, N, np.random.default_rng(0))
    for stored in (rows.astype(np.float16), rows.round(4)):
        assert rngtest.run_sampler(stored, law).verdict == "pass"


@pytest.mark.slow
def test_tiny_shares_pass_when_printed_to_some_digits(tmp_path):
    """A small alpha gives coordinates that span many orders of magnitude."""
    np.savetxt(tmp_path / "v.csv", np.random.default_rng(0).dirichlet([0.01] * 3, N), "%.4g", ",")
    assert rngtest.run_sampler(tmp_path / "v.csv", stats.dirichlet([0.01] * 3)).verdict == "pass"


slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("sampler", "law", "kind", "phrase"),
    [
        (uniforms, FLAT, "normalised-uniforms", "divided by their sum"),
        (cube, SPHERE, "normalised-cube", "cube"),
        pytest.param(euler("XYZ"), TURNS, "uniform-euler-angles", "XYZ", marks=slow),
        pytest.param(euler("ZYZ"), TURNS, "uniform-euler-angles", "ZYZ", marks=slow),
        pytest.param(polar, SPHERE, "uniform-polar-angles", "poles of x3", marks=slow),
        pytest.param(any_angle, TURNS, "uniform-rotation-angle", "uniform axis", marks=slow),
        pytest.param(cube_quaternion, TURNS, "normalised-cube", "quaternions", marks=slow),
        pytest.param(lambda r, n: r.dirichlet([2] * 3, n), FLAT, "concentration", "", marks=slow),
        pytest.param(
            lambda r, n: r.multinomial(10, r.dirichlet([4, 6, 10], n)),
            COUNTS,
            "dispersion",
            "overdispersed",
            marks=slow,
        ),
        pytest.param(
            lambda r, n: TURNS.rvs(n, r), stats.ortho_group(3), "determinant", "", marks=slow
        ),
    ],
)
def test_a_classic_mistake_is_named(sampler, law, kind, phrase):
    """Each mistake gets its own cause and no other."""
    result = rngtest.run_sampler(sampler, law, N)
    assert [cause.kind for cause in result.causes] == [kind]
    assert phrase in result.findings[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sampler", "law"),
    [
        (lambda r, n: scaled(r.random((n, 3)) ** 0.5, 1), FLAT),
        (lambda r, n: r.dirichlet([1, 2, 3], n), FLAT),
        (lambda r, n: np.where(r.random((n, 1)) < 0.5, cube(r, n), SPHERE.rvs(n, r)), SPHERE),
        (lambda r, n: scaled(r.standard_normal((n, 3)) * [1, 1, 2]), SPHERE),
        (lambda r, n: np.linalg.qr(r.standard_normal((n, 3, 3)))[0], TURNS),
        (wrongly_conditioned, COUNTS),
    ],
)
def test_another_fault_fails_and_is_not_taken_for_one(sampler, law):
    """A fault that only resembles a classic mistake gets a general cause at most."""
    result = rngtest.run_sampler(sampler, law, 20_000)
    assert result.verdict == "fail"
    assert {cause.kind for cause in result.causes} <= {"bias", "scale", "shift", "covariance"}


@pytest.mark.parametrize(
    ("law", "row", "kind", "phrase"),
    [
        (FLAT, [0.2, 0.3, 0.500001], "off-simplex", "a sum of 1.000001"),
        (FLAT, [-0.1, 0.6, 0.5], "off-simplex", "a coordinate of -0.1"),
        (COUNTS, [2, 3, 6], "wrong-total", "sum to 11 and not 10"),
        (COUNTS, [-1, 6, 5], "not-counts", "-1 is not a count"),
        (stats.multinomial(2, [0.5, 0, 0.5]), [1, 1, 0], "impossible-class", "x2"),
        (SPHERE, [0, 0, 0.99], "off-sphere", "a length of 0.99"),
        (TURNS, [1, 0, 0, 0, 1, 0, 0, 0, -1], "reflection", "determinant of -1"),
        (TURNS, [1, 0.01, 0, 0, 1, 0, 0, 0, 1], "not-orthogonal", "from the identity by 0.01"),
    ],
)
def test_one_impossible_row_fails_and_says_how(law, row, kind, phrase):
    """The cause gives the row's index and the condition that it breaks."""
    rows = drawn(law, 50, np.random.default_rng(0))
    rows[7] = row
    (cause,) = rngtest.run_sampler(rows, law).causes
    assert (cause.kind, cause.parameters["start"], cause.parameters["count"]) == (kind, 7, 1)
    assert cause.parameters["values"] == list(np.ravel(row))
    assert phrase in cause.text


@pytest.mark.parametrize(
    ("dist", "phrase"),
    [
        ("dirichlet:alpha=1;0", "each alpha must be between"),
        ("multinomial:p=0.5;0.5", "missing n="),
        ("multinomial:n=3,p=0.5;0.6", "sum to 1"),
        ("multinomial:n=3,p=1;0", "nothing is random"),
        ("uniform_direction:d=3", "unknown parameter"),
        ("special_ortho_group:dim=1", "dim must be between 2 and 50"),
        (stats.dirichlet, "needs its parameters: alpha"),
        (stats.multinomial([1, 2], [0.5, 0.5]), "one distribution"),
    ],
)
def test_bad_parameters_are_refused(dist, phrase):
    """The message says what is wrong with the spec or the SciPy object."""
    with pytest.raises(rngtest.InputError, match=phrase):
        as_law(dist)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spec", "picture"),
    [
        ("dirichlet:alpha=0.01;1;30", "simplex"),
        ("multinomial", "simplex"),
        ("uniform_direction", "directions"),
        ("special_ortho_group", "rotation-angle"),
        ("ortho_group:dim=2", "circle"),
    ],
)
def test_the_built_in_samplers_pass_and_are_drawn(spec, picture):
    """Each also has the picture that suits its geometry."""
    result = rngtest.run_sampler(spec, n=N)
    assert result.verdict == "pass"
    assert {each.name: each for each in run_pictures(result)}[picture].image()


@pytest.mark.slow
def test_matrices_are_read_whole_or_flattened(cli):
    """A three-dimensional array and a table of nine columns each give one draw to a matrix."""
    matrices = TURNS.rvs(N, np.random.default_rng(0))
    np.save("r.npy", matrices)
    np.savetxt("r.csv", matrices.reshape(N, 9), "%.3f", ",")
    for name in ("r.npy", "r.csv"):
        out = cli("sampler", name, "--dist", "special_ortho_group:dim=3", "--json", "-").out
        assert (json.loads(out)["verdict"], json.loads(out)["values_read"]) == ("pass", N)
