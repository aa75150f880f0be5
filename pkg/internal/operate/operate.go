// Package operate changes a structure's state on request: it carries out operators' actions, and learns from a history
// that has been added to. Only a structure's owner may change its state, so a request waits in the store for the daemon
// that holds the lease. If none does, the one who asks carries it out.
package operate

import (
	"context"
	"errors"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
)

const (
	// patience is how long an action waits. After it the alerts may no longer be those that the operator saw.
	patience = time.Minute
	// pollInterval is short beside the heartbeat, with which a daemon learns of an action.
	pollInterval = 50 * time.Millisecond
	// withdrawTimeout bounds the taking back of an action whose asker has given up.
	withdrawTimeout = 5 * time.Second
	// MaxNote is the most characters of a note, which is repeated in the monitor's state and in notifications.
	MaxNote = 2000
	maxBy   = 200
)

// Structure is what the settings say of the structure that is acted on.
type Structure struct {
	ID      string
	Monitor monitor.Config
	// Receivers names those who are told of alerts that end.
	Receivers []string
}

// Refusal is the error for an action that was not carried out and changed nothing. It is a clause for the operator.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Ask has an action carried out, and returns once it is stored. The action's Time is ignored.
func Ask(ctx context.Context, db *store.Store, s Structure, action monitor.Event) error {
	switch {
	case utf8.RuneCountInString(action.Detail.Note) > MaxNote:
		return Refusal(fmt.Sprintf("the note is longer than %d characters", MaxNote))
	case utf8.RuneCountInString(action.Detail.By) > maxBy:
		return Refusal(fmt.Sprintf("the operator's name is longer than %d characters", maxBy))
	}
	saved, err := db.Load(ctx, s.ID)
	if err != nil {
		return err
	}
	if saved.Steps == 0 {
		return Refusal("nothing is stored of " + s.ID + " yet")
	}
	if err := db.Request(ctx, s.ID, &action, patience); err != nil {
		return err
	}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	refusal, err := await(waiting, db, s, action)
	if err != nil {
		refusal, err = withdraw(ctx, db, s.ID, action, err)
	}
	if refusal != "" {
		return Refusal(refusal)
	}
	return err
}

func await(ctx context.Context, db *store.Store, s Structure, action monitor.Event) (refusal string, err error) {
	for {
		if err := standIn(ctx, db, s); err != nil {
			return "", err
		}
		if answered, refusal, err := db.Answer(ctx, s.ID, action); answered || err != nil {
			return refusal, err
		}
		if err := pause(ctx); err != nil {
			return "", err
		}
	}
}

func pause(ctx context.Context) error {
	select {
	case <-time.After(pollInterval):
	case <-ctx.Done():
	}
	return ctx.Err()
}

// withdraw takes an action back, and returns its answer: it may have been carried out at the last moment.
func withdraw(ctx context.Context, db *store.Store, structure string, action monitor.Event, cause error) (refusal string, err error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), withdrawTimeout)
	defer cancel()
	reason := "nothing was changed: " + cause.Error()
	if errors.Is(cause, context.DeadlineExceeded) {
		reason = "nothing was changed: the daemon that serves " + structure + " did not take the action up in time; see its log"
	}
	if err = db.Refuse(ctx, structure, action, reason); err == nil {
		_, refusal, err = db.Answer(ctx, structure, action)
	}
	if err != nil {
		return "", fmt.Errorf("the action may or may not be carried out: %w", cause)
	}
	return refusal, nil
}

// standIn does the owner's part, if the structure has no owner.
func standIn(ctx context.Context, db *store.Store, s Structure) error {
	lease, err := db.Vacancy(ctx, s.ID)
	if lease == nil || err != nil {
		return err
	}
	err = own(ctx, db, s, *lease)
	if errors.Is(err, store.ErrLeaseLost) || errors.Is(err, store.ErrOutOfStep) {
		return nil // A daemon or another operator came first.
	}
	return err
}

func own(ctx context.Context, db *store.Store, s Structure, lease store.Lease) error {
	if _, err := Relearn(ctx, db, s, lease); err != nil {
		return err
	}
	saved, err := db.Load(ctx, s.ID)
	if err != nil {
		return err
	}
	m, err := monitor.New(s.Monitor, saved.Monitor)
	if err != nil {
		return err
	}
	return Serve(ctx, db, s.ID, m, func(step store.Step) error {
		saved.Steps++
		step.Number, step.Receivers = saved.Steps, s.Receivers
		return db.Commit(ctx, lease, step)
	})
}

// Serve is the owner's part. It applies the waiting actions that the monitor allows, has commit store each as the
// next step, and refuses the others. After an error the monitor may be ahead of the store.
func Serve(ctx context.Context, db *store.Store, structure string, m *monitor.Monitor, commit func(store.Step) error) error {
	actions, err := db.Requests(ctx, structure)
	for _, action := range actions {
		if err != nil {
			break
		}
		if refusal := m.Check(action); refusal != nil {
			err = db.Refuse(ctx, structure, action, refusal.Error())
			continue
		}
		action.Detail.Labels = m.Labels()
		step := store.Step{Event: &action, Outcome: m.Apply(action)}
		step.Status, step.State.Monitor = new(m.Status()), m.State()
		err = commit(step)
	}
	return err
}
