#!/usr/bin/env bash
# plays.sh SONG [DAEMON FLAG]...: the sndmgrd and sndmgr on PATH play a file that has one unbroken
# sound, and serve the panel. It needs only bash, so it can run where nothing else is installed.
set -euo pipefail

song=$1
shift
scratch=$(mktemp -d)
sndmgrd "$@" --device null --clock free --record "$scratch/heard.wav" --listen 127.0.0.1:0 \
    --http 127.0.0.1:0 --ready-file "$scratch/ready" &
daemon=$!
trap 'kill "$daemon" 2>/dev/null || true; rm -rf "$scratch"' EXIT
until [[ -s $scratch/ready ]]; do
    kill -0 "$daemon"
    sleep 0.05
done

port() {
    sed -E "s/.*\"$1\":\"127.0.0.1:([0-9]+)\".*/\1/" "$scratch/ready"
}

fetch() {
    exec 3<>"/dev/tcp/127.0.0.1/$(port http)"
    printf 'GET %s HTTP/1.0\r\n\r\n' "$1" >&3
    cat <&3 >"$scratch/reply"
    grep -q '^HTTP/1.. 200 ' "$scratch/reply" && grep -q "$2" "$scratch/reply"
}

sndmgr -s "127.0.0.1:$(port tcp)" play "$song"
fetch / '<title>'
fetch /main.js '^import '
kill "$daemon"
wait "$daemon"
sndmgr info --levels "$scratch/heard.wav" | grep -x 'spans: 1'
echo "$(command -v sndmgrd) played $song and served the panel"
