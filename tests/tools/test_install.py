"""The last commit, installed outside the checkout from the archive and from a git URL, as a user would."""

import os
import shlex
import shutil

import pytest
from harness import DATA, ENVIRONMENT, ROOT, molecule, run
from test_tutorials import assert_is_bogoliubov_sound

# What the calling make was told, such as its BUILD, must not reach these builds.
BUILDER = {k: v for k, v in ENVIRONMENT.items() if k not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BUILD", "SANITIZE")}
USER = {k: v for k, v in BUILDER.items() if k not in ("PETSC_DIR", "SLEPC_DIR", "PETSC_ARCH")}


@pytest.fixture(scope="module", params=["archive", "git"])
def prefix(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    source = folder / "source"
    if request.param == "archive":
        run("make", "dist", f"DIST_DIR={folder}", cwd=ROOT, env=BUILDER)
        (archive,) = folder.glob("slepc-gamma-*.tar.gz")
        run("tar", "xf", archive, cwd=folder)
        (folder / archive.name.removesuffix(".tar.gz")).rename(source)
    else:
        run("git", "clone", "--quiet", ROOT.as_uri(), source)
    run("make", f"-j{os.cpu_count()}", "install", f"PREFIX={folder}/prefix", cwd=source, env=BUILDER, timeout=1800)
    shutil.copytree(source / "examples/tutorials", folder / "user")
    shutil.rmtree(source)
    return folder / "prefix"


def test_program(prefix):
    water = [*molecule("water_singlet"), "-dipole", DATA / "water_singlet.npz"]
    output = run(prefix / "bin/slepc-gamma", *water, env=USER).stdout
    assert "0.3365023" in output
    assert "0.101407" in output


def test_pkg_config(prefix):
    flags = run(
        "pkg-config", "--cflags", "--libs", "slepcgamma", env=USER | {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}
    )
    run("mpicc", prefix.parent / "user/first_solve.c", *shlex.split(flags.stdout), env=USER)
    assert_is_bogoliubov_sound(run("./a.out", env=USER).stdout)


def test_cmake(prefix):
    run("cmake", "-S", prefix.parent / "user", "-B", ".", f"-DCMAKE_PREFIX_PATH={prefix}", env=USER)
    run("cmake", "--build", ".", env=USER)
    assert_is_bogoliubov_sound(run("./first_solve", env=USER).stdout)


def test_slepc_makefile(prefix):
    run("make", f"SLEPCGAMMA_DIR={prefix}", cwd=prefix.parent / "user", env=USER)
    assert_is_bogoliubov_sound(run(prefix.parent / "user/first_solve", env=USER).stdout)
