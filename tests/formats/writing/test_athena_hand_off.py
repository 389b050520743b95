"""What Athena, Artemis and Larch find in our projects: our χ(k), window and edge step."""

import gzip
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.formats.rich import scan, write_scan
from tests.formats.writing.test_athena import arguments, saved
from tests.simulate import SHARED, needs_shared
from viper_qt import Settings, chi_covariance, extract, merge, normalize, read
from viper_qt.cli import main
from viper_qt.engine.corrections.sequence import trim

LIMITS = "pre_edge_start", "pre_edge_stop", "post_edge_start", "post_edge_stop"


@pytest.fixture(scope="module")
def result():
    return extract(scan(), Settings(kmin=3.0, kmax=11.0))


@pytest.fixture
def larch_groups():
    larch_io = pytest.importorskip("larch.io", reason="Larch is not installed")
    return lambda path, **how: list(larch_io.read_athena(str(path), **how).groups.values())


def short(stop=9080):
    return trim(scan(), Settings(trim_stop=stop))


def test_chi_follows_all_other_groups_with_its_epsilon(tmp_path, result):
    referenced = extract(scan(reference=scan().mu + 1))
    path = saved(tmp_path, [("a", referenced), ("edge", normalize(short())), ("b", result)])
    groups = arguments(path)
    labels = ["a", "  Ref a", "edge", "b", "chi(k) a (viper-qt)", "chi(k) b (viper-qt)"]
    assert [one["label"] for one in groups] == labels
    about, epsilon = groups[-1]["titles"]
    assert "own background" in about and "a Hanning window with dk = 1" in epsilon
    assert f"epsilon(k) = {float(groups[-1]['epsk']):.3g}" in epsilon
    assert "is not viper-qt's" in groups[0]["titles"][0] and not groups[1]["titles"]


def test_both_groups_have_our_r0_and_a_merge_is_marked(tmp_path, result):
    merged = extract(merge([scan(), scan()]), Settings(r0=1.15))
    mu, single, chi, single_chi = arguments(saved(tmp_path, [("m", merged), ("a", result)]))
    assert float(mu["bkg_rbkg"]) == float(chi["bkg_rbkg"]) == 1.15
    assert [one["is_merge"] for one in (mu, chi, single, single_chi)] == ["e", "k", "", ""]


def test_epsilon_belongs_to_the_window_that_larch_builds(tmp_path, result, larch_groups):
    from larch.xafs import ftwindow

    _, group = larch_groups(saved(tmp_path, [("a", result)]))
    fft, k = group.athena_params.fft, result.k
    weight = k**2 * ftwindow(k, fft.kmin, fft.kmax, fft.dk, window=fft.kwindow)
    rows = np.exp(2j * np.outer(np.linspace(1, 3, 66), k)) * weight
    power = np.einsum("rk,kl,rl->r", rows, chi_covariance(result), rows.conj()).real.mean()
    assert group.epsk == pytest.approx(np.sqrt(power / np.sum(weight**2)), rel=0.05)
    assert not weight[(k < 2.45) | (k > 11.55)].any()


def test_larch_finds_our_chi(tmp_path, result, larch_groups):
    _, group = larch_groups(saved(tmp_path, [("a", result)]), do_bkg=True, do_fft=True)
    assert np.array_equal([group.k, group.chi], [result.k, result.chi])
    assert len(group.athena_params.titles) == 2


@pytest.mark.parametrize(
    ("settings", "shape"),
    [
        ({}, ("hanning", 1)),
        ({"window": "hanning", "sill": 2}, ("hanning", 2)),
        ({"window": "rectangular"}, ("hanning", 0)),
    ],
)
def test_the_window_is_a_hanning_one_between_our_limits(
    tmp_path, result, larch_groups, settings, shape
):
    result = extract(scan(), replace(result.settings, **settings))
    groups = larch_groups(saved(tmp_path, [("a", result)]), do_bkg=True, do_fft=True)
    for fft in (group.athena_params.fft for group in groups):
        assert (fft.kmin, fft.kmax, fft.kwindow, fft.dk) == (3, 11, *shape)
    assert groups[0].kwin.max() == pytest.approx(1, abs=0.01)


