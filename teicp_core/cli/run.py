from pathlib import Path
from typing import Any

import click

from teicp_core import text
from teicp_core.cli import options, sections, writing
from teicp_core.cli.output import print_json, print_study, study_record
from teicp_core.cli.terminal import note, progress_bar
from teicp_core.exports.experiment_file import read_experiment
from teicp_core.exports.files import MAP_FILE_TYPES
from teicp_core.exports.table_files import records
from teicp_core.exports.tables import tables_of


@sections.command("run")
@click.argument("source", metavar="EXPERIMENT")
@options.json_option
@writing.output_option
@writing.table_option("solutions", "starts", "failures", "trace")
@writing.file_option("--map", "map_path", endings=MAP_FILE_TYPES, what="its map")
@options.with_workers
def command(source: str, as_json: bool, output: Path | None, table: str, map_path: Path | None, **running: Any) -> None:
    """Repeat an EXPERIMENT that the app exported, from its file or its link: the starts and the selected run."""
    writing.protect(source)
    experiment = read_experiment(source)
    title = experiment.source.title
    note(f"{title}: {experiment.problem}, {experiment.method}")
    with progress_bar("Running the starts") as progress:
        run, study = experiment.run(), experiment.study(progress=progress, **running)
    writing.save_table(run if table == "trace" else study, output, table, title)
    if map_path:
        with progress_bar("Drawing the map") as progress:
            basins = experiment.basins(progress=progress, **running)
        writing.save_map(
            basins, map_path, colouring=experiment.view.colouring, run=run, title=title, colours=experiment.colours
        )
    note(*study.notes)
    if as_json:
        trace = records(tables_of(run)["trace"].columns())
        print_json(study_record(study, title) | {"selected": {"status": run.status, "trace": trace}})
    else:
        print_study(study)
        click.echo(f"\nThe selected run, from x0 = {text.vector(run.start[:-1])}: {run.message}")
