package stream

import "github.com/nats-io/nats.go"

// Answer replies to each request on the subjects that match, one at a time, for as long as the client lives.
func (c *Client) Answer(subjects string, reply func(subject string) []byte) error {
	c.linking.Lock()
	defer c.linking.Unlock()
	c.answers[subjects] = func(m *nats.Msg) {
		// Whoever gets no answer asks again.
		_ = m.Respond(reply(m.Subject))
	}
	_, err := c.conn().Subscribe(subjects, c.answers[subjects])
	return err
}
