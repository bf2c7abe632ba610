# shellcheck shell=bash
# Bash completion for sosrig. Commands, options and cases come from the program itself.

_sosrig_words() {
    local program=$1 previous=$2 command=${COMP_WORDS[1]} word=$3 help value
    if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
        "$program" --help | awk '/^  [a-z]/ { print $1 }'
        ((COMP_CWORD > 1)) || echo --help --version
        return
    fi
    help=$("$program" "$command" --help)
    # What the word stands for: an option's value, or else what the usage line begins with.
    value=$(awk -v flag="$previous" '$1 == flag && $2 ~ /^[A-Z]|\|/ { print $2 }' <<< "$help")
    if [[ -z $value && $word == -* ]]; then
        awk '/^  --/ { print $1 } END { print "--help" }' <<< "$help"
        return
    fi
    value=${value:-$(awk 'NR == 1 { print $4 }' <<< "$help")}
    case $value in
    ID | *CASE*) "$program" list --json | _sosrig_values id ;;
    *RULE*) "$program" rules --json | _sosrig_values rule ;;
    *RUN*) "$program" runs --json | _sosrig_values run ;;
    NAME) "$program" status --json | _sosrig_values name ;;
    [a-z0-9]*'|'*) [[ $previous != -* && $previous != "$command" ]] || echo "${value//|/ }" ;;
    esac
}

_sosrig_values() {
    grep -oE "\"$1\": ?\"?[[:alnum:]._-]+" | grep -oE '[[:alnum:]._-]+$'
}

_sosrig() {
    mapfile -t COMPREPLY < <(compgen -W "$(_sosrig_words "$1" "$3" "$2" 2>/dev/null)" -- "$2")
}

complete -o default -F _sosrig sosrig
