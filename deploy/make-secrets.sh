#!/usr/bin/env bash
# Makes a cluster's passwords, tokens and certificates in deploy/secrets, or in $SECRETS.
# Arguments are further host names under which clients will reach the front door.
set -euo pipefail
folder=${SECRETS:-$(dirname "$0")/secrets}
if [[ -e $folder ]]; then
  echo "$folder exists. A new database password would lock the store: move it away first." >&2
  exit 2
fi
# The folder keeps other users out. Its files stay readable, for the containers' own users.
mkdir -m 700 "$folder"
cd "$folder"

names=DNS:oilcast,DNS:localhost,IP:127.0.0.1
for host in "$@"; do names+=",DNS:$host"; done
issue() {
  local name=$1 subject=$2
  shift 2
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 825 \
    -keyout "$name.key" -out "$name.crt" -subj "/CN=$subject" "$@" 2>/dev/null
}
signed=(-CA ca.crt -CAkey ca.key -addext basicConstraints=critical,CA:FALSE)
issue ca "oilcast authority"
issue tls oilcast "${signed[@]}" -addext "subjectAltName=$names"
issue client "oilcast client" "${signed[@]}" -addext extendedKeyUsage=clientAuth
chmod 644 ca.crt tls.crt tls.key

for name in POSTGRES_PASSWORD REDIS_PASSWORD OILCAST_{TOKEN,READ_TOKENS,WRITE_TOKENS}; do
  echo "$name=$(openssl rand -hex 24)"
done >env
echo "Wrote $folder." >&2
