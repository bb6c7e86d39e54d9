"""The experiment file: JSON, with one part of the experiment on each line."""

import json
import os

from teicp_core.errors import InputError
from teicp_core.experiment import Experiment
from teicp_core.exports.link import experiment_from_token, token_in
from teicp_core.exports.record import Limits, experiment_from, experiment_record, opened, problem_record
from teicp_core.formats.json_files import parse_json
from teicp_core.formats.sources import contents


def experiment_bytes(experiment: Experiment) -> bytes:
    record = experiment_record(experiment, problem_record(experiment.problem, experiment.source))
    lines = ",\n".join(f' "{key}": {json.dumps(part, allow_nan=False)}' for key, part in record.items())
    return f"{{\n{lines}\n}}\n".encode()


def read_experiment(source: str | os.PathLike[str] | bytes) -> Experiment:
    """Open an experiment that the app saved, from a path, from the file's bytes or from a link.

    A link holds the whole experiment, so nothing is fetched.
    """
    if isinstance(source, str) and source.startswith(("http://", "https://")):
        return experiment_from_token(token_in(source), Limits())
    return experiment_from_file(source, Limits())


def experiment_from_file(source: str | os.PathLike[str] | bytes, bounds: Limits) -> Experiment:
    content = contents(source, bounds.entries)
    words = content.decode(json.detect_encoding(content), errors="replace")
    if not words.lstrip().startswith("{"):
        raise InputError("This is no experiment file, which is a JSON object.")
    return experiment_from(opened(parse_json(words)), bounds)
