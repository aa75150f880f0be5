package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// otherInterval is how often a stream that listens on no gateway's subject is asked what it holds.
const otherInterval = 10 * time.Second

// other is a stream that listens on no gateway's subject. It may still gather their messages, as a mirror or
// from sources: a hub does so from the streams of its leaf nodes. NATS does not find such a stream by subject.
type other struct {
	asked time.Time
	// carries has the subjects that its sources may bring. It is nil if it is of no concern.
	carries []string
	// holds has the structures that it has messages of, and copies its sources in the same domain and account.
	holds  map[string]bool
	copies []string
}

// findGathered returns the streams that gather gateways' messages and are no copy of another that holds them.
func (c *Client) findGathered(ctx context.Context, listening []string) (map[string]other, error) {
	names, err := c.streamNames(ctx)
	if err != nil {
		return nil, err
	}
	// Beside a stream that is in use for all structures, only one that the settings name can matter.
	settled := slices.ContainsFunc(c.known(), func(log *logState) bool {
		now := log.cached()
		return slices.Contains(listening, log.name) && now.State.LastSeq > 0 && slices.ContainsFunc(now.Config.Subjects, coversAll)
	})
	others := map[string]other{}
	for _, name := range names {
		bucket := strings.HasPrefix(name, "KV_") || strings.HasPrefix(name, "OBJ_")
		if bucket || slices.Contains(listening, name) || settled && name != c.cfg.Stream.Name {
			continue
		}
		known, seen := c.others[name]
		if time.Since(known.asked) > otherInterval {
			switch now, err := c.inspect(ctx, name); {
			case err == nil:
				known = now
			case errors.Is(err, jetstream.ErrStreamNotFound):
				continue
			case !seen && len(listening) == 0:
				// A stream made now might stand empty beside the one that has the samples.
				return nil, fmt.Errorf("asking whether stream %s holds samples: %w", name, err)
			}
			known.asked = time.Now()
		}
		others[name] = known
	}
	c.others = others
	gathered := map[string]other{}
	for name, o := range others {
		isRead := func(source string) bool { return slices.Contains(listening, source) || others[source].carries != nil }
		// The settings may choose a stream that merges the gathering ones.
		merges := name == c.cfg.Stream.Name && len(listening) == 0
		if o.carries != nil && (merges || !slices.ContainsFunc(o.copies, isRead)) {
			gathered[name] = o
		}
	}
	return gathered, nil
}

func coversAll(subjects string) bool {
	return slices.Contains([]string{allSubjects, "shm.>", "shm.*.>"}, subjects)
}

func (c *Client) inspect(ctx context.Context, name string) (other, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := c.js().Stream(ctx, name)
	if err != nil {
		return other{}, err
	}
	info := stream.CachedInfo()
	var o other
	for _, source := range append(info.Config.Sources, info.Config.Mirror) {
		if source == nil {
			continue
		}
		o.carries = append(o.carries, subjectsOf(source)...)
		if source.External == nil {
			o.copies = append(o.copies, source.Name)
		}
	}
	if info.Config.SubjectTransform != nil && o.carries != nil {
		o.carries = []string{">"}
	}
	if !collide(o.carries, allSubjects) {
		return other{}, nil
	}
	if o.holds, err = structuresIn(ctx, stream); err != nil {
		return other{}, err
	}
	// What takes everything from its sources is known by what it has taken so far.
	meant := name == c.cfg.Stream.Name || slices.ContainsFunc(o.carries, func(s string) bool { return strings.HasPrefix(s, subjectRoot) })
	if len(o.holds) == 0 && info.State.Msgs > 0 && !meant && len(c.others[name].holds) == 0 {
		return other{}, nil
	}
	for structure := range c.others[name].holds {
		o.holds[structure] = true // It stays the structure's stream when the last of its messages expires.
	}
	return o, nil
}

// subjectsOf returns patterns that match all that a source can bring.
func subjectsOf(source *jetstream.StreamSource) (patterns []string) {
	for _, transform := range source.SubjectTransforms {
		pattern := cmp.Or(transform.Destination, transform.Source, ">")
		if fixed, _, computed := strings.Cut(strings.ReplaceAll(pattern, "$", "{{"), "{{"); computed {
			pattern = fixed[:strings.LastIndex(fixed, ".")+1] + ">"
		}
		patterns = append(patterns, pattern)
	}
	if patterns == nil {
		return []string{cmp.Or(source.FilterSubject, ">")}
	}
	return patterns
}
