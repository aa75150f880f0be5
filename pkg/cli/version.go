package cli

import (
	"fmt"
	"runtime"

	"github.com/modald/modald/pkg/internal/version"
)

type versionCmd struct{}

func (versionCmd) Run(s *session) error {
	_, err := fmt.Fprintf(s.stdout, "modald %s (%s, %s/%s)\n", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return err
}
