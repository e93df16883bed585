// Package fisvdd detects anomalies in machine sensor readings, online.
//
// A [Detector] takes raw readings and gives alarms, with nothing to tune. A [Model] is the bare
// boundary, for a bandwidth that you choose. Both are safe for concurrent use, and should be
// closed: the memory of one that is only dropped is freed later, and stays bounded.
// Batches are row-major slices. A call that fails changes nothing.
//
// The package finds the C library through pkg-config. The build tag fisvdd_static links it
// statically.
package fisvdd

// #include <fisvdd.h>
import "C"

// The largest values that the library accepts.
const (
	MaxDim            = C.FISVDD_MAX_DIM
	MaxSensors        = C.FISVDD_MAX_SENSORS
	MaxSupportVectors = C.FISVDD_MAX_SUPPORT_VECTORS
	MaxReserveRows    = C.FISVDD_MAX_RESERVE_ROWS
	MaxThreads        = C.FISVDD_MAX_THREADS
)

// Version returns the version of the C library.
func Version() string { return C.GoString(C.fisvdd_version()) }

// SIMDPath returns the instruction set in use: avx512, avx2, neon or portable.
func SIMDPath() string { return C.GoString(C.fisvdd_simd_path()) }
