package fisvdd

// #include <stdint.h>
// #include <stdlib.h>
import "C"

import (
	"strings"
	"unsafe"
)

// Slices cross as typed pointers. Given an unsafe.Pointer, cgo checks the whole object that it
// points into, and panics if that also holds a Go pointer.

func doubles(values []float64) *C.double { return (*C.double)(unsafe.SliceData(values)) }

func octets(data []byte) *C.uint8_t { return (*C.uint8_t)(unsafe.SliceData(data)) }

func checkLength(what string, length int, needed C.size_t) error {
	if length == int(needed) {
		return nil
	}
	status := ErrInvalidArgument
	if length < int(needed) {
		status = ErrBufferTooSmall
	}
	return failure(status, "length of %s: expected %d, got %d", what, needed, length)
}

// checkCounts refuses negative numbers, which would reach C as huge ones.
func checkCounts(counts ...int) error {
	for _, count := range counts {
		if count < 0 {
			return failure(ErrInvalidArgument, "a size or count is negative: %d", count)
		}
	}
	return nil
}

func checkText(text string) error {
	if strings.ContainsRune(text, 0) {
		return failure(ErrInvalidArgument, "%q holds a NUL", text)
	}
	return nil
}

func withText(given string, work func(*C.char) error) error {
	if err := checkText(given); err != nil {
		return err
	}
	text := C.CString(given)
	defer C.free(unsafe.Pointer(text))
	return work(text)
}

// withNames lends work a C array of names, of which there are none or dim.
func withNames(names []string, dim int, work func(**C.char) error) error {
	if len(names) == 0 {
		return work(nil)
	}
	if len(names) != dim {
		return failure(ErrDimensionMismatch, "number of sensor names: expected %d, got %d", dim, len(names))
	}
	texts := make([]*C.char, dim)
	for sensor, name := range names {
		if err := checkText(name); err != nil {
			return err
		}
		texts[sensor] = C.CString(name)
		defer C.free(unsafe.Pointer(texts[sensor]))
	}
	return work(&texts[0])
}

func goNames(nameOf func(sensor C.size_t) *C.char) (names []string) {
	for name := nameOf(0); name != nil; name = nameOf(C.size_t(len(names))) {
		names = append(names, C.GoString(name))
	}
	return names
}
