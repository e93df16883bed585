module service

go 1.24

require fisvdd v0.0.0

// Point this at your copy of bindings/go.
replace fisvdd => ../../../bindings/go
