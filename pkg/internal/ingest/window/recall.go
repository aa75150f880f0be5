package window

import (
	"iter"
	"time"
)

// maxPatience bounds how long Settled waits for a hole, whatever the lateness.
const maxPatience = int64(5 * time.Minute)

// recalled holds blocks that no open window needs, for the sake of Stretch.
type recalled struct {
	blocks []*block
	bytes  int64
	// pin is the time from which they are kept in any case, or zero.
	pin int64
}

// Pin keeps the samples from Config.Recall before t on, until the next call. A zero t pins nothing.
func (a *Assembler) Pin(t time.Time) {
	if a.recalled.pin = 0; !t.IsZero() {
		a.recalled.pin = t.UnixNano()
	}
}

func (a *Assembler) patience() int64 { return min(a.cfg.disorder(), maxPatience) }

// recall keeps a block that the windows have no use for.
func (a *Assembler) recall(b *block) {
	if r := &a.recalled; a.cfg.Recall > 0 && r.bytes+b.bytes() <= a.cfg.maxBytes() {
		r.blocks, r.bytes = append(r.blocks, b), r.bytes+b.bytes()
	}
}

// forgetRecalled drops the blocks that are too old. Unless thorough, it stops at the first that is not.
func (a *Assembler) forgetRecalled(thorough bool) {
	r, from := &a.recalled, min(a.next, a.newest-a.patience())
	if r.pin != 0 {
		from = min(from, r.pin)
	}
	forget := func(b *block) bool {
		old := b.endsBefore(from - int64(a.cfg.Recall))
		if old {
			r.bytes -= b.bytes()
		}
		return old
	}
	if thorough {
		r.blocks = compact(r.blocks, forget)
	}
	for len(r.blocks) > 0 && forget(r.blocks[0]) {
		r.blocks[0], r.blocks = nil, r.blocks[1:]
	}
}

// held yields every block, in no order.
func (a *Assembler) held() iter.Seq[*block] {
	return func(yield func(*block) bool) {
		lists := [][]*block{a.recalled.blocks, a.blocks}
		for _, j := range a.jumps {
			lists = append(lists, j.blocks)
		}
		for _, list := range lists {
			for _, b := range list {
				if !yield(b) {
					return
				}
			}
		}
	}
}
