"""Serve the dashboard, from a checkout or from the installed package."""

import importlib
import logging
import os
import sys
from pathlib import Path
from typing import Any

import waitress

from qnet.model.errors import ModelError

HOST, PORT = "127.0.0.1", 8050


def url_prefix() -> str:
    """The path that the dashboard is served under, with a slash at both ends."""
    return f"/{os.environ.get('QNET_URL_PREFIX', '').strip('/')}/".replace("//", "/")


def dashboard() -> Any:
    """The dashboard as a WSGI application."""
    package = Path(__file__).parent
    installed = package / "_dashboard"
    sys.path.insert(0, str(installed if installed.is_dir() else package.parent))
    return importlib.import_module("app").server


def serve(application: Any, host: str = HOST, port: int = PORT) -> None:
    if not 0 <= port <= 65_535:
        raise ModelError(f"A port is a number from 0 to 65,535, not {port}.")
    try:
        server = waitress.create_server(application, host=host, port=port, threads=8, ident="qnet")
    except (OSError, ValueError, OverflowError) as error:
        raise ModelError(
            f"Cannot serve on {host}, port {port}: {error}. Choose another with --port or --host."
        ) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # It warns whenever a request has to wait.
    port = getattr(server, "effective_port", port)
    print(
        f"qnet is running at http://{f'[{host}]' if ':' in host else host}:{port}{url_prefix()} (Ctrl+C stops it)",
        flush=True,
    )
    server.run()


def work() -> None:
    """Run the dashboard's background jobs from Redis, until stopped."""
    if not os.environ.get("QNET_REDIS_URL"):
        raise ModelError("Set QNET_REDIS_URL to the Redis that the servers use, such as redis://127.0.0.1:6379/0.")
    dashboard()
    application = importlib.import_module("callbacks.job_queue").celery_application()
    application.worker_main(
        ["worker", "--loglevel=INFO", "--without-gossip", "--without-mingle", f"--hostname=qnet-{os.getpid()}@%h"]
    )
