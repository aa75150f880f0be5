package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/operate"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// actTimeout outlasts the change of a lease, and leaves the server time to answer.
	actTimeout = 45 * time.Second
	// maxFormBytes is room for the longest note, percent-encoded, and a few hundred ids.
	maxFormBytes = 64 << 10
	formType     = "application/x-www-form-urlencoded"
)

// actionKinds has the events by the names of their commands.
var actionKinds = map[string]monitor.EventKind{
	"ack": monitor.Acknowledged, "accept": monitor.Accepted,
	"rename": monitor.Renamed, "merge": monitor.Merged, "ignore": monitor.Ignored, "watch": monitor.Watched,
}

// pageAction takes a form, and sends the browser back to where the result shows.
func (s *site) pageAction(w http.ResponseWriter, r *http.Request) {
	if err := s.act(w, r); err != nil {
		trouble := s.explain(r, err)
		s.show(w, r, trouble.status, view{Title: "Not done", Trouble: trouble.message, Back: r.PathValue("id")})
		return
	}
	// The address is relative, which http.Redirect would undo behind a proxy.
	back := root(r) + "structures/" + r.PathValue("id")
	if id := r.PostForm.Get("back"); slices.Contains(r.PostForm["alert"], id) {
		back += "/alerts/" + url.PathEscape(id)
	} else if r.PostForm.Has("mode") {
		back += "#modes"
	}
	w.Header().Set("Location", back)
	w.WriteHeader(http.StatusSeeOther)
}

func (s *site) apiAction(w http.ResponseWriter, r *http.Request) {
	s.answer(w, r, []byte(`{"done":true}`), s.act(w, r))
}

// act carries out an operator's action, and logs who asked for it from where.
func (s *site) act(w http.ResponseWriter, r *http.Request) error {
	if len(s.Settings().HTTP.Operators) == 0 {
		w.Header().Set("Allow", "GET, HEAD")
		return refusal{http.StatusMethodNotAllowed, "Nothing can be changed over HTTP, because the settings have no http.operators."}
	}
	operator, err := s.admit(w, r)
	if err != nil {
		// A browser first asks without a login, which is no attempt at one.
		if user, _, tried := r.BasicAuth(); tried || w.Header().Get("WWW-Authenticate") == "" {
			s.Refusals.Warn("refused an action over HTTP", "user", fmt.Sprintf("%.100s", user), "from", r.RemoteAddr, "reason", err)
		}
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), actTimeout)
	defer cancel()
	action, err := s.readAction(ctx, w, r)
	if action.Detail.By = operator; err == nil {
		err = s.Act(ctx, r.PathValue("id"), action)
	}
	if refused, ok := errors.AsType[operate.Refusal](err); ok {
		err = refusal{http.StatusConflict, fmt.Sprintf("Nothing was changed: %s.", refused)}
	}
	log := s.Log.With("structure", r.PathValue("id"), "action", action.Kind, "by", operator, "from", r.RemoteAddr)
	if err != nil {
		log.Warn("an operator's action over HTTP failed", "error", err)
	} else {
		log.Info("an operator acted over HTTP")
	}
	return err
}

// admit returns the operator's name. A browser adds its login to a form on any site, so the origin is checked too, and
// first, so that no other site can make it ask for a password.
func (s *site) admit(w http.ResponseWriter, r *http.Request) (operator string, err error) {
	var origins http.CrossOriginProtection
	if public, err := url.Parse(s.Settings().HTTP.PublicURL); err == nil && public.Host != "" {
		// A proxy may hide the host that the browser knows. This fails only without a scheme, which the settings require.
		_ = origins.AddTrustedOrigin(public.Scheme + "://" + public.Host)
	}
	if origins.Check(r) != nil {
		return "", refusal{http.StatusForbidden, "Nothing was changed: the request came from another site. Behind a proxy, set http.public_url."}
	}
	if operator = s.Operator(r); operator == "" {
		w.Header().Set("WWW-Authenticate", Challenge)
		return "", refusal{http.StatusUnauthorized, "Nothing was changed: this needs an operator's login."}
	}
	return operator, nil
}

// readAction reads the form: action, note, any number of alert, and mode and other.
func (s *site) readAction(ctx context.Context, w http.ResponseWriter, r *http.Request) (action monitor.Event, err error) {
	structure, err := s.structure(r.PathValue("id"))
	if err != nil {
		return action, err
	}
	r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
	if !strings.HasPrefix(r.Header.Get("Content-Type"), formType) || r.ParseForm() != nil {
		return action, refusal{http.StatusBadRequest, fmt.Sprintf("The body must be a form (%s) of at most %d kB.", formType, maxFormBytes>>10)}
	}
	form := r.PostForm
	for name := range form {
		// A mistyped "alert" would otherwise mean all alerts.
		if !slices.Contains([]string{"action", "note", "alert", "mode", "other", "back"}, name) {
			return action, refusal{http.StatusBadRequest, fmt.Sprintf("There is no field %s: the fields are action, note, alert, mode and other.", text.Quote(name))}
		}
	}
	if action.Kind = actionKinds[form.Get("action")]; action.Kind == "" {
		return action, badParameter("action", form.Get("action"), "ack, accept, rename, merge, ignore or watch")
	}
	action.Detail = monitor.Detail{Note: strings.TrimSpace(form.Get("note")), Mode: form.Get("mode"), Other: strings.TrimSpace(form.Get("other"))}
	glance, err := s.store.Glance(ctx, structure.ID)
	if err != nil {
		return action, err
	}
	for _, id := range form["alert"] {
		i := slices.IndexFunc(glance.Status.Alerts, func(a alert.Alert) bool { return a.ID(structure.ID) == id })
		if i < 0 {
			return action, refusal{http.StatusConflict, fmt.Sprintf("Nothing was changed: the alert %s is not firing. It may have ended meanwhile.", text.Quote(id))}
		}
		action.Detail.Alerts = append(action.Detail.Alerts, glance.Status.Alerts[i].Key())
	}
	return action, nil
}
