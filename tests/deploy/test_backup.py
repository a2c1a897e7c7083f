import os
import subprocess
from pathlib import Path

import psycopg

from tests.support.shared_data import PROJECT


def test_a_dump_restores_and_only_a_good_one_pushes_an_old_one_out(postgres, tmp_path):
    store, restored = postgres.new_database(), postgres.new_database()
    with psycopg.connect(store) as connection:
        connection.execute("CREATE TABLE prices AS SELECT 86.5::float AS wti")
    programs, (user, password) = Path(postgres.command[0]).parent, postgres.login.split(":")

    def back_up(password, keep="2"):
        login = {"PGHOST": "127.0.0.1", "PGPORT": str(postgres.port), "PGUSER": user}
        login |= {"PGPASSWORD": password, "PGDATABASE": store.rpartition("/")[2]}
        env = {**login, "PATH": f"{programs}:{os.environ['PATH']}"}
        done = subprocess.run([PROJECT / "deploy/backup.sh", tmp_path, keep], env=env)
        return done.returncode, sorted(tmp_path.glob("*.dump"))

    old = [tmp_path / f"oilcast-200{year}0101T000000Z.dump" for year in range(3)]
    for file in old:
        file.touch()
    assert back_up("a-wrong-password") == (1, old)
    assert back_up(password, keep="0") == (2, old)
    status, (kept, new) = back_up(password)
    assert (status, kept) == (0, old[-1])
    subprocess.run([programs / "pg_restore", "--dbname", restored, new], check=True)
    with psycopg.connect(restored) as connection:
        assert connection.execute("SELECT wti FROM prices").fetchall() == [(86.5,)]
