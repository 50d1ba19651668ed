#!/bin/sh
# install-config.sh TEMPLATE PATH: installs the configuration file, unless one is there already.
set -eu
if [ -e "${DESTDIR:-}$2" ]; then
    echo "Keeping ${DESTDIR:-}$2"
else
    echo "Installing $1 to ${DESTDIR:-}$2"
    (umask 022 && mkdir -p "$(dirname "${DESTDIR:-}$2")")
    install -m 644 "$1" "${DESTDIR:-}$2"
fi
