"""The same web in diffrax, compiled whole. It is spared the extinctions, and works on log biomass."""

from collections.abc import Callable

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from scipy_peer import Floats, Rates, discovery_matrices

jax.config.update("jax_enable_x64", True)


def single(rates: Rates, times: Floats) -> Callable[[float], Floats]:
    """Return a function from a tolerance to the biomass (time, species) at these times."""
    (mean, swing), (mean_resources, swing_resources) = discovery_matrices(rates)
    mean_growth, swing_growth = rates.net_growth
    predators = len(rates.mass)

    def growth_rates(time: float, log_biomass: jax.Array, _: None) -> jax.Array:
        season = jnp.sin(2 * jnp.pi * time)
        biomass = jnp.exp(log_biomass)
        discovery = mean + season * swing
        met = discovery @ biomass + mean_resources + season * swing_resources
        if rates.saturates:
            success = 1 / jnp.maximum(rates.mass, rates.mass_handling * met)
        else:
            success = 1 / jnp.add(rates.mass, rates.mass_handling * met)
        growth = mean_growth + season * swing_growth - rates.regulation * biomass
        predation = (success * biomass[:predators]) @ discovery
        return (growth - predation).at[:predators].add(rates.efficiency * met * success)

    @jax.jit
    def solve(tolerance: jax.Array) -> jax.Array:
        solution = diffrax.diffeqsolve(
            diffrax.ODETerm(growth_rates),
            diffrax.Tsit5(),
            t0=times[0],
            t1=times[-1],
            dt0=None,
            y0=jnp.log(rates.start),
            saveat=diffrax.SaveAt(ts=times),
            stepsize_controller=diffrax.PIDController(rtol=0.0, atol=tolerance, pcoeff=0.3, icoeff=0.3),
            adjoint=diffrax.ForwardMode(),
            max_steps=None,
        )
        return jnp.exp(solution.ys)

    return lambda tolerance: np.asarray(solve(jnp.float64(tolerance)))
