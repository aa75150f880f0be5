package daemon

import (
	"cmp"
	"crypto/rand"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gofrs/flock"
)

// maxSeats is how many daemons that share one data_dir can each recognise a predecessor.
const maxSeats = 64

// identity names one run of the daemon among its peers.
type identity struct {
	name string
	// predecessor is a run that is known to be dead, so that its leases need not be waited out.
	predecessor string
	seat        *flock.Flock
}

// newIdentity takes a seat under dataDir: a lock, which ends with the process, and a file that names who
// had it last. Should that run be alive after all, as on a cloned disk, it is fenced like any that lost a
// lease. Without a seat a restart only takes longer, so failure is no error.
func newIdentity(dataDir string) identity {
	host, _ := os.Hostname()
	id := identity{name: cmp.Or(host, "modald") + "-" + strings.ToLower(rand.Text()[:10])}
	dir := filepath.Join(dataDir, "daemons")
	if os.MkdirAll(dir, 0o700) != nil {
		return id
	}
	for i := range maxSeats {
		path := filepath.Join(dir, strconv.Itoa(i))
		seat := flock.New(path + ".lock")
		if locked, _ := seat.TryLock(); locked {
			last, _ := os.ReadFile(path)
			id.seat, id.predecessor = seat, string(last)
			_ = os.WriteFile(path, []byte(id.name), 0o600)
			break
		}
	}
	return id
}

func (id identity) close() {
	if id.seat != nil {
		_ = id.seat.Unlock() // The end of the process does the same.
	}
}
