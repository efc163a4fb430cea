"""What `compare` and `ablate` give back."""

from pathlib import Path

from sigfold.pipeline.files.paths import AnyPath
from sigfold.study.findings import Findings
from sigfold.terminal import printable


class Results(Findings):
    """`rows` has one for each channel, method and target; `mean`, `difference` and `bd_rate` are over recordings."""

    def save(self, output: AnyPath, *, overwrite: bool = False) -> Path:
        """Write results.csv, summary.json, the tables, the figures and report.html, whose path is returned."""
        from sigfold.study.report.folder import write_folder

        return write_folder(self, Path(output), overwrite)

    def to_csv(self, output: AnyPath, *, overwrite: bool = False) -> None:
        """Write the rows alone."""
        from sigfold.study.report.data import results_csv
        from sigfold.study.report.folder import write_files

        write_files({Path(output): results_csv(self)}, overwrite)

    def __repr__(self) -> str:
        return f"<Results of {len(self.methods)} methods, {len(self.recordings)} recordings, {', '.join(self.targets)}>"

    def __str__(self) -> str:
        from sigfold.study.report.conclusions import caveats, conclusions
        from sigfold.study.report.markup import plain
        from sigfold.study.report.tables import gaps, leading_tables

        tables = [plain(table) for table in (*leading_tables(self), gaps(self)) if table]
        return "\n\n".join([*tables, "\n".join(map(printable, [*conclusions(self), *caveats(self)]))])
