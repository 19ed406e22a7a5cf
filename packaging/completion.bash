# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# It asks the tool for its commands, options, models and formats.

_retrodisk_names() {
	"$1" "$2" | awk 'NR > 1 { print $1 }'
}

_retrodisk_words() {
	local tool=$1 previous=$2 command=("${COMP_WORDS[1]}")

	[ "${command[0]}" != sim ] || command+=("${COMP_WORDS[2]}")
	if [ "$COMP_CWORD" = 1 ]; then
		"$tool" --help | awk '/^  / { print $1 }' | uniq
	elif [ "$COMP_CWORD" = 2 ] && [ "$previous" = sim ]; then
		"$tool" sim --help | awk '/^  / { print $2 }'
	elif [ "$previous" = --sim ]; then
		_retrodisk_names "$tool" models
		echo auto
	elif [ "$previous" = --model ]; then
		_retrodisk_names "$tool" models
	elif [ "$previous" = --format ] || [ "$previous" = formats ]; then
		_retrodisk_names "$tool" formats
	elif [[ ${COMP_WORDS[COMP_CWORD]} == -* ]]; then
		"$tool" "${command[@]}" --usage | grep -o -e '--[a-z-]*'
	fi
}

# Where no word fits, the shell offers files.
_retrodisk() {
	local previous=$3

	[ "$previous" != = ] || previous=${COMP_WORDS[COMP_CWORD - 2]}
	mapfile -t COMPREPLY < <(compgen -W "$(_retrodisk_words "$1" "$previous" 2>/dev/null)" -- "$2")
}

complete -o default -F _retrodisk retrodisk
