"""response(), against NumPy's linear solver."""

import gc
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from cases import COMPLEX, ROOT, blocks, molecule, needs_source_build, run, whole
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator, splu

from slepc_gamma import InputError, NotConvergedError, Resolvent, load_yambo, response, solve

METHODS = "subspace", "recurrence", "eigenpairs"
Z = np.r_[np.linspace(-3, 8, 23) + 0.2j, 2 - 0.3j, 1.5j]


def columns(order, count=3):
    real, imaginary = np.random.default_rng(5).normal(size=(2, order, count))
    return real + 1j * imaginary


def solutions_of(k, g, v, z):
    return np.array([np.linalg.solve(k - point * g, v) for point in z])


def assert_close(found, expected, tol):
    assert found.shape == expected.shape
    assert abs(found - expected).max() <= tol * abs(expected).max()


def problem(name, n=70):
    """The arguments of response(), K and Gamma."""
    a, b = blocks(n, COMPLEX and not name.startswith("real"))
    g = np.diag(np.repeat([1.0, -1.0], n))
    if name == "unstable":
        b[0, 0], a[5, 5] = 1.4, -4
    if name.endswith("indefinite"):
        a, b = 10 * (a - np.diag(np.diag(a))), 2 * b
    if name == "Goldstone":
        a[0], a[:, 0], b[0], b[:, 0] = 0, 0, 0, 0
        a[0, 0] = b[0, 0] = 1
    k = g @ whole(a, b)
    if name == "Hermitian":
        return {"A": a}, a, np.eye(n)
    if name == "unpaired":
        k, g = (k + np.diag(np.arange(2 * n) % 3))[3:, 3:], g[3:, 3:]
        return {"A": sp.csr_matrix(k), "signature": np.diag(g)}, k, g
    return {"A": a, "B": b}, k, g


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "name",
    ["definite", "real", "unstable", "strongly indefinite", "real indefinite", "Goldstone", "Hermitian", "unpaired"],
)
def test_each_method_on_each_kind_of_problem(name, method):
    matrix, k, g = problem(name)
    v = columns(len(k))
    v[:, 1], v[:, 2] = np.resize(v[:70, 1].real, len(k)), 0  # one like a dipole, and one that is zero
    expected = v.conj().T @ solutions_of(k, g, v, Z)
    resolvent = Resolvent(**matrix)
    if (name, method) == ("Goldstone", "recurrence"):  # the energy does not see the null vector, so it grows
        with pytest.raises(NotConvergedError, match="rounding errors"):
            resolvent(v, Z, method=method)
        assert_close(resolvent(v, Z), expected, 1e-8)
        return
    assert_close(resolvent(v, Z, method=method), expected, 1e-8)
    assert resolvent.view.startswith("the sum" if method == "eigenpairs" else f"the {method}")
    assert_close(resolvent(v, Z, method=method, cross=False, tol=1e-5), np.einsum("zjj->zj", expected), 1e-5)


