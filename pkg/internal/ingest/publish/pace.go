package publish

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Speed is how many seconds of samples are published each second. Zero is as many as the stream takes.
type Speed float64

// UnmarshalText reads a positive number or "max".
func (s *Speed) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "max") {
		*s = 0
		return nil
	}
	factor, err := strconv.ParseFloat(string(text), 64)
	if err != nil || !(factor > 0) || math.IsInf(factor, 0) {
		return fmt.Errorf("%q is not a speed: give a positive number, where 1 is real time, or max", text)
	}
	*s = Speed(factor)
	return nil
}

// Await returns when a gateway that began at the given moment would have measured for the given span.
func (s Speed) Await(ctx context.Context, began time.Time, measured time.Duration) error {
	if s == 0 {
		return ctx.Err()
	}
	return sleep(ctx, time.Until(began.Add(time.Duration(float64(measured)/float64(s)))))
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return ctx.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}
