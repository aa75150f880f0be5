package daemon

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/wire"
)

// maxReceipts bounds what a gateway that keeps changing its name can make a worker hold.
const maxReceipts = 256

// receipts is what a worker can tell a gateway that asks what became of its messages.
type receipts struct {
	mu        sync.Mutex
	read      uint64
	byGateway map[string]publish.Receipt
}

// note records what became of a message.
func (r *receipts) note(sequence uint64, gateway string, outcome window.Receipt) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.read = sequence; r.byGateway == nil || len(r.byGateway) > maxReceipts {
		r.byGateway = map[string]publish.Receipt{}
	}
	receipt := r.byGateway[gateway]
	if outcome.Samples > 0 {
		receipt.Taken = sequence
	}
	for _, drop := range outcome.Drops {
		// A stray is an earlier message, which this one has only shown up.
		if drop.Gateway == gateway && drop.Reason != window.Stray {
			others := slices.DeleteFunc(slices.Clone(receipt.Drops), func(d publish.Drop) bool { return d.Reason == string(drop.Reason) })
			receipt.Drops = append(others, publish.Drop{Sequence: sequence, Reason: string(drop.Reason), Detail: drop.Detail})
		}
	}
	r.byGateway[gateway] = receipt
}

func (r *receipts) of(gateway string) publish.Receipt {
	r.mu.Lock()
	defer r.mu.Unlock()
	receipt := r.byGateway[gateway]
	receipt.Served, receipt.Read = true, r.read
	return receipt
}

// revoked tells whether another worker will read the messages again, as after modald forget, so that this one's verdict
// on them is void. If the database does not say so promptly, the verdict stands.
func (w *worker) revoked() bool {
	const patience = 500 * time.Millisecond
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	// A deadline that passed would make the store doubt its server.
	defer time.AfterFunc(patience, cancel).Stop()
	revoked, err := w.d.store.Load().Revoked(ctx, w.lease)
	return revoked && err == nil
}

// giveReceipts has the daemon answer gateways from now on. The stream takes any message, so only this tells
// modald replay that its samples were dropped, or were for no structure.
func (d *Daemon) giveReceipts() error {
	return d.client.Answer(publish.ReceiptPrefix+wire.Subject("*", "*"), func(subject string) []byte {
		id, gateway, _ := wire.ParseSubject(strings.TrimPrefix(subject, publish.ReceiptPrefix))
		var receipt publish.Receipt
		if w := d.fleet.worker(id); w != nil && !w.revoked() {
			receipt = w.receipts.of(gateway)
		}
		if structure, err := d.settings.Load().Structure(id); err == nil {
			receipt.Known, receipt.Channels = true, structure.Channels
		}
		answer, _ := json.Marshal(receipt) // It holds only text and whole numbers.
		return answer
	})
}
