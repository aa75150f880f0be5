package stream

import (
	"context"
	"maps"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/wire"
)

// Usage is how full a stream is. MaxBytes is negative if there is no limit.
type Usage struct {
	Stream          string
	Bytes, MaxBytes int64
	// Subjects counts those that it holds messages on.
	Subjects uint64
}

// Usage describes the streams as last seen.
func (c *Client) Usage() []Usage {
	var usage []Usage
	for _, log := range c.known() {
		now := log.cached()
		usage = append(usage, Usage{log.name, int64(now.State.Bytes), now.Config.MaxBytes, now.State.NumSubjects})
	}
	return usage
}

// Structures lists, in order, those that the streams hold messages for.
func (c *Client) Structures(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	found := map[string]bool{}
	for _, log := range c.known() {
		stream, err := c.js().Stream(ctx, log.name)
		if err != nil {
			return nil, err
		}
		structures, err := structuresIn(ctx, stream)
		if err != nil {
			return nil, err
		}
		maps.Copy(found, structures)
	}
	return slices.Sorted(maps.Keys(found)), nil
}

func structuresIn(ctx context.Context, stream jetstream.Stream) (map[string]bool, error) {
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(allSubjects))
	if err != nil {
		return nil, err
	}
	found := map[string]bool{}
	for subject := range info.State.Subjects {
		if structure, _, err := wire.ParseSubject(subject); err == nil {
			found[structure] = true
		}
	}
	return found, nil
}

func (c *Client) known() []*logState {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.logs
}
