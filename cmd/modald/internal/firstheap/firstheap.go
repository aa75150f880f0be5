// Package firstheap moves the start of the heap onto huge pages before the libraries fill it. Their initialisation
// touches some 400 small pages, and on a virtual machine each of those faults is costly.
//
// Go initialises a package as soon as its imports are, so this one must import no more than syscall.
package firstheap
