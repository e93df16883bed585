module exchange

go 1.24

require fisvdd v0.0.0

replace fisvdd => ../../../../bindings/go
