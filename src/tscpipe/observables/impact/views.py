"""A collision's cross sections as a stored result, and their views."""

import xarray as xr

from tscpipe.observables.outputs import OUTPUTS, Curve, Output, range_text, with_errors
from tscpipe.observables.views import Columns, View, present
from tscpipe.physics.shells import name_of_shell
from tscpipe.plotting.style import BLACK, BLUE, COLUMN, PAGE, VERMILION, Axes, Canvas

_IONIZATION = "ionization_cross_section"
_SPINS = {"singlet": BLUE, "triplet": VERMILION}
_DECADES, _FORWARD = 5, 10  # of a differential cross section, below its value at so many degrees
_MOST_MARKED = 12  # energies. More are drawn as a curve.


def _summary(data: xr.Dataset) -> dict[str, str]:
    names = (name for name in ("ionization", "elastic") if f"{name}_cross_section" in data)
    return {n: f"{range_text(data[f'{n}_cross_section'].sum('spin'), 4)} bohr²" for n in names}


def _largest(data: xr.Dataset) -> dict[str, Curve]:
    peak = data[_IONIZATION].sum("spin").max("incident_energy")
    return {"largest cross section (bohr²)": (peak, peak * data.get("error_estimate", 0.0))}


OUTPUTS.append(
    Output(
        _IONIZATION,
        "impact",
        {"spin": (_IONIZATION, 2), "incident_energy": (_IONIZATION, 1), "wave": ("total_l", 1)},
        energies=("incident_energy",),
        separable=("incident_energy",),
        estimates={"error_estimate": ""},
        remedy="It is a collision's. Its cross sections are among its own variables.",
        rows=_summary,
        curves=_largest,
    )
)


def _draw_curve(
    axes: Axes, x: xr.DataArray, y: xr.DataArray, error: xr.DataArray, **style: object
) -> None:
    if len(x) <= _MOST_MARKED:
        axes.errorbar(x, y, error, fmt="o-", ms=3.5, lw=0.9, **style)
        axes.margins(x=0.08)
        return
    (line,) = axes.plot(x, y, **style)
    axes.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.25, lw=0)


def draw_by_spin(axes: Axes, x: xr.DataArray, values: xr.DataArray, errors: xr.DataArray) -> None:
    _draw_curve(axes, x, values.sum("spin"), errors.sum("spin"), color=BLACK, label="both")
    for spin, colour in _SPINS.items():
        _draw_curve(axes, x, values.sel(spin=spin), errors.sel(spin=spin), color=colour, label=spin)
    axes.set_ylim(0, None)
    axes.legend()


