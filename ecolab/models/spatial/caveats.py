"""What spatial captures cannot tell, in plain words: from the survey alone, and then from the estimates."""

import numpy as np

from ..._types import Floats
from ...data.errors import DataError, counted
from ...data.habitat import M2_IN_KM2, Habitat
from ...sampling.contract import Caveat, entry_name
from .mesh import exposure, make_mesh
from .plan import HEADROOM, Plan, pair_labels, title_of_species

FEW_RECAPTURES = 10
BUFFER_BIAS = 0.01  # the overstatement of density that is worth a warning
PATCHY = 1.0  # animals of another species that would be within range, but for repulsion
MOST_CENTRES = 50_000


def check_fittable(plan: Plan) -> None:
    model = plan.model
    if not plan.seen.any():
        raise DataError("No animal was caught, so there is nothing to fit.")
    for which, (name, recaptures, _) in enumerate(_recaptures(plan)):
        if not plan.seen[plan.curve == which].any() and not {"sigma", "detection"} <= set(model.priors):
            raise DataError(
                f"No {name} was caught, so nothing tells how easily one would be. Leave it out with data.select(), "
                "or use detection='constant', or give priors on 'sigma' and 'detection'."
            )
        if model.interaction and not recaptures and not {"intensity", "detection"} & set(model.priors):
            raise DataError(
                f"There are no recaptures of {name}, so there could be any number of them, and nothing shows how "
                "they are spaced. Give a prior on 'intensity' or 'detection', or use interaction=False."
            )
    if model.interaction and (centres := plan.rough[1].sum() * plan.data.habitat.area) > MOST_CENTRES:
        raise DataError(
            f"The habitat would hold about {centres:,.0f} animals, and a model with interaction must place every "
            "one, which would take days. Trim the habitat to the ground near the traps, or use interaction=False."
        )


def design_caveats(plan: Plan) -> list[Caveat]:
    caveats = []
    for name, recaptures, moved in _recaptures(plan):
        if recaptures < FEW_RECAPTURES:
            count = counted(recaptures, "recapture") if recaptures else "no recaptures"
            caveats.append(Caveat(f"With {count} of {name}, density, sigma and detection lean on the priors."))
        elif not moved:
            message = f"Each recapture of {name} was at the same trap, so the data only show that sigma is small"
            caveats.append(Caveat(f"{message}, and density leans on the priors. The traps are too far apart."))
    if plan.model.interaction:
        low, high = plan.range_prior.interval()
        message = (
            "Activity centres are seen only roughly, so the interaction ranges lean on their prior (95% from "
            f"{_metres(low)} to {_metres(high)}), and the intensities with them. Compare prior "
            "and posterior, and refit with another priors['interaction'], before reading anything into them. The "
            "prior assumes some repulsion, so an interval that lies above 0 is no evidence of any."
        )
        labels = pair_labels(plan.data.species)
        entries = [entry_name("interaction", label) for label in labels] if len(labels) > 1 else ["interaction"]
        caveats.append(Caveat(message, tuple(entries), routine=True))
    return caveats


def estimate_caveats(plan: Plan, sigma: Floats, baseline: Floats, intensity: Floats) -> list[Caveat]:
    """Given posterior medians of ``sigma`` and ``baseline`` by curve, and draws of the intensity as (draw, kind)."""
    caveats = []
    if (
        plan.data.buffer
        and (bias := max(map(lambda *curve: _buffer_bias(plan, *curve), sigma, baseline))) > BUFFER_BIAS
    ):
        caveats.append(
            Caveat(
                f"The buffer of {plan.data.buffer:,g} m is too small: with sigma near {_metres(sigma.max())}, animals "
                f"from beyond it would be caught too, so density is overstated by {bias:.0%} or more. Refit to "
                f"data.with_buffer({float(f'{max(4.5 * sigma.max(), 1.2 * plan.data.buffer):.2g}'):g})."
            )
        )
    if not plan.model.interaction and sigma.min() < plan.mesh.side:
        caveats.append(
            Caveat(
                f"Sigma, near {_metres(sigma.min())}, is less than the {_metres(plan.mesh.side)} blocks over which "
                "activity centres were summed, so the results are rough. Give a prior on 'sigma', or fit fewer traps."
            )
        )
    if "intensity" not in plan.model.priors and (intensity / plan.rough[1] > HEADROOM / 2).mean(axis=0).max() > 0.1:
        caveats.append(
            Caveat("The data do not bound the intensity, which is held down by its default prior. Give your own.")
        )
    return caveats


def patch_caveats(plan: Plan, ranges: Floats, density: Floats) -> list[Caveat]:
    """Given posterior medians of the ranges by pair and the density by kind."""
    caveats = []
    for (a, b), label, reach in zip(plan.pairs, pair_labels(plan.data.species), ranges, strict=True):
        neighbours = density[np.isin(plan.species, [a, b])].mean() * np.pi * reach**2 / M2_IN_KM2
        if reach > max(ranges[a], ranges[b]) and neighbours > PATCHY:
            message = (
                f"The species {label} keep to separate patches, which may reflect the ground and not repulsion. "
                "The sampler is slow there and its approximation less sure, so compare with interaction=False."
            )
            caveats.append(Caveat(message))
    return caveats


def _metres(distance: float) -> str:
    return f"{distance:,.{int(distance < 100)}f} m"


def _recaptures(plan: Plan) -> list[tuple[str, int, bool]]:
    """For each curve: whose it is, their recaptures, and whether any was at another trap."""
    data, found = plan.data, []
    for which in range(plan.n_curves):
        kinds, captures = plan.curve == which, plan.curve[plan.kind[data._animal]] == which
        places = np.unique(np.column_stack([data._animal, data._positions[data._trap]])[captures], axis=0)
        name = title_of_species(data.species[which]) if plan.n_curves == len(data.species) else "any species"
        found.append((name, int(captures.sum() - plan.seen[kinds].sum()), len(places) > plan.seen[kinds].sum()))
    return found


def _buffer_bias(plan: Plan, sigma: float, baseline: float) -> float:
    """The effective area beyond the buffer, over that within it."""
    data, traps = plan.data, plan.data._positions
    assert data.buffer is not None
    if data.buffer > 6 * sigma:
        return 0.0
    occasions, watched = data.usage.sum(axis=2).max(axis=0), []
    for habitat in (data.habitat, Habitat._around(traps, data.buffer + 4 * sigma)):
        mesh = make_mesh(habitat, traps, sigma / 2, 6 * sigma)
        watched.append(-np.expm1(-baseline * exposure(mesh, traps, occasions, sigma)) @ mesh.area)
    return watched[1] / watched[0] - 1
