package web

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/testenv/browser"
)

const desktopPx, phonePx = 1280, 360

func TestPageFollowsAStructureInABrowser(t *testing.T) {
	f := newFixture(t, "", "north", "south")
	tab := browser.Start(t)
	tab.Open(f.url+"/", desktopPx)
	tab.Do(`document.querySelector("#fleet a").click()`)
	tab.Await(browser.Says("#waiting", "shm.north."))

	// It refreshes by itself, and leaves alone what has not changed.
	tab.Do(`window.heading = document.querySelector("h1")`)
	f.feed("north", 12)
	tab.Await(`document.querySelector("#learning progress").value > 0.4`)
	f.feed("north", allWindows)
	tab.Do("tick()")
	tab.Await(browser.Says("#summary", "frequency-drop"))
	tab.Want(`window.heading.isConnected`, `document.title.includes("Alert")`,
		`document.querySelectorAll("#history .trend").length >= 6`,
		`document.querySelector("#history .span.ink-alarm").getBoundingClientRect().width > 20`,
		`document.querySelector("#history .area").getBoundingClientRect().width > 100`,
		`document.querySelectorAll("#shapes .plot").length >= 4`,
		`document.querySelectorAll("#stabilisation .dots").length > 10`,
		browser.Says("#health", markup), `!document.getElementById("typed")`)
	tab.WantTidy()

	tab.Do(`const plot = document.querySelector("#history .plot"), box = plot.getBoundingClientRect();
		plot.dispatchEvent(new PointerEvent("pointermove", {bubbles: true, pointerType: "mouse", clientX: box.x + box.width * 0.51, clientY: box.y + 5}))`)
	tab.Want(browser.Says("#readout", "2020-06-01 12:38 · 3.9"))

	exploreInABrowser(f, tab)

	tab.Do(`[...document.querySelectorAll(".choice a")].find(a => a.innerText == "Damping").click()`)
	tab.Await(browser.Says(".choice [aria-current]", "Damping"))
	for _, path := range []string{"/", "/structures/south", "/structures/north/shaking", "/structures/north/spectra", "/structures/north/gateways",
		"/structures/north/alerts/" + f.firing("north").ID("north"), "/structures/north?show=shift&range=all"} {
		tab.Open(f.url+path, phonePx)
		tab.WantTidy()
	}

	// It keeps what it has when it cannot refresh, and says why.
	f.store.Close()
	tab.Do("tick()")
	tab.Await(browser.Says("#stale", "cannot read its database"))
	f.server.Close()
	tab.Do("tick()")
	tab.Await(browser.Says("#stale", "does not answer"))
	tab.Want(browser.Says("#summary", "frequency-drop"))
}

// exploreInABrowser zooms, watches a mode swing, and follows the links to the evidence. It ends where it began.
func exploreInABrowser(f *fixture, tab *browser.Tab) {
	tab.Drag("#history .plot", 0.5, 0.75)
	tab.Await(browser.Says("#history .steps", "12:38 to 1 Jun 2020 12:57"))
	tab.Want(`window.heading.isConnected`, `location.search.includes("range=19m")`)
	tab.Do(`history.back()`)
	tab.Await(browser.Says("#history .steps", "12:00 to 1 Jun 2020 13:16"))

	tab.Do(`window.height = () => document.querySelector("#motion .moving.ink-0").getBoundingClientRect().top; window.first = height()`)
	tab.Await(`Math.abs(height() - first) > 10`)

	f.strike("north", firstStart.Add(41*time.Minute))
	tab.Do(`document.querySelector("#summary .notice a").click()`)
	tab.Await(browser.Says("#comparison", "Before and after"))
	tab.Want(`document.querySelectorAll("#Before .plot, #After .plot").length == 2`)
	follow(tab, "Spectra", `document.querySelector("#spectrogram image").getBoundingClientRect().width > 1000`)
	tab.Drag("#spectrogram .plot", 0.1, 0.1)
	tab.Await(browser.Says("#shapes", "The window of 1 Jun 2020 12:00"))
	follow(tab, "Levels and shocks", `document.querySelectorAll("#levels .plot").length == 5`)
	follow(tab, "1 Jun 2020 12:41:00", browser.Says("#shock", "No mode moved by more than 0.4%"))
	tab.Want(browser.Says("#shock", markup), `!document.getElementById("typed")`)
	tab.Drag("#shock .plot", 0.25, 0.5)
	tab.Await(`document.querySelector("#shock .plot").dataset.x.match(/^-2\.\d+ 2[45]/)`)
	tab.WantTidy()
	follow(tab, "Overview", `document.querySelector("#modes")`)
}

// follow clicks the link that has a text, and waits for what it leads to.
func follow(tab *browser.Tab, text, arrived string) {
	tab.Do(fmt.Sprintf(`[...document.links].find(a => a.innerText == %q).click()`, text))
	tab.Await(`document.readyState == "complete" && ` + arrived)
}

func fleetOf(n int) []string {
	ids := make([]string, n)
	for i := range ids {
		ids[i] = fmt.Sprintf("bridge-%04d", i)
	}
	return ids
}

func TestAThousandStructures(t *testing.T) {
	f := newFixture(t, "", fleetOf(1000)...)
	f.feed("bridge-0777", allWindows)
	f.wantText("/", http.StatusOK, "1000 structures", "(1) Structures", "1 to 100 of 1000", ">bridge-0777<", "<b>999</b><span>Waiting")
	f.wantText("/?page=99", http.StatusOK, "901 to 1000 of 1000", ">bridge-0999<")
	f.wantText("/?search=BRIDGE-05&state=waiting&page=2", http.StatusOK, ">bridge-0500<", ">bridge-0599<")
	f.wantText("/?search=0777&state=normal", http.StatusOK, "No structure matches")
	f.config.Structures = []config.Structure{}
	f.wantText("/", http.StatusOK, "The settings name no structure")
}

// BenchmarkFleetPage draws the first page of 1,000 structures that each have five learned modes.
func BenchmarkFleetPage(b *testing.B) {
	ids := fleetOf(1000)
	f := newFixture(b, "", ids...)
	f.feed(ids[0], healthyWindows)
	all, _ := bridge()
	for _, id := range ids[1:] {
		f.monitors[id] = f.monitors[ids[0]]
		f.commit(id, all[0].window, all[0].result)
	}
	for b.Loop() {
		f.get("/", http.StatusOK)
	}
}
