// Package browser drives headless Chromium for tests.
package browser

import (
	"context"
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/modald/modald/pkg/internal/testenv"
)

// patience is how long a browser may live: enough for a whole test on a busy machine.
const patience = 4 * testenv.Patience

// Tab is a page in a browser that ends with the test.
type Tab struct {
	t   testing.TB
	ctx context.Context

	mu         sync.Mutex
	complaints []string
	// login is the user and the password for the next prompt, or nil to cancel it.
	login        *[2]string
	intercepting sync.Once
}

// Start opens an empty tab.
func Start(t testing.TB) *Tab {
	t.Helper()
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(testenv.Program(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.DisableGPU, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // as root it does not start otherwise
	})
	ctx, expire := context.WithTimeout(context.Background(), patience)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); quit(); expire() })
	tab := &Tab{t: t, ctx: ctx}
	messages := chromedp.Console(ctx)
	go func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			tab.mu.Lock()
			tab.complaints = append(tab.complaints, message.String())
			tab.mu.Unlock()
		}
	}()
	return tab
}

// Open loads a page in a window of the given width.
func (b *Tab) Open(url string, widthPx int64) {
	b.t.Helper()
	const heightPx = 900
	if err := chromedp.Do(b.ctx, chromedp.EmulateViewport(widthPx, heightPx), chromedp.Navigate(url)); err != nil {
		b.t.Fatalf("opening %s: %v", url, err)
	}
}

// Want fails the test unless each JavaScript expression is true.
func (b *Tab) Want(expressions ...string) {
	b.t.Helper()
	for _, expression := range expressions {
		if ok, err := b.holds(expression); !ok {
			b.t.Errorf("not true in the browser: %s (error: %v)", expression, err)
		}
	}
}

// Await waits for a JavaScript expression to be true of a page that has loaded, through any change of page.
func (b *Tab) Await(expression string) {
	b.t.Helper()
	testenv.Eventually(b.t, expression, func() bool {
		ok, _ := b.holds(`document.readyState == "complete" && (` + expression + ")")
		return ok
	})
}

// Do runs JavaScript statements.
func (b *Tab) Do(statements string) {
	b.t.Helper()
	b.Want("(() => {" + statements + "; return true})()")
}

// Drag moves the mouse with its button down across the element that a selector finds, between two shares of its width.
func (b *Tab) Drag(selector string, from, to float64) {
	b.t.Helper()
	box, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]float64](fmt.Sprintf(`(() => {
		const element = document.querySelector(%q);
		element.scrollIntoView({block: "center"});
		const box = element.getBoundingClientRect();
		return [box.x, box.width, box.y + box.height / 2]})()`, selector)))
	if err == nil {
		x0, x1, y := box[0]+from*box[1], box[0]+to*box[1], box[2]
		err = chromedp.Do(b.ctx, chromedp.MouseEvent(chromedp.MousePressed, x0, y, chromedp.ButtonLeft),
			chromedp.MouseEvent(chromedp.MouseMoved, x1, y, chromedp.ButtonLeft), chromedp.MouseEvent(chromedp.MouseReleased, x1, y, chromedp.ButtonLeft))
	}
	if err != nil {
		b.t.Fatalf("dragging across %s: %v", selector, err)
	}
}

func (b *Tab) holds(expression string) (bool, error) {
	return chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
}

// WantTidy fails the test if the page is wider than the window, or if anything so far has reached the
// console: a script's error, a breach of the content security policy, or a file that did not load.
func (b *Tab) WantTidy() {
	b.t.Helper()
	b.Want("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, complaint := range b.complaints {
		b.t.Errorf("the browser's console has %s", complaint)
	}
	b.complaints = nil
}

// Says returns an expression that is true if the element that a selector finds shows a phrase.
func Says(selector, phrase string) string {
	return fmt.Sprintf("document.querySelector(%q).innerText.includes(%q)", selector, phrase)
}
