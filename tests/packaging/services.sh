# shellcheck shell=bash
# Runs builds of examples/service as a service manager would.

# serve PROGRAM FILE: stops it once its link has come back, and prints what it said until then.
serve() {
    local line pid adopted=0 is_resumed=1
    while read -rt 120 line; do
        [[ ${pid-} ]] || { pid=$line && continue; }
        [[ $line != "warming up" ]] || is_resumed=0
        # Trainings end at no fixed scan, so they are no part of the story.
        if [[ $line == "adopted a new training" ]]; then adopted=$((adopted + 1)); else echo "$line"; fi
        [[ $line != *"closed: every sensor is silent" ]] || break
    done <&3
    ((adopted > 0 || is_resumed)) || die "$1 adopted no training"
    rm "$2"
    kill -TERM "$pid"
    [[ $(tail -1 <&3) == "status 0" && -f $2 ]] || die "$1 did not save and stop"
} 3< <(sh -c 'echo $$; exec "$0" "$1"' "$@" && echo "status 0")

# check_services PROGRAM...: each finds the pump's two faults, names the first, and resumes from the file of the one before.
check_services() {
    local program said earlier=${*: -1}
    local story="incident [0-9]+ opened: pressure read [23][.]., expected [34][.].[^;]*;incident [0-9]+ closed: pressure [^;]*, a known leak;"
    story+="incident [0-9]+ opened: every sensor is silent;incident [0-9]+ closed: every sensor is silent;"
    for program; do
        said=$(serve "$program" "$program.fisvdd" | tr '\n' ';')
        [[ $said =~ ^"warming up;"$story$ ]] || die "$program said: $said"
    done
    for program; do
        said=$(serve "$program" "$earlier.fisvdd" | tr '\n' ';')
        [[ $said =~ $story$ && $said != @(warming|"incident "[12]" ")* ]] || die "$program, after $earlier, said: $said"
        echo damaged >damaged.fisvdd
        ! timeout 60 "$program" damaged.fisvdd 2>/dev/null || die "$program took a damaged file"
        [[ $(<damaged.fisvdd) == damaged ]] || die "$program overwrote a damaged file"
        earlier=$program
    done
}
