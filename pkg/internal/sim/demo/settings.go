package demo

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/sim/signal"
)

const settingsTemplate = `log:
  level: %s
nats:
  url: %s
  listen: %s
database:
  url: %s
http:
  listen: %s
  allow_unauthenticated: true # nothing here is secret
structures:
  - id: %s
    name: Demo Bridge
    rate_hz: %g
    channels: [%s]
    environment: [%s]
    band_hz: [2, 15]
    window: %s
    hop: %s
    baseline:
      learn: %s
    sensors:
`

// The deck is deckLength by deckWidth metres.
const deckLength, deckWidth = 35, 8

// writeSettings makes an ordinary settings file, so that the other commands can be tried on the demo.
func writeSettings(dir string, options Options, bridge *signal.Structure) (string, *config.Config, error) {
	level := "error"
	if options.Verbose {
		level = "info"
	}
	text := fmt.Sprintf(settingsTemplate, level, quote(options.NATSURL), freeAddress("127.0.0.1:4222"), quote(options.DatabaseURL),
		quote(cmp.Or(options.Listen, freeAddress("127.0.0.1:9480"))), quote(cmp.Or(options.Structure, "demo-bridge")),
		bridge.RateHz, strings.Join(bridge.Channels, ", "), thermometer,
		config.FormatDuration(windowLength), config.FormatDuration(hop), config.FormatDuration(learnSpan))
	// These are the places that the simulated shapes are taken at: along the deck, on alternate edges.
	for i, channel := range bridge.Channels {
		along := deckLength * (float64(i) + 0.8) / float64(len(bridge.Channels)+1)
		text += fmt.Sprintf("      %s: {unit: m/s2, at: [%.1f, %d, 0], direction: z}\n", channel, along, deckWidth/2*(1-2*(i%2)))
	}
	path := filepath.Join(dir, "modald.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		return "", nil, err
	}
	cfg, err := config.Parse([]byte(text), dir)
	return path, cfg, err
}

func quote(value string) string {
	return strconv.Quote(strings.ReplaceAll(value, "${", "$${"))
}

// freeAddress returns usual if it is free, and otherwise an address that asks for any free port.
func freeAddress(usual string) string {
	listener, err := net.Listen("tcp", usual)
	if err != nil || listener.Close() != nil {
		return "127.0.0.1:0"
	}
	return usual
}
