# shellcheck shell=bash
# Moves to a work folder that holds a copy of the checkout, and gives the checks that the tests share.

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/common.sh"
need make have make
need git have git
build_with_cmake
make_work_folder
cd "$work" || exit
warnings="-Wall -Wextra -Werror"

# expect_linkage shared|static PROGRAM
expect_linkage() {
    local found=static
    [[ $(readelf -d "$2") != *"[libfisvdd.so.0]"* ]] || found=shared
    [[ $found == "$1" ]] || die "$2 is linked $found"
}

# run_examples shared|static PREFIX: builds with no Rust on the PATH.
run_examples() {
    local folder library=fisvdd::fisvdd
    folder=$(mktemp -d "$work/run.XXXXXX")
    [[ $1 == shared ]] || library=fisvdd::static
    for example in c cpp; do
        quietly env PATH="$work/no-rust:$PATH" cmake -S "source/examples/$example" -B "$folder/$example" -DCMAKE_PREFIX_PATH="$2" \
            -DFISVDD_TARGET=$library -DCMAKE_C_FLAGS="$warnings" -DCMAKE_CXX_FLAGS="$warnings"
        quietly env PATH="$work/no-rust:$PATH" cmake --build "$folder/$example"
    done
    (
        cd "$folder" || exit
        expect "Found 200 of 200" c/flag_faults
        expect "1000 readings of warm-up" cpp/monitor
        expect "200 readings of warm-up" cpp/monitor
        expect "check vibration" cpp/monitor
        expect_linkage "$1" c/flag_faults
        expect_linkage "$1" cpp/monitor
    )
}

mkdir no-rust source
for tool in cargo rustc; do ln -s /bin/false "no-rust/$tool"; done
tar -C "$root" -c --exclude=./target --exclude=./.git --exclude='./build*/*' --exclude=./fuzz . | tar -C source -x
git -C source init -q -b main
git -C source add -A
git -C source -c user.name=test -c user.email= -c commit.gpgsign=false commit -qm "A copy to fetch"
