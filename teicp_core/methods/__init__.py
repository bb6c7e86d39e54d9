"""One start to one run. A method is a file here and a line in `METHODS`."""

from teicp_core.methods.method import Method
from teicp_core.methods.newton import Newton

METHODS: dict[str, type[Method]] = {
    "newton": Newton,
}
