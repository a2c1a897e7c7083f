#!/usr/bin/env bash
# Dumps the PostgreSQL store that the PG* variables name into FOLDER, and keeps the last KEEP dumps.
# Usage: backup.sh FOLDER [KEEP]
set -euo pipefail
cd "${1:?name the folder for the dumps}"
keep=${2:-14}
if [[ ! $keep =~ ^[1-9][0-9]*$ ]]; then
  echo "backup.sh: the number of dumps to keep is 1 or more, not '$keep'." >&2
  exit 2
fi

# A dump gets its name, and an old one goes, only once it has been read to its end.
umask 077
rm -f unfinished
pg_dump --no-password --format custom --file unfinished
pg_restore --file /dev/null unfinished
sync unfinished
name=oilcast-$(date -u +%Y%m%dT%H%M%SZ).dump
mv unfinished "$name"
printf '%s\n' oilcast-*.dump | sort -r | tail -n "+$((keep + 1))" | xargs rm -f
echo "$PWD/$name"
