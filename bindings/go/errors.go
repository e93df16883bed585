package fisvdd

// #include "calls.h"
import "C"

import (
	"errors"
	"fmt"
	"unsafe"
)

// Status is the kind of a failure. Test for one with [errors.Is].
type Status int32

// The statuses of fisvdd.h that a Go caller can meet.
const (
	ErrInvalidArgument   Status = C.FISVDD_ERROR_INVALID_ARGUMENT
	ErrDimensionMismatch Status = C.FISVDD_ERROR_DIMENSION_MISMATCH
	ErrNotFinite         Status = C.FISVDD_ERROR_NOT_FINITE
	ErrNotTrained        Status = C.FISVDD_ERROR_NOT_TRAINED
	ErrBufferTooSmall    Status = C.FISVDD_ERROR_BUFFER_TOO_SMALL
	ErrOutOfMemory       Status = C.FISVDD_ERROR_OUT_OF_MEMORY
	ErrIO                Status = C.FISVDD_ERROR_IO
	ErrCorruptFile       Status = C.FISVDD_ERROR_CORRUPT_FILE
	ErrNewerFormat       Status = C.FISVDD_ERROR_NEWER_FORMAT
	ErrWrongFileKind     Status = C.FISVDD_ERROR_WRONG_FILE_KIND
	ErrSigmaMismatch     Status = C.FISVDD_ERROR_SIGMA_MISMATCH
	ErrCancelled         Status = C.FISVDD_ERROR_CANCELLED
	ErrTooFewRows        Status = C.FISVDD_ERROR_TOO_FEW_ROWS
	ErrLimitExceeded     Status = C.FISVDD_ERROR_LIMIT_EXCEEDED
	ErrInternal          Status = C.FISVDD_ERROR_INTERNAL
)

// ErrClosed is returned by any use of a closed, nil or zero Model or Detector.
var ErrClosed = errors.New("fisvdd: the handle is closed")

func (s Status) Error() string {
	return "fisvdd: " + C.GoString(C.fisvdd_status_message(C.fisvdd_status(s)))
}

// Error is a failure with its detail: which row, which path, why.
type Error struct {
	Status Status
	Detail string
}

func (e *Error) Error() string { return e.Status.Error() + ": " + e.Detail }

// Unwrap returns the Status.
func (e *Error) Unwrap() error { return e.Status }

func failure(status Status, format string, arguments ...any) error {
	return &Error{status, fmt.Sprintf(format, arguments...)}
}

func check(r C.result) error {
	if r.status == C.FISVDD_OK {
		return nil
	}
	defer C.free(unsafe.Pointer(r.detail))
	return &Error{Status(r.status), C.GoString(r.detail)}
}
