package cli

import "github.com/modald/modald/pkg/internal/sim/demo"

type demoCmd struct {
	Exit      bool   `help:"Stop at the last alert, and do not keep serving the status page."`
	Listen    string `placeholder:"HOST:PORT" help:"Serve the status page here, with no password. The default is 127.0.0.1:9480, or a free port if that is busy."`
	NATS      string `name:"nats" placeholder:"URL" help:"Use this NATS server, and not an embedded one."`
	Database  string `placeholder:"URL" help:"Use this Postgres, and not SQLite. The password may be in PGPASSWORD."`
	Structure string `placeholder:"ID" help:"The bridge's id. The default is demo-bridge."`
	Verbose   bool   `short:"v" help:"Show the daemon's log."`
}

func (c *demoCmd) Run(s *session) error {
	return demo.Run(s.ctx, demo.Options{
		Structure: c.Structure, NATSURL: c.NATS, DatabaseURL: c.Database, Listen: c.Listen, Exit: c.Exit, Verbose: c.Verbose,
	}, s.stdout, s.stderr)
}
