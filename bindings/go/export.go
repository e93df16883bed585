package fisvdd

// #include "calls.h"
import "C"

// CHeader returns the text of a C99 header that scores the model on a microcontroller. Its identifiers start with
// name. If maxBytes is not 0 and the header would take more flash, it gets a looser boundary. That is fitted to rows,
// which are the training rows or nil, and the header's first comment says what it costs on them.
func (m *Model) CHeader(name string, maxBytes int, rows []float64) (string, error) {
	return m.handle().cHeader(name, maxBytes, rows, func(h *handle, name *C.char, count C.size_t, buffer *C.uint8_t, capacity C.size_t) C.result {
		return C.go_c_header(h.pointer, name, C.size_t(maxBytes), doubles(rows), count, C.size_t(h.dim), buffer, capacity)
	})
}

// CHeader is Model.CHeader for the boundary of the detector's levels, with its scales, smoothing and limit.
// The header's first comment says what it leaves out.
func (d *Detector) CHeader(name string, maxBytes int, rows []float64) (string, error) {
	return d.handle().cHeader(name, maxBytes, rows, func(h *handle, name *C.char, count C.size_t, buffer *C.uint8_t, capacity C.size_t) C.result {
		return C.go_detector_c_header(h.pointer, name, C.size_t(maxBytes), doubles(rows), count, C.size_t(h.dim), buffer, capacity)
	})
}

func (h *handle) cHeader(name string, maxBytes int, rows []float64,
	write func(h *handle, name *C.char, count C.size_t, buffer *C.uint8_t, capacity C.size_t) C.result) (header string, err error) {
	if err := checkCounts(maxBytes); err != nil {
		return "", err
	}
	var count C.size_t
	if err := h.shared(func(h *handle) (err error) { count, err = h.countRows(rows); return err }); err != nil {
		return "", err
	}
	err = withText(name, func(name *C.char) (err error) {
		header, err = h.text(func(h *handle, buffer *C.uint8_t, capacity C.size_t) C.result {
			return write(h, name, count, buffer, capacity)
		})
		return err
	})
	return header, err
}
