"""`export`: each run's linear programme, as a file for another solver."""

from minerun.batch import files
from minerun.commands import folders
from minerun.commands.options import of_configs
from minerun.commands.output import Output
from minerun.errors import as_input_error
from minerun.methods import dispatch
from minerun.methods.tree.lp_file import Export
from minerun.reports.sheet import Sheet, file_stems, to_csv
from minerun.text import counted


def run(options: of_configs.Export, output: Output) -> None:
    [target] = folders.load(options, output)
    runs, folder, suffix = target.experiment.runs, target.store.folder, options.format
    with as_input_error(target.experiment.path):
        trees = [dispatch.as_lp(each.problem, each.case.settings) for each in runs]
    stems = file_stems([each.label for each in runs])
    with folders.opened(target, output):
        output.begin("Exporting", len(stems))
        for each, settings, stem in zip(runs, trees, stems, strict=True):
            model, states = Export(each.problem, settings), folder / f"{stem}.states.csv"
            with files.removing([states]), files.replacing(folder / f"{stem}.{suffix}") as partial:
                model.write(str(partial), suffix)
            files.write(states, to_csv(Sheet(model.columns, model.states())))
            output.advance()
    models = counted(len(stems), "model")
    output.conclude(f"Wrote {models} to {folder}, starting with {stems[0]}.{suffix}")
