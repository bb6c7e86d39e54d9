from pathlib import Path
from typing import Any

import click

from teicp_core import text
from teicp_core.cli import options, writing
from teicp_core.cli.output import note, print_json, print_study, progress_bar, study_record
from teicp_core.exports.experiment_file import read_experiment
from teicp_core.exports.files import MAP_FILE_TYPES, check_destination, write_map, write_table
from teicp_core.exports.table_files import records
from teicp_core.exports.tables import tables_of


@click.command("run")
@click.argument("source", metavar="EXPERIMENT")
@options.json_option
@writing.output_option
@writing.table_option("solutions", "starts", "trace")
@click.option("--map", "map_path", type=click.Path(path_type=Path), help="Draw its map as .png, .svg, .pdf or .html.")
@options.workers_option
def command(source: str, as_json: bool, output: Path | None, table: str, map_path: Path | None, **running: Any) -> None:
    """Repeat an EXPERIMENT that the app exported, from its file or its link: the starts and the selected run."""
    if map_path:
        check_destination(map_path, MAP_FILE_TYPES)
    experiment = read_experiment(source)
    title = experiment.source.title
    note(f"{title}: {experiment.problem}, {experiment.method}")
    with progress_bar("Running the starts") as progress:
        run, study = experiment.run(), experiment.study(progress=progress, **running)
    for sentence in study.notes:
        note(sentence)
    if as_json:
        trace = records(tables_of(run)["trace"].columns())
        print_json(study_record(study, title) | {"selected": {"status": run.status, "trace": trace}})
    else:
        print_study(study)
        click.echo(f"\nThe selected run, from x0 = {text.vector(run.start[:-1])}: {run.message}")
    if output:
        write_table(run if table == "trace" else study, output, table=table, title=title)
    if map_path:
        with progress_bar("Drawing the map") as progress:
            basins = experiment.basins(progress=progress, **running)
        write_map(basins, map_path, colouring=experiment.view.colouring, run=run, title=title)