def test_our_project_opens_as_its_spectra_until_athena_saves_it(tmp_path, result):
    path = saved(tmp_path, [("a", result)])
    (back,) = read(path)
    again = extract(back)
    assert "Comments" not in back.metadata
    assert not back.notes and (again.used["kmin"], again.used["kmax"]) == (3, 11)
    path.write_bytes(re.sub(b"# Written by .*\n", b"", gzip.decompress(path.read_bytes())))
    _, chi = read(path)
    assert np.array_equal(chi.mu, result.chi) and "epsilon(k)" in chi.metadata["Comments"]
    assert len(arguments(saved(tmp_path, [("ready", extract(chi))]))) == 1


def test_a_spectrum_named_like_a_chi_group_keeps_its_name(tmp_path, result):
    names = ["a", "chi(k) a (viper-qt)"]
    path = saved(tmp_path, [(name, result) for name in names])
    assert [one.name for one in read(path)] == names
    assert len({one["label"] for one in arguments(path)}) == 4


def check_step(tmp_path, larch_groups, spectrum):
    """Athena's step is taken as Larch's with one degree less, unless it is fixed."""
    from larch.xafs.pre_edge import preedge

    ours = normalize(spectrum)
    (group,) = larch_groups(path := saved(tmp_path, [("a", ours)]))
    bkg = group.athena_params.bkg
    ranges = {"pre1": bkg.pre1, "pre2": bkg.pre2, "norm1": bkg.nor1, "norm2": bkg.nor2}
    fitted = preedge(group.energy, group.mu, bkg.e0, nnorm=int(bkg.nnorm) - 1, **ranges)
    steps = group.edge_step, bkg.step if bkg.fixstep else fitted["edge_step"]
    assert steps == pytest.approx([ours.edge_step] * 2, rel=0.0105)
    back = normalize(read(path)[0])
    assert [back.used[name] for name in LIMITS] == [ours.used[name] for name in LIMITS]
    assert back.edge_step == pytest.approx(ours.edge_step, rel=2e-3)
    assert "edge_step" not in read(path)[0].stored_edge


@pytest.mark.parametrize("stop", [9060, 9100, 9250])
def test_a_short_scan_has_our_step_in_both(tmp_path, larch_groups, stop):
    check_step(tmp_path, larch_groups, short(stop))


@needs_shared
def test_gypsum_has_our_step_in_both(tmp_path, larch_groups):
    check_step(tmp_path, larch_groups, read(SHARED / "xdi" / "gypsum_rt_01.xdi")[0])


def test_limits_set_by_hand_are_written_as_they_are(tmp_path):
    given = Settings(**dict(zip(LIMITS, (-90, -40, 15, 60), strict=True)))
    (group,) = arguments(saved(tmp_path, [("a", normalize(short(), given))]))
    written = [float(group[f"bkg_{key}"]) for key in ("pre1", "pre2", "nor1", "nor2")]
    assert written == [-90, -40, 15, 60]


def test_the_command_line_says_which_groups_hold_our_chi(tmp_path, capsys):
    write_scan(long := tmp_path / "long.dat")
    write_scan(edge := tmp_path / "edge.dat", spectrum=short(9050))

    def said(path, output, *flags):
        assert main(["extract", str(path), "-o", f"{tmp_path}/{output}", *flags]) == 0
        return capsys.readouterr().err.count("Athena and Artemis rebuild")

    assert said(long, "a.prj") == said(long, "out/", "--format", "prj") == 1
    assert said(long, "b.prj", "-q") == said(edge, "c.prj") == said(long, "d.chi") == 0
