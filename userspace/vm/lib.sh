# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts that fetch kernels and boot guests.

cache=${RETRODISK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/retrodisk}
apt_options=()

say() {
	echo "$*" >&2
}

die() {
	say "error: $*"
	exit 2
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "run this as root, then try again: $*"
	fi
}

# Until fewer than $1 jobs run in the background.
wait_for_room() {
	while [ "$(jobs -rp | wc -l)" -ge "$1" ]; do wait -n || true; done
}

have_apt() {
	command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

# apt fails rather than wait for its lock, and make runs its callers in parallel.
apt_get() {
	mkdir -p "$cache"
	(
		flock 9
		as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@" >&2
	) 9>"$cache/apt.lock"
}

# Package lists go stale, and then name files that the mirror has dropped.
refresh_package_lists() {
	local stamp=$cache/lists-refreshed

	[ -z "$(find "$stamp" -mmin -60 2>/dev/null)" ] || return 0
	apt_get update
	touch "$stamp"
}

# need_apt PACKAGES
need_apt() {
	have_apt || die "the guests' kernels come from Debian's $*, and this system has no apt"
	refresh_package_lists
}

# unpack DIR PACKAGE...
unpack() {
	local dir=$1 deb

	shift
	mkdir -p "$dir"
	(cd "$dir" && apt-get "${apt_options[@]}" -qq -o APT::Sandbox::User=root download "$@" >&2) ||
		die "apt could not fetch $*"
	for deb in "$dir"/*.deb; do
		dpkg-deb -x "$deb" "$dir"
		rm "$deb"
	done
}

# cached NAME MAKER [ARGUMENT]: an interrupted run leaves no .done behind.
cached() {
	local dir=$cache/$1

	mkdir -p "$cache"
	(
		flock 9
		[ ! -e "$dir/.done" ] || exit 0
		rm -rf "$dir"
		mkdir "$dir"
		"$2" "$dir" "${3-}"
		touch "$dir/.done"
	) 9>"$dir.lock"
	echo "$dir"
}

# The CROSS_COMPILE of Debian's compiler for the kernel's ARCH $1.
cross_prefix() {
	case $1 in
	arm64) echo aarch64-linux-gnu- ;;
	arm) echo arm-linux-gnueabihf- ;;
	*) die "ARCH is arm64 or arm, not '$1'" ;;
	esac
}
