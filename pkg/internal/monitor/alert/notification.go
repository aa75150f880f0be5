package alert

import "time"

// Notification is news of an alert. It tells of the firing if Alert.End is nil, and else of the resolution.
type Notification struct {
	// ID names the row in the outbox, and AlertID that of the alert.
	ID, AlertID int64
	Structure   string
	Alert       Alert
	// Over tells whether the alert has resolved by now, also if this is news of its firing.
	Over     bool
	QueuedAt time.Time
	// KeptAt is zero while the notification waits. After that it may be kept as a record of what the receiver knows.
	KeptAt time.Time
	// Incident is set with KeptAt. It is the AlertID of the first of the alerts that the receiver knows as one.
	Incident int64
}

// Settlement is what a delivery changes in the outbox.
type Settlement struct {
	// Done are the IDs of the notifications to remove.
	Done []int64
	// Keep gives the Incident of those to keep, by their IDs.
	Keep map[int64]int64
}

// Backlog is what waits for one receiver.
type Backlog struct {
	Count int
	// Oldest is when the first of them was queued. If none waits, it is that time of the first that is kept.
	Oldest time.Time
}
