"""How the forecasting network is shaped and trained. Importing this needs no JAX."""

import importlib.util
from dataclasses import dataclass, replace

from geomort.errors import InputError

MAX_NETWORKS = 1000
MAX_STEPS = 1_000_000


@dataclass(frozen=True)
class Training:
    """The network's shape and training. The defaults are those of Werpachowska (2018), appendix A.4.

    Args:
        inputs: Past years of one age that the network sees. By default 40.
        layers: Layers, counting the input and the output. By default 6.
        width: Units in each hidden layer. By default 64.
        recursion: Years ahead that the loss covers. By default 10.
        batch: Examples in each step. By default 16.
        steps: Steps of RMSProp for each network. By default 270,000.
        learning_rate: Its first learning rate. By default 0.0001.
        decay: What the rate is multiplied by when the loss stops falling. By default 0.9.
        decay_interval: Steps between those checks. By default 10,000.
        networks: Networks in the ensemble. By default 100.
        centred: Whether to work on departures from the mean of the inputs, which takes far fewer steps to
            learn. By default False.

    Example:
        >>> geomort.Training(inputs=20, steps=3000, networks=4, centred=True).years_needed
        30
    """

    inputs: int = 40
    layers: int = 6
    width: int = 64
    recursion: int = 10
    batch: int = 16
    steps: int = 270_000
    learning_rate: float = 1e-4
    decay: float = 0.9
    decay_interval: int = 10_000
    networks: int = 100
    centred: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.networks <= MAX_NETWORKS:
            raise InputError(f"--networks must be from 1 to {MAX_NETWORKS:,}.")
        if not 1 <= self.steps <= MAX_STEPS:
            raise InputError(f"--steps must be from 1 to {MAX_STEPS:,}.")
        if self.inputs < 2:
            raise InputError("--inputs must be at least 2.")

    @property
    def years_needed(self) -> int:
        """The fewest years of rates that the network can learn from."""
        return self.inputs + self.recursion


PRESETS = {
    "quick": Training(steps=3000, decay_interval=500, networks=16, centred=True),
    "paper": Training(),
}


def preset(name: str, **changes: int | None) -> Training:
    """A named way to train, with any changes that are not None."""
    if name not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Choose {' or '.join(PRESETS)}.")
    return replace(PRESETS[name], **{key: value for key, value in changes.items() if value is not None})  # type: ignore[arg-type]


def require_jax() -> None:
    if not all(importlib.util.find_spec(package) for package in ("jax", "optax")):
        raise InputError(
            'The neural forecast needs JAX. Install it with: pip install "geomort[neural]". '
            "Or use a model that needs nothing more: --model lee_carter, cbdx or line."
        )
