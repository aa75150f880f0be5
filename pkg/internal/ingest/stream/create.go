package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// ownDescription marks a stream that modald made, whose limits therefore follow the settings.
	ownDescription = "Samples for modald"
	// defaultMaxAge rides out an outage over a long weekend and more.
	defaultMaxAge = 7 * 24 * time.Hour
	// defaultMaxBytes is two weeks of JSON from eight channels at 100 Hz. It is halved, down to
	// leastMaxBytes, until the server has room for it.
	defaultMaxBytes = 10 << 30
	leastMaxBytes   = 4 << 20
	// maxConsumers lifts the 1,000 that newer servers assume: each structure needs one.
	maxConsumers = 1 << 20
	// noStorageCode and noPeersCode are JetStream's error codes for a stream too large for a single server
	// and for a cluster.
	noStorageCode = 10047
	noPeersCode   = 10005
)

// ensureStream returns the names of the streams that hold gateways' subjects, after creating one if need be.
func (c *Client) ensureStream(ctx context.Context) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	var names []string
	list := c.js.StreamNames(ctx, jetstream.WithStreamListSubject(allSubjects))
	for name := range list.Name() {
		names = append(names, name)
	}
	switch err := list.Err(); {
	case errors.Is(err, nats.ErrNoResponders):
		return nil, errors.New("JetStream does not answer; the NATS server must run with it enabled (nats-server --jetstream)")
	case err != nil:
		return nil, fmt.Errorf("listing JetStream's streams: %w", err)
	case len(names) > 0:
		return names, nil
	}
	if err := c.createStream(ctx); err != nil {
		return nil, fmt.Errorf("creating stream %s: %w", c.cfg.Stream.Name, err)
	}
	return []string{c.cfg.Stream.Name}, nil
}

func (c *Client) createStream(ctx context.Context) error {
	cfg := c.withLimits(jetstream.StreamConfig{
		Name: c.cfg.Stream.Name, Description: ownDescription, Subjects: []string{allSubjects},
		Storage: jetstream.FileStorage, Discard: jetstream.DiscardOld, MaxConsumers: maxConsumers,
		MaxAge: defaultMaxAge, MaxBytes: defaultMaxBytes, Replicas: 1,
	})
	if c.embedded != nil && c.cfg.Stream.MaxBytes == 0 {
		cfg.MaxBytes = min(cfg.MaxBytes, c.embedded.room())
	}
	for {
		_, err := c.js.CreateStream(ctx, cfg)
		apiErr, refused := errors.AsType[*jetstream.APIError](err)
		if !refused {
			if err == nil {
				c.log.Info("created the stream", "stream", cfg.Name, "max_age", cfg.MaxAge, "max_bytes", cfg.MaxBytes, "replicas", cfg.Replicas)
			}
			return err
		}
		tooLarge := apiErr.ErrorCode == noStorageCode || apiErr.ErrorCode == noPeersCode
		switch {
		case apiErr.ErrorCode == maxConsumersCode && cfg.MaxConsumers > 0:
			cfg.MaxConsumers = -1 // The account has a limit of its own, which then applies.
		case tooLarge && c.cfg.Stream.MaxBytes == 0 && cfg.MaxBytes > leastMaxBytes:
			cfg.MaxBytes /= 2
		case tooLarge:
			return fmt.Errorf("%s; check nats.stream.max_bytes and nats.stream.replicas", apiErr.Description)
		default:
			return err
		}
	}
}

// withLimits applies the limits that the settings give, and leaves the others.
func (c *Client) withLimits(cfg jetstream.StreamConfig) jetstream.StreamConfig {
	set := c.cfg.Stream
	cfg.MaxAge = cmp.Or(set.MaxAge, cfg.MaxAge)
	cfg.MaxBytes = cmp.Or(set.MaxBytes, cfg.MaxBytes)
	cfg.Replicas = cmp.Or(set.Replicas, cfg.Replicas)
	if cfg.MaxAge > 0 {
		cfg.Duplicates = min(cfg.Duplicates, cfg.MaxAge)
	}
	return cfg
}

// adopt brings modald's own stream in line with the settings. An operator's stream is only commented on.
func (c *Client) adopt(ctx context.Context, cfg jetstream.StreamConfig) {
	log := c.log.With("stream", cfg.Name)
	if cfg.Description != ownDescription {
		log.Info("using an existing stream, with its own limits")
		if cfg.Storage == jetstream.MemoryStorage {
			log.Warn("the stream is kept in memory, so a restart of NATS loses the samples in it")
		}
		if cfg.MaxMsgsPerSubject > 0 {
			log.Warn("the stream limits messages per subject, and modald cannot tell when that drops unread samples")
		}
		return
	}
	want := c.withLimits(cfg)
	if want.MaxAge == cfg.MaxAge && want.MaxBytes == cfg.MaxBytes && want.Replicas == cfg.Replicas {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if _, err := c.js.UpdateStream(ctx, want); err != nil {
		log.Error("the stream keeps its old limits", "error", err)
		return
	}
	log.Info("changed the stream's limits", "max_age", want.MaxAge, "max_bytes", want.MaxBytes, "replicas", want.Replicas)
}
