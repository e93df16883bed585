module fisvdd

go 1.24
