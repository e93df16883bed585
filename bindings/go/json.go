package fisvdd

import (
	"encoding/json"
	"math"
	"reflect"
)

// JSON has no NaN or infinity, so the results that can hold them write null for those, and read null as NaN.

// withPointers returns a struct type like that of value, in which each float is a pointer.
func withPointers(value reflect.Value) reflect.Type {
	fields := reflect.VisibleFields(value.Type())
	for at := range fields {
		if fields[at].Type.Kind() == reflect.Float64 {
			fields[at].Type = reflect.PointerTo(fields[at].Type)
		}
	}
	return reflect.StructOf(fields)
}

// shadow copies the struct that result points to, with nil for each float that is not finite.
func shadow(result any) (value, copied reflect.Value) {
	value = reflect.ValueOf(result).Elem()
	copied = reflect.New(withPointers(value)).Elem()
	for at := range value.NumField() {
		if field := value.Field(at); field.Kind() != reflect.Float64 {
			copied.Field(at).Set(field)
		} else if number := field.Float(); !math.IsNaN(number) && !math.IsInf(number, 0) {
			copied.Field(at).Set(reflect.ValueOf(&number))
		}
	}
	return value, copied
}

func marshal(result any) ([]byte, error) {
	_, copied := shadow(result)
	return json.Marshal(copied.Interface())
}

func unmarshal(data []byte, result any) error {
	value, copied := shadow(result)
	if err := json.Unmarshal(data, copied.Addr().Interface()); err != nil {
		return err
	}
	for at := range value.NumField() {
		switch field, read := value.Field(at), copied.Field(at); {
		case field.Kind() != reflect.Float64:
			field.Set(read)
		case read.IsNil():
			field.SetFloat(math.NaN())
		default:
			field.Set(read.Elem())
		}
	}
	return nil
}

// MarshalJSON writes null for a number that is not finite.
func (v Verdict) MarshalJSON() ([]byte, error) { return marshal(&v) }

// UnmarshalJSON reads null as NaN.
func (v *Verdict) UnmarshalJSON(data []byte) error { return unmarshal(data, v) }

// MarshalJSON writes null for a number that is not finite.
func (i Incident) MarshalJSON() ([]byte, error) { return marshal(&i) }

// UnmarshalJSON reads null as NaN.
func (i *Incident) UnmarshalJSON(data []byte) error { return unmarshal(data, i) }

// MarshalJSON writes null for a number that is not finite.
func (s IncidentSensor) MarshalJSON() ([]byte, error) { return marshal(&s) }

// UnmarshalJSON reads null as NaN.
func (s *IncidentSensor) UnmarshalJSON(data []byte) error { return unmarshal(data, s) }

// MarshalJSON writes null for a number that is not finite.
func (e Expected) MarshalJSON() ([]byte, error) { return marshal(&e) }

// UnmarshalJSON reads null as NaN.
func (e *Expected) UnmarshalJSON(data []byte) error { return unmarshal(data, e) }

// MarshalJSON writes null for a number that is not finite.
func (s SensorReport) MarshalJSON() ([]byte, error) { return marshal(&s) }

// UnmarshalJSON reads null as NaN.
func (s *SensorReport) UnmarshalJSON(data []byte) error { return unmarshal(data, s) }

// MarshalJSON writes null for a number that is not finite.
func (h Health) MarshalJSON() ([]byte, error) { return marshal(&h) }

// UnmarshalJSON reads null as NaN.
func (h *Health) UnmarshalJSON(data []byte) error { return unmarshal(data, h) }
