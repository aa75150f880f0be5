package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/version"
)

// client follows no redirect: most would turn the POST into a GET that seems to succeed, and any could carry
// a secret header to another host.
var client = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// maxAnswerBytes is how much of an answer is read. Alertmanager's settings are the longest that is of use.
const maxAnswerBytes = 4 << 20

var errLate = errors.New("it did not answer in time")

// answer is zero if there was none.
type answer struct {
	status  int
	headers http.Header
	body    []byte
}

// post sends body as JSON.
func post[T any](ctx context.Context, address text.Secret, headers http.Header, body T) (answer, error) {
	data, err := json.Marshal(body)
	if err != nil {
		return answer{}, fmt.Errorf("%w: %w", errRejected, err)
	}
	return exchange(ctx, http.MethodPost, address, headers, data)
}

// exchange makes one request. Its errors quote neither the URL nor the answer, which may echo a secret.
func exchange(ctx context.Context, method string, address text.Secret, headers http.Header, data []byte) (answer, error) {
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	request, err := http.NewRequestWithContext(ctx, method, address.Reveal(), bytes.NewReader(data))
	if err != nil {
		return answer{}, fmt.Errorf("%w: its URL is not valid", errUnreachable)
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
		err = errLate
	}
	if err != nil && !connected.Load() {
		err = fmt.Errorf("%w: %w", errUnreachable, err)
	}
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	// The status has said whether the notification was taken, so a body that breaks off is no failure.
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	a := answer{response.StatusCode, response.Header, body}
	return a, a.judge()
}

// judge turns the status into an error.
func (a answer) judge() error {
	status := fmt.Sprintf("HTTP %d %s", a.status, http.StatusText(a.status))
	switch {
	case a.status/100 == 2:
		return nil
	case a.status/100 == 3:
		return fmt.Errorf("%s: modald follows no redirect, so give the final URL", status)
	case a.status == http.StatusBadRequest, a.status == http.StatusRequestEntityTooLarge, a.status == http.StatusUnprocessableEntity:
		return fmt.Errorf("%w: %s", errRejected, status)
	}
	after := a.headers.Get("Retry-After")
	if seconds, err := strconv.ParseUint(after, 10, 16); err == nil {
		return throttled{errors.New(status), time.Duration(seconds) * time.Second}
	} else if date, err := http.ParseTime(after); err == nil {
		return throttled{errors.New(status), time.Until(date)}
	}
	return errors.New(status)
}
