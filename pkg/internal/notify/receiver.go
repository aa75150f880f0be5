package notify

import (
	"context"
	"errors"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// A receiver's error is taken to concern only the notification that it was sent, unless it is marked otherwise.
var (
	// errUnreachable marks a failure before the receiver saw the notification, so that any other would fail too.
	errUnreachable = errors.New("cannot reach it")
	// errRejected marks an answer that finds fault with the notification itself. A wrong setting can bring such an
	// answer too, so it is retried like any other, but not for ever.
	errRejected = errors.New("it rejects this notification")
)

// throttled is a refusal that says when to come back.
type throttled struct {
	error
	wait time.Duration
}

// receiver turns its queue into the calls that deliver it. Their errors hold no secret.
type receiver interface {
	pack(queue []entry) []parcel
}

// entry is a row of the outbox.
type entry struct {
	alert.Notification
	// tries is nil until a call has carried it. The entries of one call share it.
	tries *tries
}

func (e entry) kept() bool     { return !e.KeptAt.IsZero() }
func (e entry) resolved() bool { return e.Alert.End != nil }

// parcel is one call to a receiver.
type parcel struct {
	// lane is shared by the parcels that must arrive in order.
	lane string
	// news is what the call delivers.
	news []entry
	// send is nil if the outbox is to be settled without a call.
	send func(context.Context) error
	// slow allows the call more time.
	slow bool
	// settlement is recorded once the call has succeeded.
	settlement alert.Settlement
}

// slowFactor multiplies the timeout of a slow parcel. A mail server may pause before it greets, and scan before it answers.
const slowFactor = 6

// sendBy makes the call, with a timeout that runs from start.
func (p parcel) sendBy(ctx context.Context, start time.Time, timeout time.Duration) error {
	if p.send == nil {
		return nil
	}
	if p.slow {
		timeout *= slowFactor
	}
	ctx, cancel := context.WithDeadline(ctx, start.Add(timeout))
	defer cancel()
	return p.send(ctx)
}

// tries is the record of the calls that have carried the same notifications. It is not stored: after a restart
// everything is tried at once.
type tries struct {
	busy     bool
	refusals int
	due      time.Time
	// rejectedSince is when the receiver began to answer with nothing but errRejected.
	rejectedSince time.Time
}

// triesOf returns nil if none of the entries has been tried.
func triesOf(entries []entry) *tries {
	for _, e := range entries {
		if e.tries != nil {
			return e.tries
		}
	}
	return nil
}

func idsOf(entries ...entry) []int64 {
	ids := make([]int64, len(entries))
	for i, e := range entries {
		ids[i] = e.ID
	}
	return ids
}

// groupBy keeps the order of the items, and orders the groups by their first.
func groupBy[T any, K comparable](items []T, key func(T) K) [][]T {
	var groups [][]T
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, known := index[k]; !known {
			index[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}
