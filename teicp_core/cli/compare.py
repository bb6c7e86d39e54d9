from collections import Counter
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from teicp_core.cli import options, writing
from teicp_core.cli.output import note, print_json, print_table, progress_bar
from teicp_core.errors import InputError
from teicp_core.exports.files import write_table
from teicp_core.exports.provenance import provenance
from teicp_core.exports.table_files import records
from teicp_core.gallery import GENERATORS
from teicp_core.methods.starts import SAMPLINGS
from teicp_core.problem import Problem
from teicp_core.studies.comparison import Sample, compare, parse_contender, parse_sizes, sample
from teicp_core.studies.comparison.plan import CENTRE

OF_FILES = ("name", *options.SWITCHES, "b", "b_name", "free")


def with_file_options(command: options.Command) -> options.Command:
    """The options of `with_problem`, without its single FILE."""
    for option in reversed((*options.READING[1:], *options.POSING, options.any_sign_option)):
        command = option(command)
    return command


@click.command("compare")
@click.argument("files", metavar="[FILE]...", nargs=-1, type=click.Path(path_type=Path))
@click.option("--generate", "kind", type=click.Choice(list(GENERATORS)), help="Compare on random tensors.")
@click.option("--sizes", metavar="MxN,...", default="4x5", show_default=True, help="Their orders and dimensions.")
@click.option("--sample", "size", type=int, default=10, show_default=True, help="How many tensors of each size.")
@click.option(
    "--method",
    "contenders",
    metavar="NAME[:SETTING=VALUE,...]",
    multiple=True,
    default=("newton", "path_following"),
    show_default=True,
    help="A contender, such as newton:tau=0.5,line_search=none. Repeat it for each.",
)
@click.option("--starts", type=int, default=100, show_default=True, help="How many starts on each tensor.")
@click.option("--sampling", type=click.Choice([*SAMPLINGS, CENTRE]), default="paper", show_default=True)
@options.t0_option
@options.seed_option
@writing.output_option
@writing.table_option("summary", "runs")
@options.json_option
@options.workers_option
@with_file_options
def command(
    files: tuple[Path, ...],
    kind: str | None,
    sizes: str,
    size: int,
    contenders: tuple[str, ...],
    output: Path | None,
    table: str,
    as_json: bool,
    any_sign: bool,
    **arguments: Any,
) -> None:
    """Run methods or settings from the same starts, on the tensors in the FILEs or on random ones."""
    if not files and kind is None:
        raise InputError("There is nothing to compare on. Name some files, or pass --generate KIND.")
    if not files:
        _refuse_given(OF_FILES, "files")
    if kind is None:
        _refuse_given(("sizes", "size"), "--generate")

    methods = {words: parse_contender(words) for words in contenders}
    problems = _read(files, {name: arguments.pop(name) for name in OF_FILES} | {"any_sign": any_sign})
    if kind is not None:
        for order, n in parse_sizes(sizes):
            problems[f"{kind} ({order}, {n})"] = sample(kind, order, n, size, seed=arguments["seed"], any_sign=any_sign)
    with progress_bar("Comparing") as progress:
        result = compare(problems, methods, progress=progress, **arguments)

    if as_json:
        coverage = records(result.coverage.assign(x=result.coverage.x.map(lambda x: x.tolist())))
        print_json({"summary": records(result.summary), "coverage": coverage, "settings": provenance(result)})
    else:
        print_table(result.display_table(), left=("problem", "method"))
    for sentence in result.notes:
        note(sentence)
    if output is not None:
        write_table(result, output, table=table)


def _read(files: tuple[Path, ...], reading: dict[str, Any]) -> dict[str, Problem | Sample]:
    """Each file by its name, or by its path if the name is not its own."""
    read, names = options.with_problem(lambda problem: problem), Counter(path.name for path in files)
    return {path.name if names[path.name] == 1 else str(path): read(file=path, **reading) for path in files}


def _refuse_given(names: tuple[str, ...], needs: str) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        if option.name in names and context.get_parameter_source(option.name) is ParameterSource.COMMANDLINE:
            raise InputError(f"{option.opts[0]} applies only with {needs}.")
