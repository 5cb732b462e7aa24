"""A PostGIS server of the tests' own, on a loopback port."""

import os
import pwd
import secrets
import socket
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import psycopg2


class Database(NamedTuple):
    port: int
    password: str
    name: str = "postgres"
    user: str = "postgres"

    @property
    def address(self):
        place = f"dbname='{self.name}' host=127.0.0.1 port={self.port}"
        return f"{place} user='{self.user}' password='{self.password}'"

    def sql(self, statements):
        """The last one's rows, by a client that is not QGIS."""
        with closing(psycopg2.connect(self.address)) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute(statements)
            return cursor.fetchall() if cursor.description else None


def _free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


@contextmanager
def server():
    """Its first database. Without PostgreSQL this fails."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    # PostgreSQL will not run as root.
    owner = pwd.getpwnam("postgres") if os.geteuid() == 0 else None
    account = {"user": owner.pw_uid, "group": owner.pw_gid, "extra_groups": []} if owner else {}

    def call(program, *arguments):
        command = [found[-1].with_name(program) if found else program, "-D", "data", *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **account)
        assert done.returncode == 0, done.stderr

    # Another account may not be able to reach the folder that TMPDIR names.
    with tempfile.TemporaryDirectory(dir="/tmp" if owner else None) as folder:
        password = secrets.token_hex()
        Path(folder, "password").write_text(password)
        for path in (folder, Path(folder, "password")) if owner else ():
            os.chown(path, owner.pw_uid, owner.pw_gid)
        options = "--username=postgres --pwfile=password --auth=md5 --encoding=UTF8 --no-locale"
        call("initdb", "--no-sync", *options.split())
        first = Database(_free_port(), password)
        settings = f"-h 127.0.0.1 -p {first.port} -k '' -c fsync=off"
        call("pg_ctl", "start", "--wait", "--log=log", "-o", settings)
        try:
            yield first
        finally:
            call("pg_ctl", "stop", "--wait", "--mode=immediate")
