#!/usr/bin/env bash
# Makes a cluster's passwords, tokens and certificates in deploy/secrets, or in $SECRETS.
# Arguments are further host names or IPv4 addresses under which clients reach the front door.
# It makes only what is missing, so it can be run again: after a failure, after an upgrade, or
# after deleting a certificate that is to be renewed. It also extends an authority that would
# expire before a new certificate.
set -euo pipefail
folder=${SECRETS:-$(dirname "$0")/secrets}

fail() {
  echo "make-secrets.sh: $*" >&2
  exit 2
}

names=DNS:oilcast,DNS:localhost,IP:127.0.0.1
for host in "$@"; do
  [[ $host =~ ^[A-Za-z0-9*][A-Za-z0-9.-]*$ ]] || fail "'$host' is not a host name."
  if [[ $host =~ ^[0-9.]+$ ]]; then names+=",IP:$host"; else names+=",DNS:$host"; fi
done
command -v openssl >/dev/null || fail "openssl is not installed."
if [[ -e $folder/tls.crt ]]; then
  held=$(openssl x509 -in "$folder/tls.crt" -noout -text | grep DNS: | tr , '\n' | cut -d: -f2)
  for host in "$@"; do
    grep -qxF "$host" <<<"$held" || fail "$folder/tls.crt lacks $host. Delete it, and run again."
  done
fi

# The folder keeps other users out. The containers' own users must be able to read what they mount.
umask 077
mkdir -p "$folder"
cd "$folder"
draft=$(mktemp -d draft.XXXXXX)
trap 'rm -rf "$draft"' EXIT

# Only what OpenSSL 1.1 and LibreSSL know too. It chatters, so it is heard only when it fails.
ssl() {
  openssl "$@" 2>"$draft/said" || fail "openssl $1 failed: $(cat "$draft/said")"
}

# The authority outlives what it signs, so that renewing a certificate changes nothing for clients.
leaf_days=825
authority_days=7300

# NAME SUBJECT EXTENSION...
issue() {
  local name=$1 subject=$2 new=$draft/$1 days=$leaf_days
  local signer=(-CA ca.crt -CAkey ca.key)
  shift 2
  if [[ -e $name.crt ]]; then
    [[ $name == ca && -e ca.key ]] || return 0
    ! openssl x509 -in ca.crt -noout -checkend $((leaf_days * 86400)) >/dev/null || return 0
    # Signed again with its own key, it still vouches for all that it has signed.
    cp ca.key "$new.key"
  else
    # What an earlier authority signed is worth nothing now.
    [[ $name != ca ]] || rm -f tls.crt store.crt client.crt
    ssl ecparam -genkey -name prime256v1 -noout -out "$new.key"
  fi
  printf '%s\n' subjectKeyIdentifier=hash "$@" >"$new.ext"
  if [[ $name == ca ]]; then
    signer=(-signkey "$new.key") days=$authority_days
  else
    printf '%s\n' authorityKeyIdentifier=keyid basicConstraints=critical,CA:FALSE >>"$new.ext"
  fi
  ssl req -new -key "$new.key" -subj "/CN=$subject" -out "$new.csr"
  ssl x509 -req -in "$new.csr" "${signer[@]}" -sha256 -days "$days" -extfile "$new.ext" \
    -set_serial "0x$(ssl rand -hex 16)" -out "$new.crt"
  mv "$new.key" "$new.crt" .
}

issue ca "oilcast authority" basicConstraints=critical,CA:TRUE keyUsage=critical,keyCertSign
issue tls oilcast "subjectAltName=$names"
issue store "oilcast stores" extendedKeyUsage=serverAuth \
  subjectAltName=DNS:postgres,DNS:broker,DNS:cache,IP:127.0.0.1
issue client "oilcast client" extendedKeyUsage=clientAuth
chmod 644 ca.crt tls.crt tls.key store.crt store.key

# Compose lets the shell override this file, and a client's shell has OILCAST_TOKEN. So the
# services' token, which had that name in release 0.1, has another here.
touch env
awk '{ sub(/^OILCAST_TOKEN=/, "SERVICE_TOKEN="); print }' env >"$draft/env"
for name in POSTGRES_PASSWORD REDIS_PASSWORD SERVICE_TOKEN OILCAST_{READ,WRITE}_TOKENS; do
  # Tokens that the operator has taken out stay out.
  [[ ! -s env || $name != OILCAST_* ]] || continue
  if ! grep -q "^$name=" "$draft/env"; then
    secret=$(ssl rand -hex 24)
    echo "$name=$secret" >>"$draft/env"
  fi
done
if (($#)) && ! grep -q ^OILCAST_WEB_HOSTS= "$draft/env"; then
  (IFS=, && echo "OILCAST_WEB_HOSTS=$*") >>"$draft/env"
fi
mv "$draft/env" env
echo "$folder is complete." >&2
