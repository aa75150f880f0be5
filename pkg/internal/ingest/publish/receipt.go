package publish

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
)

// ReceiptPrefix and the subject of a gateway's samples make the subject on which every daemon answers with a Receipt.
const ReceiptPrefix = "modald.receipts."

const (
	// answerPatience is how long the daemons of a cluster have to answer, and lets the one that serves a structure be the slowest.
	answerPatience = time.Second
	// stallPatience outlasts a slow fit and the handover of a lease.
	stallPatience = 15 * time.Second
	receiptPause  = 50 * time.Millisecond
)

// Receipt is a daemon's account of one gateway's messages. Each number is a sequence of the stream.
type Receipt struct {
	// Known says that the daemon's settings have the structure, and Served that it is the one that reads its samples.
	Known  bool `json:"known"`
	Served bool `json:"served"`
	// Channels are the structure's vibration channels.
	Channels []string `json:"channels,omitempty"`
	// Read is the structure's last message that has been read, and Taken the gateway's last of which samples were used.
	Read  uint64 `json:"read"`
	Taken uint64 `json:"taken"`
	// Drops has the gateway's last drop for each reason.
	Drops []Drop `json:"drops,omitempty"`
}

// Drop says why samples of a message were not used.
type Drop struct {
	Sequence uint64 `json:"sequence"`
	Reason   string `json:"reason"`
	Detail   string `json:"detail"`
}

// Why a Publisher cannot get a Receipt.
var (
	ErrUnknownStructure = errors.New("no daemon has the structure in its settings")
	ErrNoDaemon         = errors.New("no daemon answers")
	ErrStalled          = errors.New("the daemon is not reading the structure's samples at present")
)

// Confirm waits until a daemon has read all that was flushed. The receipt tells of those messages only: Taken is
// zero if none of them was used.
func (p *Publisher) Confirm(ctx context.Context) (Receipt, error) {
	var read uint64
	for deadline := time.Now().Add(stallPatience); time.Now().Before(deadline); {
		r, err := p.askDaemons(ctx)
		switch {
		case err != nil:
			return r, err
		case !r.Known:
			return r, ErrUnknownStructure
		case r.Read >= p.lastSequence:
			r.Drops = slices.DeleteFunc(r.Drops, func(d Drop) bool { return d.Sequence < p.firstSequence })
			if r.Taken < p.firstSequence {
				r.Taken = 0
			}
			return r, nil
		case r.Read > read:
			read, deadline = r.Read, time.Now().Add(stallPatience)
		}
		if err := sleep(ctx, receiptPause); err != nil {
			return r, err
		}
	}
	return Receipt{}, ErrStalled
}

// askDaemons returns the answer of the daemon that serves the structure, or else that of one that knows it, or else any.
func (p *Publisher) askDaemons(ctx context.Context) (best Receipt, err error) {
	answers, err := p.conn.SubscribeSync(nats.NewInbox())
	if err == nil {
		defer answers.Unsubscribe()
		err = p.conn.PublishRequest(ReceiptPrefix+p.subject, answers.Subject, nil)
	}
	if err != nil {
		return best, ErrNoDaemon
	}
	waiting, cancel := context.WithTimeout(ctx, answerPatience)
	defer cancel()
	for err = ErrNoDaemon; !best.Served; {
		m, ended := answers.NextMsgWithContext(waiting)
		if ended != nil {
			break
		}
		if r := (Receipt{}); json.Unmarshal(m.Data, &r) == nil && (r.Served || !best.Known) {
			best, err = r, nil
		}
	}
	if ctx.Err() != nil {
		return best, ctx.Err()
	}
	return best, err
}
