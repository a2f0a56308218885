"""NUTS through nutpie, in coordinates whitened by the curvature at the mode."""

import os
from dataclasses import replace

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.bayes import kernel
from bayesfreq.bayes.diagnostics import chain_health, is_healthy
from bayesfreq.bayes.modes import modes_of, other_modes
from bayesfreq.bayes.target import CHAINS, Sample, Target
from bayesfreq.compat import nutpie_model, nutpie_module
from bayesfreq.errors import FitError
from bayesfreq.messages import say

# (target acceptance, tuning steps, thinning). A run that is not healthy is repeated with smaller
# steps, whitened by its own draws; the last run stands, and is reported as it is.
_ATTEMPTS = ((0.85, 100, 1), (0.95, 300, 1), (0.995, 500, 2))
_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "tree_depth": "depth",
    "step_size": "step_size",
    "n_steps": "n_steps",
}


def _run(
    target: Target,
    centre: Floats,
    root: Floats,
    draws: int,
    seed: int,
    attempt: tuple[float, int, int],
) -> Sample:
    accept, tune, thin = attempt
    size, numbers = len(centre), kernel.buffer(target, centre, root)

    def initial(chain_seed: int) -> Floats:
        return np.random.default_rng(chain_seed).uniform(-1, 1, size)

    model = nutpie_model(
        kernel.log_density_function(target), kernel.copy_function(), numbers, size, initial
    )
    running = nutpie_module().sample(
        model,
        draws=draws * thin,
        tune=tune,
        chains=CHAINS,
        cores=min(CHAINS, int(os.environ.get("BAYESFREQ_THREADS") or os.cpu_count() or 1)),
        seed=seed,
        target_accept=accept,
        maxdepth=8,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,  # when it blocks, nutpie turns Ctrl-C into a silently shortened sample
    )
    try:
        chains, statistics = running.wait().get_arrow_trace()
    except RuntimeError as error:
        if "os error" in str(error):  # Rust's words for a refusal, such as of another thread
            raise OSError(str(error).split("\n")[0]) from None
        raise FitError(
            say("sampler_failed", "The sampler failed: {cause}", cause=str(error).split("\n")[0])
        ) from None
    except BaseException:
        running.cancel()
        raise
    import pyarrow

    z = np.array([pyarrow.array(chain.column("z")).flatten().to_numpy() for chain in chains])
    points = centre + z.reshape(CHAINS, -1, size)[:, tune::thin] @ root.T
    stats = {
        name: np.array([chain.column(column).to_numpy() for chain in statistics])[:, tune:]
        for name, column in _STATS.items()
    }
    diverging = stats["diverging"].reshape(CHAINS, -1, thin).any(axis=-1)
    stats = {name: values[:, ::thin] for name, values in stats.items()}
    stats["diverging"] = np.asarray(diverging)
    # Machine code from the disk cache is only trusted while it agrees with the formula itself.
    if not np.allclose(target.at(points[:, -1]), stats["lp"][:, -1], rtol=1e-3, atol=0.1):
        raise FitError(
            say(
                "sampler_mismatch",
                "The compiled and the plain log-posterior disagree at the draws.",
            )
        )
    return Sample(
        "nuts", points, {"divergences": int(diverging.sum()), **chain_health(points)}, stats
    )


def sample_nuts(target: Target, draws: int, seed: int) -> Sample:
    """Four chains of `draws` each."""
    modes = modes_of(target)
    centre, root = modes.points[0], modes.roots[0]
    for attempt in _ATTEMPTS:
        sample = _run(target, centre, root, draws, seed, attempt)
        if is_healthy(sample.diagnostics, draws):
            break
        points = sample.points.reshape(-1, len(centre))
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
        if variances[0] > 1e-12 and np.isfinite(target.at(points.mean(axis=0)[None])[0]):
            centre, root = points.mean(axis=0), axes * np.sqrt(variances)
    return replace(
        sample,
        diagnostics={**sample.diagnostics, "target_accept": attempt[0], **other_modes(modes)},
    )