def draw_sharing(axes: Axes, data: xr.Dataset, hartree: float, unit: str) -> None:
    """At the middle one of the energies."""
    middle = data.isel(incident_energy=data.sizes["incident_energy"] // 2)
    draw_by_spin(axes, middle["share"], *with_errors(middle, "dsigma_dshare"))
    axes.set(xlabel="share of the excess energy", ylabel=r"$\mathrm{d}\sigma/\mathrm{d}s$ (bohr²)")
    axes.set_title(f"energy sharing at {float(middle['incident_energy']) * hartree:.4g} {unit}")


class ImpactView(View):
    name = "impact"
    size = (PAGE + 3.5, 3.4)
    needs = _IONIZATION, "Solve a case with a projectile."

    def columns(self) -> Columns:
        return present(self.data, _IONIZATION, "ionization_cross_section_error")

    def draw(self, canvas: Canvas) -> None:
        ionization, sharing, excitation = canvas.subplots(1, 3)
        draw_by_spin(ionization, self._energies, *with_errors(self.data, _IONIZATION))
        self._label(ionization, "ionization")
        draw_sharing(sharing, self.data, self.hartree, self.options.unit)
        self._draw_excitation(excitation)

    @property
    def _energies(self) -> xr.DataArray:
        return self.data["incident_energy"] * self.hartree

    @property
    def _names(self) -> list[str]:
        levels, waves = self.data["level"] / self.data["initial_energy"], self.data["state_l"]
        shells, waves = (
            each.values.reshape(-1, each.shape[-1])[0] for each in (levels**-0.5, waves)
        )
        return [name_of_shell(round(n), int(l)) for n, l in zip(shells, waves, strict=True)]

    def _label(self, axes: Axes, title: str) -> None:
        axes.set(xlabel=f"incident energy ({self.options.unit})", ylabel="cross section (bohr²)")
        axes.set_title(title)

    def _draw_excitation(self, axes: Axes) -> None:
        values, errors = (
            each.sum("spin") for each in with_errors(self.data, "excitation_cross_section")
        )
        for state, name in enumerate(self._names):
            if values.isel(state=state).any():
                _draw_curve(
                    axes,
                    self._energies,
                    values.isel(state=state),
                    errors.isel(state=state),
                    label=name,
                )
        axes.set_ylim(0, None)
        axes.legend()
        self._label(axes, "excitation")


class ExcitationView(ImpactView):
    name = "excitation"
    size = (COLUMN + 0.4, 3.5)

    def columns(self) -> Columns:
        names = "excitation_cross_section", "excitation_cross_section_error"
        return {
            name: values.assign_coords(state=self._names)
            for name, values in present(self.data, *names).items()
        }

    def draw(self, canvas: Canvas) -> None:
        self._draw_excitation(canvas.subplots())


class ImpactSharingView(ImpactView):
    name = "sharing"
    size = ExcitationView.size

    @classmethod
    def suits(cls, data: xr.Dataset) -> bool:
        return "dsigma_dshare" in data

    def columns(self) -> Columns:
        return present(self.data, "dsigma_dshare", "dsigma_dshare_error")

    def draw(self, canvas: Canvas) -> None:
        draw_sharing(canvas.subplots(), self.data, self.hartree, self.options.unit)


class ImpactAnglesView(ImpactView):
    """The picture is of the middle one of the energies, and of both spins together."""

    name = "angles"
    size = (PAGE, 3.5)
    needs = "elastic_dsigma_dOmega", "Solve the collision with 'projectile: {angles: true}'."

    @classmethod
    def suits(cls, data: xr.Dataset) -> bool:
        return _IONIZATION in data

    def columns(self) -> Columns:
        columns = {}
        for ending in ("", "_error"):
            if f"elastic_dsigma_dOmega{ending}" in self.data:
                columns[f"dsigma_dOmega_1s{ending}"] = self.data[f"elastic_dsigma_dOmega{ending}"]
                for state, name in enumerate(self._names):
                    own = self.data[f"excitation_dsigma_dOmega{ending}"].isel(state=state)
                    columns[f"dsigma_dOmega_{name}{ending}"] = own
        return columns

    def draw(self, canvas: Canvas) -> None:
        axes, middle = canvas.subplots(), self.data.sizes["incident_energy"] // 2
        table = xr.Dataset(self.columns()).isel(incident_energy=middle).sum("spin", skipna=False)
        for name in ("1s", *self._names):
            values, errors = with_errors(table, f"dsigma_dOmega_{name}")
            if values.any():
                _draw_curve(axes, table["theta"], values, errors, label=name)
        top = float(table["dsigma_dOmega_1s"].sel(theta=slice(_FORWARD, None)).max())
        axes.set(xlabel="angle from the beam (degrees)", xticks=range(0, 181, 30), xlim=(0, 180))
        axes.set(ylabel=r"$\mathrm{d}\sigma/\mathrm{d}\Omega$ (bohr²/sr)", yscale="log")
        axes.set_ylim(top * 10.0**-_DECADES, 3 * top)
        axes.set_title(
            f"at {float(self._energies[middle]):.4g} {self.options.unit}, by final level"
        )
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
