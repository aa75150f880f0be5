package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/version"
)

// client follows no redirect: most would turn the POST into a GET that seems to succeed, and any could carry
// a secret header to another host.
var client = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// maxAnswerBytes is how much of an answer is read so that its connection can be used again.
const maxAnswerBytes = 64 << 10

// webhook posts each message to a URL.
type webhook struct {
	url     text.Secret
	headers http.Header
}

func newWebhook(settings Webhook) webhook {
	w := webhook{settings.URL, http.Header{}}
	for name, value := range settings.Headers {
		w.headers.Set(name, value.Reveal())
	}
	if settings.Token != "" {
		w.headers.Set("Authorization", "Bearer "+settings.Token.Reveal())
	}
	return w
}

func (w webhook) send(ctx context.Context, n alert.Notification) ([]int64, error) {
	m := newMessage(n)
	headers := w.headers.Clone()
	headers.Set("Idempotency-Key", m.ID+"-"+m.Status)
	_, err := post(ctx, w.url, headers, m)
	return []int64{n.ID}, err
}

// post sends body as JSON and returns the answer's headers. Its errors quote neither the URL nor the
// answer, which may echo a secret.
func post[T any](ctx context.Context, address text.Secret, headers http.Header, body T) (http.Header, error) {
	data, err := json.Marshal(body)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errRejected, err)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.Reveal(), bytes.NewReader(data))
	if err != nil {
		return nil, errors.New("its URL is not valid")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "modald/"+version.String())
	for name, values := range headers {
		request.Header[name] = values
	}
	response, err := client.Do(request)
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		err = quoting.Err
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, errors.New("it did not answer in time")
	} else if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswerBytes)
	return response.Header, judge(response.StatusCode)
}

// judge turns a status into an error. A wrong path or password can be mended, so those are worth a retry.
func judge(status int) error {
	answer := fmt.Sprintf("HTTP %d %s", status, http.StatusText(status))
	switch {
	case status/100 == 2:
		return nil
	case status/100 == 3:
		return fmt.Errorf("%s: modald follows no redirect, so give the final URL", answer)
	case status == http.StatusBadRequest, status == http.StatusRequestEntityTooLarge, status == http.StatusUnprocessableEntity:
		return fmt.Errorf("%w: %s", errRejected, answer)
	}
	return errors.New(answer)
}
