"""optuna-dashboard over one run's folder, or over a folder of runs."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from pathlib import Path
from socketserver import ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

from synth.errors import InputError
from synth.study.record import JOURNAL, open_journal, quiet_optuna

REFRESH = 1.0
"""Seconds between looks at the runs' journals."""


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True


class _Quiet(WSGIRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        pass


class Mirror:
    """A copy in memory of every run's record. The dashboard never writes to a run's folder."""

    def __init__(self, root: Path) -> None:
        import optuna

        self.root = root
        self.storage = optuna.storages.InMemoryStorage()
        self._seen: dict[Path, tuple[int, int]] = {}

    def journals(self) -> list[Path]:
        own = self.root / JOURNAL
        return (
            [own]
            if own.is_file()
            else sorted([*self.root.glob(f"*/{JOURNAL}"), *self.root.glob(f"*/*/{JOURNAL}")])
        )

    def refresh(self) -> None:
        for journal in self.journals():
            # A run may be replacing its journal just now; the next look will find it whole.
            with contextlib.suppress(OSError, ValueError, KeyError):
                status = journal.stat()
                if self._seen.get(journal) != (status.st_mtime_ns, status.st_size):
                    self._copy(journal)
                    self._seen[journal] = status.st_mtime_ns, status.st_size

    def _copy(self, journal: Path) -> None:
        import optuna

        storage = open_journal(journal.parent)
        folder = journal.parent
        name = (
            folder.resolve().name
            if folder == self.root
            else folder.relative_to(self.root).as_posix()
        )
        for found in storage.get_all_studies()[-1:]:
            source = optuna.load_study(study_name=found.study_name, storage=storage)
            trials = source.get_trials(deepcopy=False)
            copy = optuna.create_study(
                storage=self.storage,
                study_name=name,
                directions=source.directions,
                load_if_exists=True,
            )
            have = copy.get_trials(deepcopy=False)
            if [t.values for t in have] != [
                t.values for t in trials[: len(have)]
            ] or copy.directions != source.directions:
                optuna.delete_study(study_name=name, storage=self.storage)
                copy = optuna.create_study(
                    storage=self.storage, study_name=name, directions=source.directions
                )
                have = []
            for key, value in source.user_attrs.items():
                copy.set_user_attr(key, value)
            if source.metric_names:
                copy.set_metric_names(source.metric_names)
            copy.add_trials(trials[len(have) :])


def serve(root: Path, host: str, port: int, ready: Callable[[str], None]) -> None:
    """Serves until interrupted. `ready` is given the address once it answers."""
    if not root.is_dir():
        raise InputError(f"{root}: no such folder; run a study first, or name a run's folder")
    import optuna_dashboard

    with quiet_optuna():
        mirror = Mirror(root)
        if not mirror.journals():
            raise InputError(f"{root} holds no run; run a study first, or name a run's folder")
        mirror.refresh()
        application = optuna_dashboard.wsgi(mirror.storage)
        try:
            server = make_server(host, port, application, _Server, _Quiet)
        except (OSError, OverflowError) as error:
            raise InputError(
                f"cannot listen on {host}:{port} ({error}); try another --port"
            ) from None
        stop = threading.Event()

        def follow() -> None:
            while not stop.wait(REFRESH):
                mirror.refresh()

        threading.Thread(target=follow, daemon=True).start()
        with server, contextlib.suppress(KeyboardInterrupt):
            ready(f"http://{host}:{server.server_port}/")
            server.serve_forever()
        stop.set()
