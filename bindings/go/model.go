package fisvdd

/*
#cgo noescape go_score
#cgo nocallback go_score
#cgo noescape go_score_batch
#cgo nocallback go_score_batch
#cgo noescape go_is_outlier
#cgo nocallback go_is_outlier
#cgo noescape go_update
#cgo nocallback go_update
#include "calls.h"
*/
import "C"

import (
	"context"
	"fmt"
	"unsafe"
)

// Outcome is what became of a row given to [Model.Update].
type Outcome int32

// The outcomes of an update.
const (
	Interior Outcome = C.FISVDD_OUTCOME_INTERIOR  // inside or on the boundary; nothing changed
	Added    Outcome = C.FISVDD_OUTCOME_ADDED     // became a support vector
	Replaced Outcome = C.FISVDD_OUTCOME_REPLACED  // took another's place at the cap
	Dropped  Outcome = C.FISVDD_OUTCOME_DROPPED   // was left out at the cap
	TooClose Outcome = C.FISVDD_OUTCOME_TOO_CLOSE // within CloseEpsilon of a support vector
	TooFar   Outcome = C.FISVDD_OUTCOME_TOO_FAR   // beyond FarEpsilon of all support vectors
	Reverted Outcome = C.FISVDD_OUTCOME_REVERTED  // would have raised the objective
)

func (o Outcome) String() string {
	return nameOf(int32(o), "interior", "added", "replaced", "dropped", "too close", "too far", "reverted")
}

func nameOf(number int32, names ...string) string {
	if number < 0 || int(number) >= len(names) {
		return fmt.Sprint(number)
	}
	return names[number]
}

// Options are the settings of a Model. Start from [DefaultOptions].
type Options struct {
	MaxSupportVectors int     // bounds memory and the time of an update
	ReserveRows       int     // former support vectors kept against forgetting; 0 is the paper's algorithm
	Threads           int     // for batch scoring and updates, fitting and merging
	FarEpsilon        float64 // an update skips a row whose largest kernel value is below this
	CloseEpsilon      float64 // an update skips a row whose largest kernel value is above one minus this
	MemoryRows        int     // keeps the region of this many rows, and forgets what is twice as old; 0 never forgets
}

// DefaultOptions returns the library's defaults.
func DefaultOptions() Options { return goOptions(defaultOptions()) }

func defaultOptions() (options C.fisvdd_options) {
	C.fisvdd_options_init(&options, C.sizeof_fisvdd_options)
	return options
}

func goOptions(o C.fisvdd_options) Options {
	return Options{
		MaxSupportVectors: int(o.max_support_vectors),
		ReserveRows:       int(o.reserve_rows),
		Threads:           int(o.threads),
		FarEpsilon:        float64(o.far_epsilon),
		CloseEpsilon:      float64(o.close_epsilon),
		MemoryRows:        int(o.memory_rows),
	}
}

// Model is a boundary around the rows learnt so far, on the numbers as given. Scoring runs in
// parallel, and a change waits for it. The zero Model is closed, and can be unmarshalled into.
// A copy of a Model refers to the same model; [Model.Clone] makes another.
type Model struct{ reference reference }

// NewModel makes an empty model for rows of dim values, with Gaussian bandwidth sigma.
// options may be nil for the defaults.
func NewModel(dim int, sigma float64, options *Options) (*Model, error) {
	o := defaultOptions()
	if options != nil {
		if err := checkCounts(options.MaxSupportVectors, options.ReserveRows, options.Threads, options.MemoryRows); err != nil {
			return nil, err
		}
		o.max_support_vectors = C.size_t(options.MaxSupportVectors)
		o.reserve_rows, o.threads = C.size_t(options.ReserveRows), C.size_t(options.Threads)
		o.memory_rows = C.size_t(options.MemoryRows)
		o.far_epsilon, o.close_epsilon = C.double(options.FarEpsilon), C.double(options.CloseEpsilon)
	}
	if err := checkCounts(dim); err != nil {
		return nil, err
	}
	return new(Model).adopt(C.go_new(C.size_t(dim), C.double(sigma), &o))
}

// LoadModel reads a file written by [Model.Save], in any language.
func LoadModel(path string) (model *Model, err error) {
	err = withText(path, func(path *C.char) error {
		model, err = new(Model).adopt(C.go_load(path))
		return err
	})
	return model, err
}

var modelKind = kind{
	dim:   func(p unsafe.Pointer) int { return int(C.fisvdd_dim((*C.fisvdd_model)(p))) },
	bytes: func(p unsafe.Pointer) int { return int(C.fisvdd_memory_usage((*C.fisvdd_model)(p))) },
	free:  func(p unsafe.Pointer) { C.fisvdd_free((*C.fisvdd_model)(p)) },
}

func (m *Model) adopt(created C.result) (*Model, error) {
	if err := m.reference.adopt(created, &modelKind); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) handle() *handle {
	if m == nil {
		return nil
	}
	return m.reference.load()
}

