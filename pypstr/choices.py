"""The model's keywords beyond the paper's. None is the paper's choice."""

from dataclasses import dataclass, fields
from typing import Any

from pypstr.errors import PSTRError


@dataclass(frozen=True)
class Choices:
    factors: Any = None
    vcov: Any = None
    cluster: Any = None
    bandwidth: Any = None
    instruments: Any = None
    dynamic: Any = None
    gmm_lags: Any = None

    @property
    def cluster_unit(self) -> str:
        """What a cluster is called."""
        return "individual" if self.cluster is None else str(self.cluster)

    def given(self) -> dict[str, Any]:
        return {field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None}

    def refuse(self, what: str, *, but: tuple[str, ...] = ()) -> None:
        """For a method that cannot allow for any of them, `but` these. No option may be ignored."""
        if unsupported := {name: value for name, value in self.given().items() if name not in but}:
            shown = " and ".join(f"{name}={value!r}" for name, value in unsupported.items())
            raise PSTRError(
                f"{what} cannot allow for {shown}, so its answer would not hold for this model. Run it on a model "
                f"made without {' and '.join(unsupported)}."
            )
