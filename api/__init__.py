"""Seasonal food webs: from diet and biomass tables to simulated dynamics.

web = seasonweb.read_web("demo")
model = seasonweb.parameterise(web, response="type2")
result = seasonweb.simulate(model, years=100)
print(seasonweb.summary(result))

The names in `__all__`, which `__init__.pyi` lists, are the public interface. The other modules are internal.
"""

import lazy_loader as _lazy_loader

_load, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("seasonweb")
    return _load(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