func (h *handle) model() *C.fisvdd_model { return (*C.fisvdd_model)(h.pointer) }

// Close frees the model, once calls in progress have ended. Closing again does nothing.
func (m *Model) Close() error {
	m.handle().close()
	return nil
}

// Clone makes an independent copy.
func (m *Model) Clone() (clone *Model, err error) {
	err = m.handle().shared(func(h *handle) error {
		clone, err = new(Model).adopt(C.go_clone(h.pointer))
		return err
	})
	return clone, err
}

// Update learns one row, and says what became of it.
func (m *Model) Update(row []float64) (outcome Outcome, err error) {
	err = m.handle().exclusive(func(h *handle) error {
		r := C.go_update(h.pointer, doubles(row), C.size_t(len(row)))
		outcome = Outcome(r.outcome)
		if outcome != Interior {
			h.reweigh()
		}
		return check(r)
	})
	return outcome, err
}

// UpdateBatch learns rows in order, as Update would but faster. outcomes has a place for each
// row, or is nil.
func (m *Model) UpdateBatch(rows []float64, outcomes []Outcome) error {
	return m.handle().grow(func(h *handle) error {
		count, err := h.countRows(rows)
		if err == nil && outcomes != nil {
			err = checkLength("outcomes", len(outcomes), count)
		}
		if err != nil {
			return err
		}
		numbers := (*C.fisvdd_outcome)(unsafe.SliceData(outcomes))
		return check(C.go_update_batch(h.pointer, doubles(rows), count, C.size_t(h.dim), numbers))
	})
}

// Score returns the paper's Q. Above zero is an outlier. It does not allocate.
func (m *Model) Score(row []float64) (score float64, err error) {
	err = m.handle().shared(func(h *handle) error {
		r := C.go_score(h.pointer, doubles(row), C.size_t(len(row)))
		score = float64(r.score)
		return check(r)
	})
	return score, err
}

// ScoreBatch writes the score of each row to scores. It does not allocate.
func (m *Model) ScoreBatch(rows, scores []float64) error {
	return m.handle().shared(func(h *handle) error {
		count, err := h.countBatch(rows, "scores", len(scores))
		if err != nil {
			return err
		}
		return check(C.go_score_batch(h.pointer, doubles(rows), count, C.size_t(h.dim), doubles(scores)))
	})
}

// IsOutlier writes whether each row's score is above zero, several times faster than ScoreBatch.
func (m *Model) IsOutlier(rows []float64, outliers []bool) error {
	return m.handle().shared(func(h *handle) error {
		count, err := h.countBatch(rows, "outliers", len(outliers))
		if err != nil {
			return err
		}
		return check(C.go_is_outlier(h.pointer, doubles(rows), count, C.size_t(h.dim), (*C.bool)(unsafe.SliceData(outliers))))
	})
}

// Fit moves to the exact optimum over rows and the rows that the model holds. If the cap keeps
// it from the optimum, [Model.IsCapped] says so.
func (m *Model) Fit(rows []float64) error { return m.FitContext(context.Background(), rows, nil) }

// FitContext is Fit, cancelled by ctx and reporting to progress, which may be nil.
func (m *Model) FitContext(ctx context.Context, rows []float64, progress Progress) error {
	return m.handle().learn(ctx, rows, progress, func(h *handle, count C.size_t, userData C.uintptr_t) C.result {
		return C.go_fit_with_progress(h.pointer, doubles(rows), count, C.size_t(h.dim), userData)
	})
}

// FitSoft fits a soft margin, as libsvm's one-class SVM does: at most the share nu of the rows ends
// outside. weights is nil, or says for how many rows each counts. Later fits and merges keep the margin.
func (m *Model) FitSoft(rows []float64, nu float64, weights []float64) error {
	return m.FitSoftContext(context.Background(), rows, nu, weights, nil)
}

// FitSoftContext is FitSoft, cancelled by ctx and reporting to progress, which may be nil.
func (m *Model) FitSoftContext(ctx context.Context, rows []float64, nu float64, weights []float64, progress Progress) error {
	if dim, err := m.Dim(); err == nil && weights != nil && len(weights)*dim != len(rows) {
		return failure(ErrDimensionMismatch, "%d weights do not fit %d values in rows of %d", len(weights), len(rows), dim)
	}
	return m.handle().learn(ctx, rows, progress, func(h *handle, count C.size_t, userData C.uintptr_t) C.result {
		return C.go_fit_soft(h.pointer, doubles(rows), count, C.size_t(h.dim), C.double(nu), doubles(weights), userData)
	})
}

// Merge fits the model to the rows that other holds, which must have the same dimension and sigma.
func (m *Model) Merge(other *Model) error { return m.MergeContext(context.Background(), other, nil) }

