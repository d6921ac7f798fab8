#!/bin/sh
# Makes sure of some Debian packages, installing them as root. Otherwise it fails, saying what is missing.
# Usage: build/apt.sh PACKAGE...
set -eu
missing=
for package; do
  dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
  echo "not installed:$missing" >&2
  exit 1
fi
echo "installing$missing"
export DEBIAN_FRONTEND=noninteractive
# Targets run side by side, and apt does not wait for the lock on its lists.
exec flock /var/lib/apt sh -c "apt-get update -qq && apt-get -o DPkg::Lock::Timeout=600 install -y -qq --no-install-recommends$missing >/dev/null"
