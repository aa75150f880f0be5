package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/wire"
)

// findStreams returns the names of the streams that hold gateways' messages, after creating one if need be, and
// says more of those among them that gather the messages from other streams.
func (c *Client) findStreams(ctx context.Context) (names []string, gathered map[string]other, err error) {
	if names, err = c.streamNames(ctx, jetstream.WithStreamListSubject(allSubjects)); err != nil {
		return nil, nil, err
	}
	if gathered, err = c.findGathered(ctx, names); err != nil {
		return nil, nil, err
	}
	if names = append(names, slices.Sorted(maps.Keys(gathered))...); len(names) > 0 {
		return names, gathered, nil
	}
	if err := c.createStream(ctx); err != nil {
		return nil, nil, fmt.Errorf("creating stream %s: %w", c.cfg.Stream.Name, err)
	}
	return []string{c.cfg.Stream.Name}, nil, nil
}

func (c *Client) streamNames(ctx context.Context, options ...jetstream.StreamListOpt) (names []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	list := c.js().StreamNames(ctx, options...)
	for name := range list.Name() {
		names = append(names, name)
	}
	switch err := list.Err(); {
	case errors.Is(err, nats.ErrNoResponders):
		return nil, errors.New("JetStream does not answer; the NATS server must run with it enabled (nats-server --jetstream)")
	case err != nil:
		return nil, fmt.Errorf("listing JetStream's streams: %w", err)
	}
	return names, nil
}

// covering finds the one stream that holds a structure's messages. The caller holds c.mu.
func (c *Client) covering(structure string) (*logState, error) {
	subjects := wire.Subject(structure, "*")
	found, err := c.choose(structure)
	switch {
	case err != nil:
		return nil, err
	case len(found) > 1 && c.gathered[found[0].name].carries != nil:
		return nil, fmt.Errorf("streams %s and %s may both gather %s; name the one to read in nats.stream.name, or filter their sources",
			found[0].name, found[1].name, subjects)
	case len(found) > 1:
		return nil, fmt.Errorf("streams %s and %s share the subjects %s; one stream must hold them all", found[0].name, found[1].name, subjects)
	case len(found) == 1 && found[0].cached().Config.Retention != jetstream.LimitsPolicy:
		return nil, fmt.Errorf("stream %s forgets messages once they are read; modald needs retention by limits, to read them again after a crash", found[0].name)
	case len(found) == 1:
		return found[0], c.offline[found[0].name]
	case len(c.offline) > 0:
		// The subjects of a stream that has never answered are unknown.
		return nil, c.offline[slices.Min(slices.Collect(maps.Keys(c.offline)))]
	}
	return nil, fmt.Errorf("no stream holds %s, and other streams hold part of %s; add those subjects to one of them", subjects, allSubjects)
}

// choose returns the streams with the best claim to a structure: a gathering one that the settings name, else
// those that listen on its subjects, else those that have gathered some of its messages, else those that may.
func (c *Client) choose(structure string) ([]*logState, error) {
	subjects := wire.Subject(structure, "*")
	var listening, holding, open []*logState
	for _, log := range c.logs {
		switch gathers := c.gathered[log.name]; {
		case collide(log.cached().Config.Subjects, subjects):
			listening = append(listening, log)
		case !collide(gathers.carries, subjects):
		case log.name == c.cfg.Stream.Name:
			return []*logState{log}, nil
		case gathers.holds[structure]:
			holding = append(holding, log)
		default:
			open = append(open, log)
		}
	}
	switch {
	case len(listening) == 1 && len(holding) > 0 && listening[0].cached().State.LastSeq == 0:
		return nil, fmt.Errorf("stream %s gathers the messages of %s, while stream %s listens for them and has never had one; "+
			"set nats.stream.name to %[1]s, or delete %[3]s", holding[0].name, structure, listening[0].name)
	case len(listening) > 0:
		return listening, nil
	case len(holding) > 0:
		return holding, nil
	}
	return open, nil
}

func collide(patterns []string, subjects string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return server.SubjectsCollide(pattern, subjects) })
}
