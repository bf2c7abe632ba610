# shellcheck shell=bash
# Bash completion for sosrig. Commands, options and cases come from the program itself.

_sosrig_words() {
    local program=$1 previous=$2 command=${COMP_WORDS[1]} word=$3 value
    if ((COMP_CWORD == 1)); then
        "$program" --help | awk '/^  [a-z]/ { print $1 }'
        return
    fi
    value=$("$program" "$command" --help | awk -v flag="$previous" '$1 == flag { print $2 }')
    if [[ $value == *'|'* ]]; then
        echo "${value//|/ }"
    elif [[ $word == -* ]]; then
        "$program" "$command" --help | awk '/^  --/ { print $1 }'
    elif [[ $value == ID || ($value != [A-Z]* && $command =~ ^(run|show|selftest)$) ]]; then
        "$program" list --json | grep -oE '"id": ?"[[:alnum:]._-]+"' | cut -d'"' -f4
    fi
}

_sosrig() {
    mapfile -t COMPREPLY < <(compgen -W "$(_sosrig_words "$1" "$3" "$2" 2>/dev/null)" -- "$2")
}

complete -o default -F _sosrig sosrig
