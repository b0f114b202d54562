"""Progress bars, on stderr so that stdout stays free for results."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_relabellers: list[Callable[[str], None]] = []


@contextmanager
def progress_bar(label: str, total: int, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances the bar by a number of steps. It may be called from any thread."""
    if not shown:
        yield lambda steps: None
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        _relabellers.append(lambda note: bar.update(task, description=f"{label} ({note})"))
        try:
            yield lambda steps: bar.update(task, advance=steps, description=label)
        finally:
            _relabellers.pop()


def explain_wait(note: str) -> None:
    """Show beside the current bar, until it next moves, why it stands still."""
    for relabel in _relabellers[-1:]:
        relabel(note)
