package alert

import "time"

// Notification is news of an alert. It tells of the firing if Alert.End is nil, and else of the resolution.
type Notification struct {
	// ID names the row in the outbox.
	ID        int64
	Structure string
	Alert     Alert
	// ResolutionID is set for a firing whose resolution already waits for the same receiver.
	ResolutionID int64
}

// Backlog is what waits for one receiver.
type Backlog struct {
	Count int
	// Oldest is when the first of them was queued.
	Oldest time.Time
}
