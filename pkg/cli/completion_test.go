package cli

import (
	"fmt"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/modald/modald/pkg/internal/testenv"
)

func TestBashCompletesCommandsAndFlags(t *testing.T) {
	var script strings.Builder
	if code := Main(t.Context(), []string{"completion", "bash"}, &script, &script); code != 0 {
		t.Fatal(&script)
	}
	for line, want := range map[string]string{
		"che": "check-config", "baseline res": "reset", "baseline show --str": "--structure", "simulate bri": "bridge",
		"simulate bridge -o bri": "", "identify record.csv --la": "--lags", "identify re": "",
	} {
		run := fmt.Sprintf("%s\nCOMP_WORDS=(modald %s) COMP_CWORD=%d; _modald; echo ${COMPREPLY[*]}", &script, line, len(strings.Fields(line)))
		got, err := exec.Command(testenv.Program(t, "bash"), "-c", run).CombinedOutput()
		if err != nil || strings.TrimSpace(string(got)) != want {
			t.Errorf("%s: got %q (%v), want %q", line, got, err, want)
		}
	}
}

func TestEachCommandIsParsedWithoutTheOthers(t *testing.T) {
	for _, command := range kong.Must(&commands{}).Model.Children {
		if fields := reflect.Indirect(grammar([]string{command.Name})).NumField(); fields != 1 {
			t.Errorf("%s is parsed with %d commands", command.Name, fields)
		}
	}
}
