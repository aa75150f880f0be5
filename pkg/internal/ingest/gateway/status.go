// Package gateway keeps account of what each of a structure's gateways sends, and of what is wrong with it.
package gateway

import "time"

// Status is what is known of one gateway. Its JSON is a stored format, and part of the HTTP API.
type Status struct {
	Name string `json:"gateway"`
	// LastMessage is when the stream took its latest message, usable or not.
	LastMessage time.Time `json:"last_message_at"`
	// LastSample is where its latest readable message ended, by the gateway's own clock. It is zero if there was none.
	LastSample time.Time `json:"last_sample_at,omitzero"`
	// ClockOffsetSeconds is how far LastSample was ahead of that message's arrival. Delay on the way makes it negative.
	ClockOffsetSeconds float64 `json:"clock_offset_s"`
	// RateHz is the rate that it declares, and MeasuredRateHz the one that its timestamps show. Zero means unknown.
	RateHz         float64 `json:"rate_hz,omitzero"`
	MeasuredRateHz float64 `json:"measured_rate_hz,omitzero"`
	// Channels are the structure's channels and readings that it sends, and Unknown the names that match none.
	Channels []string `json:"channels,omitempty"`
	Unknown  []string `json:"unknown_channels,omitempty"`
	// Messages and Losses count from CountedSince, when it was first heard.
	Messages     int64     `json:"messages"`
	Losses       []Loss    `json:"losses,omitempty"`
	CountedSince time.Time `json:"counted_since"`
	// Problem is a clause that says what is wrong at present, or is empty.
	Problem string `json:"problem,omitempty"`
}

// Loss counts the messages that were refused, or of which samples were dropped, for one reason.
type Loss struct {
	// Reason is a wire.Reason if Refused, and otherwise a window.Reason.
	Reason   string `json:"reason"`
	Refused  bool   `json:"refused"`
	Messages int64  `json:"messages"`
	// Last is when the stream took the latest of them, and Detail says what was wrong with it.
	Last   time.Time `json:"last_at"`
	Detail string    `json:"detail"`
}
