package wire

import (
	"bytes"
	"math"
)

// jsonDecoder reads a message in one pass. encoding/json takes several times as long over arrays of
// numbers, which is nearly all that a message holds.
type jsonDecoder struct {
	scanner
	message Message
	// samples backs every channel.
	samples []float64
}

func decodeJSON(data []byte) (*Message, error) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	d := &jsonDecoder{scanner: scanner{data: data}}
	if d.peek() != '{' {
		return nil, d.expected("a JSON object or a CBOR map")
	}
	// Every sample but one follows a comma, or opens an array that does.
	d.samples = make([]float64, 0, min(bytes.Count(data, []byte(","))+1, len(data)/2))
	if err := d.fields(); err != nil {
		return nil, err
	}
	if d.peek(); d.at < len(data) {
		return nil, d.expected("the end of the message")
	}
	return &d.message, nil
}

func (d *jsonDecoder) fields() error {
	var hasStart, hasRate, hasChannels bool
	once := func(key string, seen *bool, read func() error) error {
		if *seen {
			return refuse(Malformed, "the key %s appears twice", key)
		}
		*seen = true
		if d.literal("null") {
			return nil
		}
		return read()
	}
	return d.object(func(key string) error {
		switch key {
		case "start":
			return once(key, &hasStart, d.start)
		case "rate_hz":
			return once(key, &hasRate, d.rate)
		case "channels":
			return once(key, &hasChannels, d.channels)
		}
		return d.skipValue()
	})
}

func (d *jsonDecoder) start() error {
	if d.peek() != '"' {
		return d.wrongType(refuse(BadStart, "start must be a string, such as %q", exampleStart))
	}
	text, err := d.text()
	if err != nil {
		return err
	}
	d.message.Start, err = parseStart(text)
	return err
}

func (d *jsonDecoder) rate() error {
	var ok bool
	if d.message.RateHz, ok = d.number(); !ok {
		return d.wrongType(refuse(BadRate, "rate_hz must be a number"))
	}
	return nil
}

func (d *jsonDecoder) channels() error {
	if d.peek() != '{' {
		return d.wrongType(refuse(BadChannels, "channels must be an object that maps each name to an array"))
	}
	return d.object(func(name string) error {
		if len(d.message.Channels) == MaxChannels {
			return tooManyChannels()
		}
		first := len(d.samples)
		if err := d.array(name); err != nil {
			return err
		}
		d.message.Channels = append(d.message.Channels, Channel{Name: name, Samples: d.samples[first:len(d.samples):len(d.samples)]})
		return nil
	})
}

// array appends one channel's samples.
func (d *jsonDecoder) array(name string) error {
	if !d.take('[') {
		return d.wrongType(refuse(BadChannels, "channel %.40q must be an array, even for a single reading", name))
	}
	if d.take(']') {
		return nil
	}
	for count := 1; ; count++ {
		x, ok := d.number()
		if !ok {
			if !d.literal("null") {
				return d.badSample(name, count)
			}
			x = math.NaN()
		}
		d.samples = append(d.samples, x)
		if !d.take(',') {
			return d.need(']')
		}
	}
}

func (d *jsonDecoder) badSample(name string, count int) error {
	refusal := refuse(BadSample, "channel %.40q: sample %d must be a number, or null if it is missing", name, count)
	// Python's json module writes these unless it is told not to.
	if d.literal("NaN") || d.literal("Infinity") || d.literal("-Infinity") {
		return refusal
	}
	return d.wrongType(refusal)
}

// wrongType returns the refusal if a JSON value comes next, and otherwise says where the syntax breaks.
func (d *jsonDecoder) wrongType(refusal error) error {
	if err := d.skipValue(); err != nil {
		return err
	}
	return refusal
}
