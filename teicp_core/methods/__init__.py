"""One start to one run. A method is a file here and a line in `METHODS`."""

from teicp_core.methods.first_order import ProjectedPower, ScalingProjection
from teicp_core.methods.method import Method
from teicp_core.methods.newton import Newton
from teicp_core.methods.path_following import PathFollowing

METHODS: dict[str, type[Method]] = {
    "newton": Newton,
    "path_following": PathFollowing,
    "projected_power": ProjectedPower,
    "scaling_projection": ScalingProjection,
}


def method_name(method: Method) -> str:
    """Its key in `METHODS`. A user's object that no plugin listed goes by its own repr."""
    return next((name for name, kind in METHODS.items() if isinstance(method, kind)), repr(method))
