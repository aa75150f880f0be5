package web

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/operate"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/view/figure"
)

var (
	//go:embed templates
	templateFiles embed.FS
	//go:embed static/page.css
	pageCSS string
	//go:embed static/page.js
	pageJS string
	//go:embed static/chart.js
	chartJS string
	//go:embed static/icon.svg
	iconSVG string
)

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{"when": when, "date": date, "second": second, "amount": amount, "list": text.List, "sentence": sentence,
		"maxNote": func() int { return operate.MaxNote }, "count": text.Count}).ParseFS(templateFiles, "templates/*"))
})

// when writes a time to the minute. The page says once that all are UTC.
func when(t time.Time) string { return t.UTC().Format("2 Jan 2006 15:04") }

func second(t time.Time) string { return t.UTC().Format("2 Jan 2006 15:04:05") }

func date(t time.Time) string { return t.UTC().Format("2 Jan 2006") }

// sentence makes a clause stand alone. One that begins with a name, which may hold anything, keeps its first letter.
func sentence(clause string) string {
	if first, _, _ := strings.Cut(clause, " "); first != "" && strings.Trim(first, "abcdefghijklmnopqrstuvwxyz,") == "" {
		clause = strings.ToUpper(clause[:1]) + clause[1:]
	}
	return strings.TrimSuffix(clause, ".") + "."
}

// root leads from the address of a page to the handler's.
func root(r *http.Request) string {
	return "./" + strings.Repeat("../", strings.Count(r.URL.EscapedPath(), "/")-1)
}

// view is a page. Its content is the first that is set of the fields from Fleet on.
type view struct {
	Title, Root string
	Now         time.Time
	// Header is set on the pages of a structure.
	Header *header
	// Back is set on the answer to a form, which must not refresh, to the id of the structure that it leads back to.
	Back string

	Fleet     *fleetView
	Structure *structureView
	Shaking   *shakingView
	Spectra   *spectraView
	Gateways  *gatewaysView
	Alert     *alertView
	Shock     *shockPageView
	Trouble   string
}

func (s *site) page(build func(*http.Request) (view, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var v view
		status := http.StatusOK
		if err := s.read(r, func(r *http.Request) (err error) { v, err = build(r); return err }); err != nil {
			trouble := s.explain(r, err)
			status, v = trouble.status, view{Title: http.StatusText(trouble.status), Trouble: trouble.message}
		}
		s.show(w, r, status, v)
	}
}

func (s *site) show(w http.ResponseWriter, r *http.Request, status int, v view) {
	v.Root, v.Now = root(r), s.now().UTC()
	var body bytes.Buffer
	if err := templates().ExecuteTemplate(&body, "layout.html", v); err != nil {
		http.Error(w, "cannot draw the page: "+err.Error(), http.StatusInternalServerError)
		return
	}
	send(w, r, status, "text/html; charset=utf-8", body.Bytes())
}

func (s *site) api(build func(*http.Request) ([]byte, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var body []byte
		err := s.read(r, func(r *http.Request) (err error) { body, err = build(r); return err })
		s.answer(w, r, body, err)
	}
}

// answer sends JSON, or the error in its place.
func (s *site) answer(w http.ResponseWriter, r *http.Request, body []byte, err error) {
	status := http.StatusOK
	if err != nil {
		trouble := s.explain(r, err)
		status = trouble.status
		body, _ = json.Marshal(map[string]string{"error": trouble.message}) // strings always encode
	}
	send(w, r, status, "application/json", append(body, '\n'))
}

// send compresses, since a page is fetched every few seconds and often over a mobile link. A write
// fails only if the visitor has gone.
func send(w http.ResponseWriter, r *http.Request, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Vary", "Accept-Encoding")
	if accepted := r.Header.Get("Accept-Encoding"); !strings.Contains(accepted, "gzip") || strings.Contains(accepted, "gzip;") {
		w.WriteHeader(status)
		_, _ = w.Write(body)
		return
	}
	w.Header().Set("Content-Encoding", "gzip")
	w.WriteHeader(status)
	packer := gzip.NewWriter(w)
	_, _ = packer.Write(body)
	_ = packer.Close()
}

// asset is a file that changes only with the program.
type asset struct{ name, contentType, content string }

func assets() []asset {
	return []asset{
		{"page.css", "text/css; charset=utf-8", figure.CSS() + pageCSS},
		{"page.js", "text/javascript; charset=utf-8", pageJS},
		{"chart.js", "text/javascript; charset=utf-8", chartJS},
		{"icon.svg", "image/svg+xml", iconSVG},
	}
}

func (a asset) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", a.contentType)
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", fmt.Sprintf(`"%.8x"`, sha256.Sum256([]byte(a.content))))
	http.ServeContent(w, r, a.name, time.Time{}, strings.NewReader(a.content))
}
