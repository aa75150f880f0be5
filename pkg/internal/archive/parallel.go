package archive

import (
	"iter"
	"sync"
)

// inParallel yields the result of work for each input, in order. So many workers run at once, at most so far ahead of
// the caller. The inputs are drawn on a goroutine of their own, and all goroutines have ended when the loop does.
func inParallel[In, Out any](inputs iter.Seq[In], workers, ahead int, work func(In) Out) iter.Seq[Out] {
	return func(yield func(Out) bool) {
		results, busy, stopped := make(chan chan Out, ahead), make(chan struct{}, workers), make(chan struct{})
		var running sync.WaitGroup
		defer running.Wait()
		defer close(stopped)
		running.Go(func() {
			defer close(results)
			for input := range inputs {
				result := make(chan Out, 1)
				select {
				case results <- result:
				case <-stopped:
					return
				}
				busy <- struct{}{}
				running.Go(func() {
					result <- work(input)
					<-busy
				})
			}
		})
		for result := range results {
			if !yield(<-result) {
				return
			}
		}
	}
}
