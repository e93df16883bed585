#!/usr/bin/env bash
# Runs exported headers on an emulated Cortex-M4, and prints the flash, the RAM and the instructions that they take.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
here=$root/tests/microcontroller
cpu=(-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16)
strict=(-std=c99 -Wall -Wextra -pedantic -Wconversion -Wdouble-promotion -Wshadow -Werror -I.)
need gcc-arm-none-eabi have arm-none-eabi-gcc
need libnewlib-arm-none-eabi arm-none-eabi-gcc -E -include math.h -x c /dev/null
need qemu-system-arm have qemu-system-arm
build_with_cmake
PATH=$build/stage:$PATH
make_work_folder
cd "$work"

"$root/scripts/simulate-pump" normal >normal.csv
"$root/scripts/simulate-pump" faults 2000 >faults.csv
{
    echo "static const float readings[][4] = {"
    sed -E '1d; s/^[^,]*,//; s/,/f,/g; s/.*/{&f},/' faults.csv
    echo "};"
} >readings.h
quietly fisvdd train normal.csv -o detector.fisvdd
quietly fisvdd train normal.csv --raw --sigma 2 -o model.fisvdd

# check FILE [MOST_BYTES]
check() {
    local flash ram stack claimed
    quietly fisvdd export "$1" --c boundary.h ${2:+--max-bytes "$2" normal.csv}
    arm-none-eabi-gcc "${cpu[@]}" "${strict[@]}" -Os -fstack-usage -c "$here/alone.c" -o alone.o
    [[ $(arm-none-eabi-nm -u alone.o | awk '{ print $2 }') == expf ]] || die "the header needs more than expf: $(arm-none-eabi-nm -u alone.o)"
    read -r flash ram < <(arm-none-eabi-size alone.o | awk 'NR == 2 { print $1 + $2, $2 + $3 }')
    stack=$(awk '{ total += $2 } END { print total }' alone.su)
    claimed=$(sed -nE 's/.*It takes about ([0-9]+) bytes.*/\1/p' boundary.h)
    ((flash <= claimed && claimed <= ${2-$claimed})) || die "the header takes $flash bytes, and claims $claimed"
    arm-none-eabi-gcc "${cpu[@]}" --specs=nano.specs -nostartfiles -Wl,--gc-sections,-e,judge alone.o -lm -o alone.elf

    arm-none-eabi-gcc "${cpu[@]}" "${strict[@]}" -Os --specs=rdimon.specs -Wl,--section-start=.vectors=0 "$here/judge.c" -lm -o judge.elf
    timeout 120 qemu-system-arm -M mps2-an386 -nographic -semihosting -icount shift=0 -kernel judge.elf </dev/null >board.txt 2>count.txt
    # tests/program/headers.rs holds the verdicts on the host to the library's.
    cc "${strict[@]}" -O2 "$here/judge.c" -lm -o judge
    ./judge | paste - board.txt | awk 'NR == 1 { tolerance = $1 } NF == 4 { rows++; outliers += $3 == 1; wrong += $1 != $3 && $2 * $2 > tolerance * tolerance }
        END { exit rows != 2000 || wrong || outliers < 100 || outliers > 1000 }' || die "the board and the host disagree on $1"
    echo "$1${2:+ in $2 bytes}: $(sed -nE 's/.*: ([0-9]+ support vectors) of.*/\1/p' boundary.h), $flash bytes of flash" \
        "($(arm-none-eabi-size alone.elf | awk 'NR == 2 { print $1 + $2 }') with expf), $ram of state, $stack of stack, $(cat count.txt)"
}

step "Exported headers on a Cortex-M4"
check model.fisvdd
check model.fisvdd 1024
check detector.fisvdd
check detector.fisvdd 1024
