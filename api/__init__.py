"""Seasonal food webs: from diet and biomass tables to simulated dynamics.

A first run takes four steps::

    web = seasonweb.read_web("demo")
    model = seasonweb.parameterise(web, response="type2")
    result = seasonweb.simulate(model, years=100)
    print(seasonweb.summary(result))

The names in `__all__`, which `__init__.pyi` lists, are the public interface. The other modules are internal.
"""

import lazy_loader as _lazy_loader

# Each public name is imported on its first use, so that importing seasonweb is quick.
_import_public_name, _, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """Return a public name or the version, which are looked up only when they are asked for."""
    if name == "__version__":
        from importlib.metadata import version

        return version("seasonweb")
    return _import_public_name(name)


def __dir__() -> list[str]:
    """Return the public names, for completion in editors and notebooks."""
    return [*__all__, "__version__"]
