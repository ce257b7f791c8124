"""The same web in diffrax, compiled whole. It is spared the extinctions, and works on log biomass."""

from collections.abc import Callable

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from scipy_peer import Floats, Rates, discovery_matrices

jax.config.update("jax_enable_x64", True)


def single(rates: Rates, times: Floats) -> Callable[[float], Floats]:
    (mean, swing), resources = discovery_matrices(rates)
    predators = len(rates.mass)

    def growth_rates(time: float, log_biomass: jax.Array, _: None) -> jax.Array:
        season, biomass = jnp.sin(2 * jnp.pi * time), jnp.exp(log_biomass)
        discovery = mean + season * swing
        met = discovery @ biomass + resources[0] + season * resources[1]
        success = 1 / (jnp.maximum if rates.saturates else jnp.add)(rates.mass, rates.mass_handling * met)
        growth = rates.net_growth[0] + season * rates.net_growth[1] - rates.regulation * biomass
        return (
            (growth - (success * biomass[:predators]) @ discovery).at[:predators].add(rates.efficiency * met * success)
        )

    @jax.jit
    def solve(tolerance: jax.Array) -> jax.Array:
        solution = diffrax.diffeqsolve(
            diffrax.ODETerm(growth_rates),
            diffrax.Tsit5(),
            times[0],
            times[-1],
            None,
            jnp.log(rates.start),
            saveat=diffrax.SaveAt(ts=times),
            stepsize_controller=diffrax.PIDController(rtol=0.0, atol=tolerance, pcoeff=0.3, icoeff=0.3),
            adjoint=diffrax.ForwardMode(),
            max_steps=None,
        )
        return jnp.exp(solution.ys)

    return lambda tolerance: np.asarray(solve(jnp.float64(tolerance)))
