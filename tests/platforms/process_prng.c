// Wine 8 lacks bcryptprimitives.dll, from which Rust and Go take their random numbers.

#include <windows.h>

// After windows.h, which it needs.
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return RtlGenRandom(data, (ULONG)size);
}
