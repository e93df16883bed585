// Starts the Cortex-M4 of QEMU's mps2-an386, and counts its instructions.

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)

// The C library's start-up code, which calls main.
void _start(void);

static void reset(void) {
    // This turns the floating-point unit on.
    COPROCESSOR_ACCESS |= 0xFu << 20;
    __asm__ volatile("dsb; isb");
    _start();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t stack;
    void (*reset)(void);
} vectors = {0x20400000, reset};

static void start_counting(void) {
    TIMER_VALUE = UINT32_MAX;
    TIMER_CONTROL = 1;
}

// With -icount shift=0 an instruction takes a nanosecond, and the timer counts down at 25 MHz.
static uint64_t instructions(void) { return 40 * (uint64_t)(UINT32_MAX - TIMER_VALUE); }
