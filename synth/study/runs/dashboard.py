"""optuna-dashboard over one run's folder, or over a folder of runs."""

from __future__ import annotations

import contextlib
import json
import os
import re
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from socketserver import ThreadingMixIn
from typing import Any, BinaryIO
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

from synth.errors import InputError
from synth.optimize.solvers.tpe import quiet_optuna
from synth.study.results.folder import ARTIFACTS, JOURNAL
from synth.study.runs.record import open_database, open_journal

REFRESH = 1.0
"""Seconds between looks at the runs' journals."""


class _Server(ThreadingMixIn, WSGIServer):
    daemon_threads = True
    # On Windows this would let a second server take a port that is in use.
    allow_reuse_address = os.name != "nt"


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

    def open_reader(self, artifact_id: str) -> BinaryIO:
        """The dashboard's artifact store: a picture from whichever run has it."""
        from optuna.artifacts.exceptions import ArtifactNotFound

        if re.fullmatch(r"[0-9a-f-]{36}", artifact_id):
            for path in (journal.parent / ARTIFACTS / artifact_id for journal in self.journals()):
                if path.is_file() and not path.is_symlink():
                    return path.open("rb")
        raise ArtifactNotFound(artifact_id)

    def write(self, artifact_id: str, content_body: BinaryIO) -> None:
        raise PermissionError("the dashboard does not change a run's folder")

    def remove(self, artifact_id: str) -> None:
        """Leaves the run's folder as it is."""

    def refresh(self) -> None:
        for journal in self.journals():
            # A run may be replacing its journal just now; the next look will find it whole.
            with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AssertionError):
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
            fresh = trials[len(have) :]
            for trial in fresh:
                trial.system_attrs.update(_pictures(trial.system_attrs))
            copy.add_trials(fresh)
            there = storage.get_study_id_from_name(found.study_name)
            here = self.storage.get_study_id_from_name(name)
            gone = dict.fromkeys(_pictures(self.storage.get_study_system_attrs(here)), "null")
            for key, about in (gone | _pictures(storage.get_study_system_attrs(there))).items():
                self.storage.set_study_system_attr(here, key, about)


def _pictures(attributes: Mapping[str, Any]) -> dict[str, str]:
    """Someone else's record could list a web page, which the browser would run, as an artifact."""
    safe = {"mimetype": "image/png", "encoding": None}
    listed = {k: json.loads(about) for k, about in attributes.items() if k.startswith("artifacts:")}
    return {key: json.dumps(about | safe) for key, about in listed.items() if about}


def serve(
    root: Path, storage: str | None, host: str, port: int, ready: Callable[[str], None]
) -> None:
    """Serves the runs under `root`, or a database, until interrupted. `ready` is given the address."""
    if storage is None and not root.is_dir():
        raise InputError(f"{root}: no such folder; run a study first, or name a run's folder")
    import optuna_dashboard

    stop = threading.Event()
    with quiet_optuna():
        if storage is None:
            mirror = Mirror(root)
            if not mirror.journals():
                raise InputError(f"{root} holds no run; run a study first, or name a run's folder")
            mirror.refresh()
            application = optuna_dashboard.wsgi(mirror.storage, artifact_store=mirror)

            def follow() -> None:
                while not stop.wait(REFRESH):
                    mirror.refresh()

            threading.Thread(target=follow, daemon=True).start()
        else:
            application = optuna_dashboard.wsgi(open_database(storage))
        try:
            server = make_server(host, port, application, _Server, _Quiet)
        except (OSError, OverflowError) as error:
            raise InputError(
                f"cannot listen on {host}:{port} ({error}); try another --port"
            ) from None
        with server, contextlib.suppress(KeyboardInterrupt):
            ready(f"http://{host}:{server.server_port}/")
            server.serve_forever()
        stop.set()
