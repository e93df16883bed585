# shellcheck shell=bash disable=SC2154
# What only the musl archive needs checking for.

# shellcheck source=tests/packaging/services.sh
source "$root/tests/packaging/services.sh"

check_musl() {
    local flags static host hosts=${FISVDD_DATA:-$root/../shared/data}/../cases/hosts.c
    [[ $(readelf -ld "$package/bin/fisvdd") != *@(INTERP|NEEDED)* ]] || die "the program is not static"
    read -ra flags <<<"-O1 $(flags_of fisvdd) -lm -pthread"
    for static in "" -static; do
        "$cc" $static "$root/tests/c/hosts.c" -o hosts "${flags[@]}"
        quietly ./hosts
        # Without it a panic would abort the host.
        expect GNU_EH_FRAME readelf -l hosts
        "$cc" $static "$package/examples/service/service.c" -o "service$static" "${flags[@]}"
        if [[ -f $hosts ]]; then
            "$cc" $static "$hosts" -o hosts "${flags[@]}"
            for host in "" stack exit; do quietly ./hosts $host; done
        else
            [[ ! ${FISVDD_REQUIRE_DATA-} ]] || die "there is no $hosts"
            echo "SKIPPED $hosts, which is absent"
        fi
    done
    check_services ./service ./service-static
    echo "The hosts and the service run on musl, linked both ways."
}
