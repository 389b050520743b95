"""The amplitude of χ, over the true one, before and after each correction of a simulated scan."""

from dataclasses import replace

from tests.benchmarks import few
from tests.engine.corrections.forward import amplitude, fluorescent, leaking
from tests.simulate import simulate
from viper_qt import Curve, Settings

# formula, element, edge, line, angles, thickness in µm, density
SAMPLES = (
    ("Cu", "Cu", "K", "Ka1", (45, 45), None, 8.96),
    ("Fe2O3", "Fe", "K", "Ka1", (45, 45), None, 5.2),
    ("Fe2O3", "Fe", "K", "Kb1", (80, 10), None, 5.2),
    ("Zn0.05Si0.95O2", "Zn", "K", "Ka1", (30, 60), None, 2.3),
    ("PtO2", "Pt", "L3", "La1", (45, 45), None, 10.2),
    ("Cu", "Cu", "K", "Ka1", (45, 45), 4.0, 8.96),
    ("MoS2", "Mo", "K", "Ka1", (20, 70), 10.0, 5.06),
)


def absorbed(formula, element, edge, line, angles, microns, density):
    true, measured, e0 = fluorescent(formula, element, edge, line, angles, microns, density)
    settings = Settings(
        self_absorption="thick" if microns is None else "finite",
        formula=formula,
        emission_line=line,
        angle_in=angles[0],
        angle_out=angles[1],
        thickness=microns,
        density=density,
    )
    return measured, settings, true, e0


def blanked():
    true = simulate().spectrum

    def response(energy):
        return 0.4 - 6e-4 * (energy - 9000) + 5e-7 * (energy - 9000) ** 2

    coarse = range(8750, 9951, 25)
    blank = Curve(coarse, [response(energy) for energy in coarse])
    return replace(true, mu=true.mu + response(true.energy)), Settings(blank=blank), true, 9000.0


def leaked():
    true = simulate().spectrum
    true = replace(true, mu=1.5 * true.mu)
    return leaking(true, 0.03), Settings(leak=0.03), true, 9000.0


def main():
    cases = {"blank": blanked(), "leak of 3%": leaked()}
    cases |= {" ".join(map(str, sample)): absorbed(*sample) for sample in few(SAMPLES)}
    for name, (measured, settings, true, e0) in cases.items():
        before, after = (amplitude(measured, one, true, e0) for one in (Settings(), settings))
        print(f"{name:48} before {before:.3f}  after {after:.3f}")


if __name__ == "__main__":
    main()