// MergeContext is Merge, cancelled by ctx and reporting to progress, which may be nil.
func (m *Model) MergeContext(ctx context.Context, other *Model, progress Progress) error {
	// Through a copy without its matrix, so that two locks are never held and merges cannot deadlock.
	data, err := other.MarshalBinary()
	if err != nil || other.handle() == m.handle() {
		return err
	}
	var snapshot Model
	if err := snapshot.UnmarshalBinary(data); err != nil {
		return err
	}
	defer snapshot.Close()
	return m.handle().learn(ctx, nil, progress, func(h *handle, _ C.size_t, userData C.uintptr_t) C.result {
		return C.go_merge_with_progress(h.pointer, snapshot.handle().pointer, userData)
	})
}

// Preallocate takes all the memory that the cap and the reserve could need.
func (m *Model) Preallocate() error {
	return m.handle().grow(func(h *handle) error { return check(C.go_preallocate(h.pointer)) })
}

// SetThreads sets Options.Threads. Files do not carry it, so a loaded model starts with 1.
func (m *Model) SetThreads(threads int) error {
	return m.handle().exclusive(func(h *handle) error { return check(C.go_set_threads(h.pointer, C.size_t(max(threads, 0)))) })
}

// SetSensorNames names each value of a row, or none. Names are only stored and saved.
func (m *Model) SetSensorNames(names []string) error {
	return m.handle().grow(func(h *handle) error {
		return withNames(names, h.dim, func(names **C.char) error {
			return check(C.go_set_sensor_names(h.pointer, names, C.size_t(h.dim)))
		})
	})
}

// SensorNames returns the name of each value of a row, or nil.
func (m *Model) SensorNames() ([]string, error) {
	return get(m.handle(), func(h *handle) []string {
		return goNames(func(sensor C.size_t) *C.char { return C.fisvdd_sensor_name(h.model(), sensor) })
	})
}

// Save writes a file, atomically and durably.
func (m *Model) Save(path string) error {
	return withText(path, func(path *C.char) error {
		return m.handle().shared(func(h *handle) error { return check(C.go_save(h.pointer, path)) })
	})
}

// MarshalBinary returns the bytes that Save writes.
func (m *Model) MarshalBinary() ([]byte, error) {
	return m.handle().marshal(func(h *handle, buffer *C.uint8_t, capacity C.size_t) C.result {
		return C.go_save_buffer(h.pointer, buffer, capacity)
	})
}

// UnmarshalBinary replaces the model by the one in data.
func (m *Model) UnmarshalBinary(data []byte) error {
	if m == nil {
		return ErrClosed
	}
	_, err := m.adopt(C.go_load_buffer(octets(data), C.size_t(len(data))))
	return err
}

// Dim returns the number of values in a row.
func (m *Model) Dim() (int, error) { return get(m.handle(), func(h *handle) int { return h.dim }) }

// Sigma returns the Gaussian bandwidth.
func (m *Model) Sigma() (float64, error) {
	return get(m.handle(), func(h *handle) float64 { return float64(C.fisvdd_sigma(h.model())) })
}

// Options returns the settings in force.
func (m *Model) Options() (Options, error) {
	var o C.fisvdd_options
	err := m.handle().shared(func(h *handle) error { return check(C.go_get_options(h.pointer, &o)) })
	return goOptions(o), err
}

// SupportCount returns the number of support vectors.
func (m *Model) SupportCount() (int, error) {
	return get(m.handle(), func(h *handle) int { return int(C.fisvdd_support_count(h.model())) })
}

// Objective returns the paper's L, which is NaN for an empty model.
func (m *Model) Objective() (float64, error) {
	return get(m.handle(), func(h *handle) float64 { return float64(C.fisvdd_objective(h.model())) })
}

// Nu returns that of a soft margin, and NaN for a hard one.
func (m *Model) Nu() (float64, error) {
	return get(m.handle(), func(h *handle) float64 { return float64(C.fisvdd_nu(h.model())) })
}

// SupportVectors returns the support vectors, row-major, and their alphas, which sum to 1.
func (m *Model) SupportVectors() (vectors, alphas []float64, err error) {
	err = m.handle().shared(func(h *handle) error {
		count := C.fisvdd_support_count(h.model())
		vectors, alphas = make([]float64, int(count)*h.dim), make([]float64, count)
		return check(C.go_support_vectors(h.pointer, doubles(vectors), doubles(alphas), count))
	})
	return vectors, alphas, err
}

// IsCapped reports whether the cap has kept a row out. A fit or merge sets this afresh.
func (m *Model) IsCapped() (bool, error) {
	return get(m.handle(), func(h *handle) bool { return bool(C.fisvdd_is_capped(h.model())) })
}

// OutcomeCount returns how many updates have had this outcome.
func (m *Model) OutcomeCount(outcome Outcome) (uint64, error) {
	return get(m.handle(), func(h *handle) uint64 { return uint64(C.fisvdd_outcome_count(h.model(), C.fisvdd_outcome(outcome))) })
}

// MemoryUsage returns the bytes of C memory that the model holds.
func (m *Model) MemoryUsage() (int, error) {
	return get(m.handle(), func(h *handle) int { return h.kind.bytes(h.pointer) })
}
