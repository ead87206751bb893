"""Proof 2: the spatial samplers against exact patterns of individuals. For the exchange, this bounds its error too."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import territories
from support.calibration import calibration_failures, short_chain

import ecolab as el
from ecolab.models.spatial import sampler

TRAPS = np.array([(x, y) for x in (200, 400, 600, 800) for y in (200, 400, 600, 800)], dtype=float)
USAGE = np.array([[1, 1, 1, 1], [1, 0, 0, 1], [0, 1, 0, 0], [1, 1, 0, 1]] * 4)
# A square kilometre without its north-eastern quarter.
HABITAT = el.Habitat([250, 750, 250], [250, 250, 750], spacing=500)
PRIORS = {"sigma": el.Gamma(30, 30 / 140), "detection": el.Beta(6, 8), "intensity": el.Gamma(10, 1)}
RANGES = {"interaction": el.Gamma(8, 8 / 100)}


def spatial_trial(model, species, sessions, detector):
    def trial(rng):
        curves = species if model.detection == "species" else 1
        sigma, baseline = rng.gamma(30, 140 / 30, curves), rng.beta(6, 8, curves)
        intensity, ranges = rng.gamma(10, 1, (species, sessions)), np.triu(rng.gamma(8, 100 / 8, (species, species)))
        ranges += np.triu(ranges, 1).T
        factor = territories.soft_core(ranges) if model.interaction else None
        usage = {session: USAGE[:, : 4 - session] for session in range(sessions)}
        rows, centres, population = [], [], np.zeros((species, sessions))
        for session in range(sessions):
            pattern = territories.exact_pattern(
                rng, factor, 1000, means=intensity[:, session], allowed=lambda x, y: (x < 500) | (y < 500)
            )
            for animal, (kind, centre) in enumerate(zip(*pattern, strict=True)):
                curve = sigma[kind % curves], baseline[kind % curves]
                caught = list(territories.one_animal(rng, centre, TRAPS, usage[session], *curve, detector))
                rows += [(kind, session, animal, *capture) for capture in caught]
                centres += [centre] if caught else []
                population[kind, session] += 1
        if len(centres) < 2:
            return None
        data = el.SpatialCaptures(
            territories.capture_table(rows),
            {"x": TRAPS[:, 0], "y": TRAPS[:, 1]},
            usage=usage,
            habitat=HABITAT,
            detector=detector,
            species=range(species),
            sessions=range(sessions),
        )
        draws = short_chain(
            model, data, rng, **{"warmup": 12, "thin": 3} if model.interaction else {"warmup": 100, "thin": 4}
        )
        name = "intensity" if model.interaction else "density"
        truth = {"sigma": sigma, "detection": baseline, "population": population, name: intensity}
        # A sampler that returned the prior would pass on parameters alone, but not on their ties with the animals.
        truth["share"], draws["share"] = population / intensity, draws["population"] / draws[name]
        truth["activity_centre"], every = centres[0], draws["activity_centre"]
        draws["activity_centre"] = every[:, :2]
        if model.interaction:
            truth["interaction"] = np.append(ranges.diagonal(), ranges[np.triu_indices(species, 1)])
            mean_range = draws["interaction"].reshape(len(every), -1).mean(axis=1)
            truth["closest"] = pdist(centres).min() / truth["interaction"].mean()
            draws["closest"] = np.array([pdist(row.reshape(-1, 2)).min() for row in every]) / mean_range
        return truth, draws

    return trial


def ordinary(detection="species"):
    return el.SpatialCapture(interaction=False, detection=detection, priors=PRIORS)


def interacting(detection="species"):
    return el.SpatialCapture(detection=detection, priors=PRIORS | RANGES)


@pytest.mark.parametrize(
    "trial",
    [
        spatial_trial(ordinary(), 2, 1, "proximity"),
        spatial_trial(ordinary("constant"), 2, 2, "multi"),
        spatial_trial(interacting(), 2, 1, "proximity"),
        spatial_trial(interacting(), 1, 2, "multi"),
    ],
    ids=["ordinary", "ordinary pitfalls in sessions", "two species", "repulsion at pitfalls in sessions"],
)
def test_spatial_capture_is_calibrated(trial):
    assert not calibration_failures(trial, 200)


def test_calibration_catches_traps_wrongly_taken_as_working(monkeypatch):
    arrange = sampler.arrange

    def always_on(data):
        effort, captures = arrange(data)
        return effort._replace(occasions=np.full_like(effort.occasions, 4)), captures

    monkeypatch.setattr(sampler, "arrange", always_on)
    assert calibration_failures(spatial_trial(ordinary(), 1, 1, "proximity"), 50)


def test_calibration_catches_sessions_that_wrongly_repel_each_other(monkeypatch):
    build = sampler.SpatialSampler.interacting_problem

    def merged(self):
        problem = build(self)
        return problem._replace(pair=0 * problem.pair, session=0 * problem.session)

    monkeypatch.setattr(sampler.SpatialSampler, "interacting_problem", merged)
    assert calibration_failures(spatial_trial(interacting(), 1, 2, "multi"), 50)
