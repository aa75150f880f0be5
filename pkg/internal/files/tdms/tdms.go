// Package tdms reads National Instruments' TDMS files, as described in "TDMS File Format Internal Structure". A file
// is a run of segments. Each says how its objects differ from those of the segment before, and then holds samples.
package tdms

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/files/trace"
	"github.com/modald/modald/pkg/internal/text"
)

const tag = "TDSm"

// Is tells a TDMS file by its first bytes.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(tag)) }

// object is the file, a group or a channel.
type object struct {
	// path is empty for the file, and otherwise the name of the group and perhaps that of the channel.
	path       []string
	properties map[string]property
	// index says how the channel's samples were last stored, and active that the segment has any.
	index  *index
	active bool
	// listed is the number of the latest list of objects that holds it.
	listed int

	pieces []trace.Piece
	// restart is a start time that is newer than the pieces.
	restart time.Time
}

// property is a number, a text or a time.
type property struct {
	number float64
	text   string
	time   time.Time
}

// Read returns the channels of numbers, in the order of the file.
func Read(data []byte) (*trace.File, error) {
	r := &reader{File: &trace.File{}, byPath: map[string]*object{}, lists: 1}
	if err := r.readSegments(data); err != nil {
		return nil, err
	}
	channels := slices.DeleteFunc(slices.Clone(r.objects), func(o *object) bool { return len(o.path) != 2 || o.pieces == nil })
	if len(channels) == 0 {
		return nil, errors.New("the TDMS file has no channel with numbers in it")
	}
	uses := map[string]int{}
	for _, o := range channels {
		uses[o.path[1]]++
	}
	for _, o := range channels {
		name := o.path[1]
		if uses[name] > 1 {
			name = o.path[0] + "/" + name
		}
		if err := r.addChannel(o, name); err != nil {
			return nil, err
		}
	}
	return r.File, nil
}

func (r *reader) addChannel(o *object, name string) error {
	// A step that was once a float32, or a sum of others, is this much off the round rate.
	const roundShare = 1e-7
	// A start that a program took from the computer's clock may be this late.
	const stampSlack = 100 * time.Millisecond
	if unit := o.properties["wf_xunit_string"].text; strings.EqualFold(unit, "Hz") {
		r.Warnf("%s is a spectrum, and was left out", text.Quote(name))
		return nil
	}
	scale, err := r.scaleOf(o)
	if err != nil {
		r.Warnf("%s was left out: %v", text.Quote(name), err)
		return nil
	}
	t := trace.Trace{Name: name, Unit: cmp.Or(o.properties["unit_string"].text, o.properties["NI_UnitDescription"].text)}
	if o.index.kind == timeType {
		// Its values are Unix times, and its name must say so.
		if t.Unit = "s"; !table.IsTimeName(name) {
			t.Name += " time"
		}
	}
	if step := o.properties["wf_increment"].number; step > 0 && !math.IsInf(step, 0) && !math.IsInf(1/step, 0) {
		t.RateHz = trace.Simplest(1/step, roundShare)
	}
	if o.pieces[0].Start.IsZero() {
		o.pieces[0].Start = o.restart
	}
	if err := r.Add(t, o.pieces, max(0.5, stampSlack.Seconds()*t.RateHz)); err != nil {
		return fmt.Errorf("TDMS %w", err)
	}
	added := &r.Traces[len(r.Traces)-1]
	scale.apply(added.Values)
	if offset := o.properties["wf_start_offset"].number; !added.Start.IsZero() && math.Abs(offset) < math.MaxInt32 {
		added.Start = added.Start.Add(time.Duration(offset * 1e9))
	}
	return nil
}

// splitPath reads /'group'/'channel', in which a quote is written twice.
func splitPath(path string) []string {
	var names []string
	for rest, ok := strings.CutPrefix(path, "/'"); ok; rest, ok = strings.CutPrefix(rest, "/'") {
		name := ""
		for more := true; more; {
			var part string
			part, rest, _ = strings.Cut(rest, "'")
			name += part
			if rest, more = strings.CutPrefix(rest, "'"); more {
				name += "'"
			}
		}
		names = append(names, name)
	}
	return names
}