@pytest.mark.parametrize("method", ["any", "subspace", "eigenpairs"])
@pytest.mark.parametrize("name", ["definite", "unpaired"])
def test_solutions_real_frequencies_and_a_mass_matrix(name, method):
    matrix, k, g = problem(name)
    n = len(k) if name == "unpaired" else len(k) // 2
    mass = np.diag(np.linspace(0.5, 30, n)) + 0.2 * np.eye(n, k=2) * (np.diag(g)[:n] > 0)
    mass = (mass + mass.T) / 2
    v, z = columns(len(k), 2), np.array([[0, 0.3], [0.1j, 1 + 0.1j]])
    x = solutions_of(k, g @ np.kron(np.eye(len(k) // n), mass), v, z.ravel()).reshape(2, 2, len(k), 2)
    chi, found = response(**matrix, mass=mass, vectors=v, frequencies=z, solutions=True, method=method)
    assert_close(chi, v.conj().T @ x, 1e-8)
    assert_close(found, x, 1e-8)


def test_a_function_gets_few_products_and_a_preconditioner_is_used():
    a, b, d = (molecule("water_singlet")[name] for name in ("A", "B", "dipole"))
    h, g, v, z = whole(a, b), np.diag(np.repeat([1, -1], 95)), np.vstack([d.T, d.T]), [0, 0.1, 0.3j]
    expected = v.T @ solutions_of(g @ h, g, v, z)
    widths, steps, uses = [], [], []

    def times(block):
        widths.append(block.shape[1])
        return h @ block

    found = response(
        times, diagonal=np.diag(a), real=True, dipoles=d, frequencies=z, tol=1e-6, progress=lambda *s: steps.append(s)
    )
    assert_close(found, expected, 1e-6)
    assert sum(widths) < 60 and steps[-1][1] <= 1e-6 < steps[0][1]

    inverse = np.linalg.inv(a)
    for preconditioner in lambda x: uses.append(1) or inverse @ x, np.linalg.inv(h):
        resolvent = Resolvent(aslinearoperator(a), aslinearoperator(b), preconditioner=preconditioner)
        assert_close(resolvent(v, z), expected, 1e-8)
        assert resolvent.view.startswith("the subspace, because there is a preconditioner")
    assert uses


def test_a_narrow_sparse_spectrum_takes_the_recurrence():
    n, z = 3000, np.linspace(0.5, 4.5, 50) + 0.1j
    hop = sp.eye(n, k=1) + sp.eye(n, k=1 - n)
    resolvent = Resolvent(2.5 * sp.eye(n) - hop - hop.T, 0.3 * sp.eye(n))
    q = 2 * np.pi * 700 / n
    v = np.r_[np.exp(1j * q * np.arange(n)), np.zeros(n)] / np.sqrt(n) + 0.01 * columns(2 * n, 1)[:, 0]
    a = 2.5 - 2 * np.cos(2 * np.pi * np.arange(n) / n)
    x, y = np.fft.fft(v.reshape(2, n), norm="ortho")
    at = z[:, None]
    terms = (abs(x) ** 2 * (a + at) + abs(y) ** 2 * (a - at) - 0.6 * (x.conj() * y).real) / (a**2 - at**2 - 0.09)
    assert_close(resolvent(v, z, cross=False)[:, 0], terms.sum(1), 1e-8)
    assert resolvent.view.startswith("the recurrence")


@pytest.mark.parametrize("method", ["any", "subspace", "eigenpairs"])
@pytest.mark.parametrize("name", ["definite", "Goldstone", "unstable"])
def test_a_frequency_on_a_pole_is_named(name, method):
    matrix, k, g = problem(name)
    values = np.linalg.eigvals(g @ k)
    pole = {"Goldstone": 0, "unstable": values[values.imag.argmax()], "definite": abs(values).min()}[name]
    with pytest.raises(InputError, match=r"Frequency 1, .* lies on a pole"):
        response(**matrix, vectors=columns(len(k)), frequencies=[0.5j, pole, 0.2], method=method)


def test_an_unfinished_iteration_is_an_error_unless_another_method_may_answer():
    matrix, k, g = problem("definite", 400)
    v = columns(len(k), 1)
    for method in "subspace", "recurrence":
        with pytest.raises(NotConvergedError, match=f"the {method} gave up, since it has not converged in 2"):
            response(**matrix, vectors=v, frequencies=[2 + 0.1j], max_iterations=2, method=method)
    with pytest.raises(NotConvergedError, match="gave up"):
        response(**matrix, vectors=v, frequencies=[2 + 0.1j], max_iterations=2, options="-eps_gamma_hand_over 0")
    resolvent = Resolvent(**matrix)
    assert_close(resolvent(v, [2 + 0.1j], max_iterations=2), v.conj().T @ solutions_of(k, g, v, [2 + 0.1j]), 1e-10)
    assert resolvent.view.startswith("the sum over eigenpairs, because") and "gave up" in resolvent.view
    resolvent(v, [3])
    assert "all eigenpairs are known" in resolvent.view


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vectors": np.ones((5, 2))}, "columns of length 140"),
        ({"vectors": np.full(140, np.nan)}, "not finite"),
        ({"frequencies": [np.inf]}, "not finite"),
        ({"dipoles": np.ones(70)}, "either vectors or dipoles"),
        ({"tol": 0}, "tol must"),
        ({"method": "recurrence", "frequencies": [0]}, "a frequency is real"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        response(**problem("definite")[0], **{"vectors": np.ones(140), "frequencies": [1j]} | arguments)


def test_a_resolvent_outlives_other_solves_and_any_scale_is_served():
    matrix, k, g = problem("definite")
    resolvent, v = Resolvent(matrix["A"] * 1e-60, matrix["B"] * 1e-60), columns(140)
    del matrix
    gc.collect()
    solve(*blocks(30))
    assert_close(resolvent(1e90 * v, 1e-60 * Z), 1e240 * v.conj().T @ solutions_of(k, g, v, Z), 1e-8)
    assert not resolvent(0 * v, Z).any() and resolvent(v, []).shape == (0, 3, 3)
    resolvent.close()
    with pytest.raises(InputError, match="closed"):
        resolvent(v, Z)


def test_sticks_with_units_and_a_legend_above_the_points():
    a, b, d = (molecule("water_singlet")[name] for name in ("A", "B", "dipole"))
    result = solve(a, b, dipoles=d)
    axes = result.plot(kind="sticks", units="eV")
    tops = np.array(axes.collections[0].get_segments())[:, 1]
    assert_allclose(tops.T, [27.211386 * result.values[result.signs > 0].real, result.strengths[result.signs > 0]])
    assert axes.get_xlabel() == "Energy (eV)"
    axes = result.plot()
    axes.figure.canvas.draw()
    assert axes.get_legend().get_window_extent().y0 >= axes.get_window_extent().y1
    with pytest.raises(InputError, match="stable"):
        solve([[1.0]], [[2.0]]).plot(kind="sticks")


def test_the_tutorial_finds_the_magnon_of_the_clean_lattice(tmp_path):
    script, picture = ROOT / "examples/tutorials/structure_factor.py", tmp_path / "s.png"
    said = run(sys.executable, script, "--side", "16", "--dilution", "0", "--plot", picture).stdout
    assert "at (pi, 0) the strongest peak lies at 2.00" in said
    assert picture.read_bytes().startswith(b"\x89PNG")


@needs_source_build
@pytest.mark.parametrize("unpaired", [False, True])
def test_a_yambo_job_gives_the_dielectric_function_of_the_program(tmp_path, monkeypatch, unpaired):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "tests/tools")
    from yambo_job import Job

    written = Job("resonant" if unpaired else "square", real=not COMPLEX)
    written.solve().write()
    job = load_yambo("job", unpaired=unpaired)
    assert_allclose(job.matrix["A"], written.a, atol=1e-12)
    assert_allclose(job.dipoles, written.dipole, atol=1e-6)
    assert job.volume == pytest.approx(written.volume)
    grid = ["-spectrum_range", "0.05,0.3", "-spectrum_points", "11", "-broadening", "0.01"]
    run(sys.executable, "-m", "slepc_gamma", "-yambo", "job", *["-unpaired"] * unpaired, "-dielectric", "e.csv", *grid)
    energies, imaginary, real = np.loadtxt("e.csv", delimiter=",", skiprows=1).T
    chi = response(**job.matrix, dipoles=job.dipoles, frequencies=energies + 0.01j)
    assert_allclose(1 + 4 * np.pi / job.volume * chi[:, 0, 0], real + 1j * imaginary, rtol=1e-6)
    with pytest.raises(InputError, match="elsewhere"):
        load_yambo("elsewhere")


@pytest.mark.parametrize("noise", [-1e-11, -1e-14, 0, 1e-14])
@pytest.mark.parametrize("cross", [False, True])
def test_the_recurrence_ignores_the_sign_of_a_goldstone_modes_rounded_energy(noise, cross):
    n = 200
    across = sp.eye(n) - sp.eye(n, k=1) - sp.eye(n, k=1 - n)
    in_plane = across.T @ sp.diags(np.random.default_rng(2).uniform(0.5, 1.5, n)) @ across
    a, b = (in_plane + (3 + 2 * noise) * sp.eye(n)) / 2, (3 * sp.eye(n) - in_plane) / 2
    g = np.diag(np.repeat([1.0, -1.0], n))
    k, v, z = g @ whole(a.toarray(), b.toarray()), columns(2 * n, 2), np.linspace(0.02, 4, 12) + 0.02j
    chi = response(a, b, vectors=v, frequencies=z, cross=cross, tol=1e-3, method="recurrence", max_iterations=3000)
    expected = v.conj().T @ solutions_of(k, g, v, z)
    assert_close(chi, expected if cross else np.einsum("kii->ki", expected), 1e-3)


@pytest.mark.parametrize("noise", [-1e-11, 0])
def test_the_series_takes_over_where_a_goldstone_mode_spoils_the_recurrence(noise):
    sites, z = 5000, np.linspace(0.02, 4, 12) + 0.1j
    band = 3 * sp.eye(sites - 1) - sp.eye(sites - 1, k=1) - sp.eye(sites - 1, k=-1)
    in_plane = sp.block_diag([[[0.0]], band]) + noise * sp.eye(sites)  # the gap above the mode lets it grow
    resolvent = Resolvent((3 * sp.eye(sites) + in_plane) / 2, (3 * sp.eye(sites) - in_plane) / 2)
    v, g = columns(2 * sites, 2), sp.diags(np.repeat([1.0, -1.0], sites))
    k = sp.kron([[1, 1], [1, 1]], 1.5 * sp.eye(sites)) + sp.kron([[1, -1], [-1, 1]], in_plane / 2)
    expected = np.array([v.conj().T @ splu((k - point * g).tocsc()).solve(v) for point in z])
    assert_close(resolvent(v, z), expected, 1e-8)
    assert resolvent.view.startswith("the Chebyshev series, because the recurrence gave up, since its rounding errors")


@pytest.mark.parametrize("name", ["definite", "real", "Goldstone", "Hermitian", "unpaired"])
def test_the_series_on_each_kind_of_stable_problem(name):
    matrix, k, g = problem(name)
    v = columns(len(k))
    v[:, 1], v[:, 2] = np.resize(v[:70, 1].real, len(k)), 0
    expected = v.conj().T @ solutions_of(k, g, v, Z)
    assert_close(response(**matrix, vectors=v, frequencies=Z, method="chebyshev"), expected, 1e-8)
    found = response(**matrix, vectors=v, frequencies=Z, method="chebyshev", cross=False, tol=1e-5)
    assert_close(found, np.einsum("zjj->zj", expected), 1e-5)


def test_the_series_needs_more_damping_than_growth():
    matrix, k, g = problem("unstable")
    v, growth = columns(len(k)), np.linalg.eigvals(g @ k).imag.max()
    z = np.linspace(-1, 3, 5) + 1.3j * growth
    found = response(**matrix, vectors=v, frequencies=z, method="chebyshev")
    assert_close(found, v.conj().T @ solutions_of(k, g, v, z), 1e-8)
    with pytest.raises(NotConvergedError, match="grows faster than the frequencies are damped"):
        response(**matrix, vectors=v, frequencies=z.real + 0.5j * growth, method="chebyshev")


def test_the_series_finds_a_lone_eigenvalue_beyond_its_first_radius():
    levels, z = np.r_[np.linspace(0.1, 1, 100_000), 1.08], np.linspace(0, 0.9, 9) + 0.03j
    chi = response(sp.diags(levels), vectors=np.ones((len(levels), 1)), frequencies=z, method="chebyshev")
    assert_close(chi[:, 0, 0], (1 / (levels - z[:, None])).sum(1), 1e-8)
