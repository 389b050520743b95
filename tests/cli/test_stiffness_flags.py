"""--r-half and --alpha are two ways to give one thing."""

from viper_qt import Settings, load_settings, save_settings
from viper_qt.cli import main
from viper_qt.resources import shipped

SCAN = str(shipped("resources") / "example.xdi")


def test_the_flag_takes_over_from_a_files_alpha_and_the_export_has_both(tmp_path):
    save_settings(Settings(method="spline", alpha=1e6), recipe := tmp_path / "stiff.toml")
    flags = ["--settings", str(recipe), "--r-half", "1.1", "-o", str(out := tmp_path / "a.chi")]
    assert main(["extract", SCAN, *flags]) == 0
    assert load_settings(out) == Settings(method="spline", r_half=1.1)
    assert "Viper.alpha: " in out.read_text(encoding="utf-8")


def test_both_flags_are_wrong_usage(tmp_path, capsys):
    flags = ["--alpha", "1e5", "--r-half", "1.1", "-o", str(tmp_path / "a.chi")]
    assert main(["extract", SCAN, *flags]) == 2
    assert "only one of them" in capsys.readouterr().err
