package browser

import (
	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/chromedp"
)

// AnswerPrompt says what the visitor types when the browser next asks for a login. Any other prompt is cancelled,
// as is that one if user is empty.
func (b *Tab) AnswerPrompt(user, password string) {
	b.t.Helper()
	b.mu.Lock()
	if b.login = nil; user != "" {
		b.login = &[2]string{user, password}
	}
	b.mu.Unlock()
	b.intercepting.Do(func() {
		// Prompts can be answered only while every request is paused, and sent on. That fails only if the page has moved on.
		requests, prompts := chromedp.Events(b.ctx, fetch.RequestPaused), chromedp.Events(b.ctx, fetch.AuthRequired)
		go func() {
			for request, err := range requests {
				if err == nil {
					_, _ = chromedp.Call(b.ctx, fetch.ContinueRequest, fetch.ContinueRequestParams{RequestID: request.RequestID})
				}
			}
		}()
		go func() {
			for prompt, err := range prompts {
				if err == nil {
					_, _ = chromedp.Call(b.ctx, fetch.ContinueWithAuth, fetch.ContinueWithAuthParams{RequestID: prompt.RequestID, AuthChallengeResponse: b.answer()})
				}
			}
		}()
		if _, err := chromedp.Call(b.ctx, fetch.Enable, fetch.EnableParams{HandleAuthRequests: new(true)}); err != nil {
			b.t.Fatalf("watching for prompts: %v", err)
		}
	})
}

func (b *Tab) answer() *fetch.AuthChallengeResponse {
	b.mu.Lock()
	defer b.mu.Unlock()
	login := b.login
	if b.login = nil; login == nil {
		return &fetch.AuthChallengeResponse{Response: fetch.AuthChallengeResponseResponseCancelAuth}
	}
	return &fetch.AuthChallengeResponse{Response: fetch.AuthChallengeResponseResponseProvideCredentials, Username: login[0], Password: login[1]}
}
