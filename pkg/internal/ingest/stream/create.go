package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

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

func (c *Client) createStream(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	cfg := c.withLimits(jetstream.StreamConfig{
		Name: c.cfg.Stream.Name, Description: ownDescription, Subjects: []string{allSubjects},
		Storage: jetstream.FileStorage, Discard: jetstream.DiscardOld, MaxConsumers: maxConsumers,
		MaxAge: defaultMaxAge, MaxBytes: defaultMaxBytes, Replicas: 1,
	})
	if c.embedded != nil && c.cfg.Stream.MaxBytes == 0 {
		cfg.MaxBytes = min(cfg.MaxBytes, c.embedded.room())
	}
	for wanted := cfg.MaxBytes; ; {
		_, err := c.js().CreateStream(ctx, cfg)
		apiErr, refused := errors.AsType[*jetstream.APIError](err)
		if !refused {
			if c.unanswered = nil; err == nil {
				c.reportCreated(cfg, wanted)
			} else {
				c.unanswered = func() { c.reportCreated(cfg, wanted) }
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

// reportCreated warns of a stream that stands in for a lost one, or is smaller than it should be. Both happen
// when a server starts with too little room to recover its streams.
func (c *Client) reportCreated(cfg jetstream.StreamConfig, wantedBytes int64) {
	const advice = "unless max_file_store is set, NATS allows its streams three quarters of the disk that is free when it starts, " +
		"and cannot recover one whose max_bytes is more"
	log := c.log.With("stream", cfg.Name, "max_age", cfg.MaxAge, "max_bytes", cfg.MaxBytes, "replicas", cfg.Replicas)
	if len(c.known()) > 0 {
		log.Error("the stream was gone, and has been created anew; look in the log of NATS for why")
	} else {
		log.Info("created the stream")
	}
	if cfg.MaxBytes < wantedBytes {
		log.Warn("NATS had no room for a stream of the usual size, so this one rides out a shorter outage", "usual_bytes", wantedBytes, "advice", advice)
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
	if _, err := c.js().UpdateStream(ctx, want); err != nil {
		log.Error("the stream keeps its old limits", "error", err)
		return
	}
	log.Info("changed the stream's limits", "max_age", want.MaxAge, "max_bytes", want.MaxBytes, "replicas", want.Replicas)
}
