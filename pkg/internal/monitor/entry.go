package monitor

// Entry is one input to a structure's monitor. One of its fields is set.
type Entry struct {
	Window *Window
	Event  *Event
}

// Replay gives the entry to a monitor.
func (e Entry) Replay(m *Monitor) Outcome {
	if e.Event != nil {
		return m.Apply(*e.Event)
	}
	return m.Step(e.Window)
}
