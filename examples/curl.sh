#!/bin/sh
# Minimise a function from the shell, with curl and jq. Start `asktell serve`, then:
#
#     sh examples/curl.sh
set -eu
export LC_ALL=C # so that awk reads and prints decimal points

url=${ASKTELL_URL:-http://127.0.0.1:8000}
answer=$(mktemp)
trap 'rm -f "$answer"' EXIT

# POST a body, and leave the answer in $answer. The key makes a retry count only once.
post() {
  key=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
  set -- "$url$1" --data "$2" --header "Idempotency-Key: $key"
  [ -z "${ASKTELL_TOKEN:-}" ] || set -- "$@" --header "Authorization: Bearer $ASKTELL_TOKEN"
  status=$(curl --silent --show-error --retry 8 --retry-all-errors \
    --output "$answer" --write-out '%{http_code}' "$@")
  [ "$status" -lt 300 ] || { cat "$answer" >&2; exit 1; }
}

# Put your own program here. The lowest value is 0, at (1, -2).
evaluate() {
  awk -v x="$1" -v y="$2" 'BEGIN { printf "%.17g", (x - 1)^2 + (y + 2)^2 }'
}

post /v1/sessions '{"bounds": [[-5, 5], [-5, 5]], "budget": 30, "seed": 1}'
session=/v1/sessions/$(jq -r .id "$answer")

results=
while :; do
  # One request tells the last result and asks for the next trial.
  post "$session/tell" "{\"results\": [$results], \"ask\": 1}"
  read -r status pause id x y <<END
$(jq -r '[.status, .retry_after // 0, (.trials[] | .id, .x[])] | @tsv' "$answer")
END
  results=
  if [ -n "$id" ]; then
    value=$(evaluate "$x" "$y") || value=null # null records a failed trial
    results="{\"id\": $id, \"value\": $value}"
  elif [ "$status" = finished ]; then
    break
  else
    sleep "$pause"
  fi
done
jq --compact-output .best "$answer"
