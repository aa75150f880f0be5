package cli

// commands lists every command in the order that --help shows them.
type commands struct {
	Demo        demoCmd        `cmd:"" help:"Run the daemon on embedded parts, fed by a simulated bridge in fast time."`
	Run         runCmd         `cmd:"" help:"Run the daemon."`
	Init        initCmd        `cmd:"" help:"Print settings that suit a record."`
	Import      importCmd      `cmd:"" help:"Store the windows of recorded files as a structure's history, and learn its baseline from them."`
	CheckConfig checkConfigCmd `cmd:"" help:"Report every mistake in a settings file, each with its line."`
	TestNotify  testNotifyCmd  `cmd:"" help:"Send a test notification to every receiver."`
	Identify    identifyCmd    `cmd:"" help:"Identify the modes of one record."`
	Replay      replayCmd      `cmd:"" help:"Publish a record as a gateway would."`
	Simulate    simulateCmd    `cmd:"" help:"Write or publish a simulated record with known truth."`
	Backtest    backtestCmd    `cmd:"" help:"Show the alerts that a settings file would have raised."`
	Alerts      alertsCmd      `cmd:"" help:"List, acknowledge or accept a structure's alerts."`
	Modes       modesCmd       `cmd:"" help:"List, rename, merge or ignore a structure's modes."`
	Baseline    baselineCmd    `cmd:"" help:"Inspect a structure's baseline, or learn it anew."`
	Report      reportCmd      `cmd:"" help:"Write the owner's report on a structure, as one page that prints well."`
	Export      exportCmd      `cmd:"" help:"Write a structure's stored modes as a table."`
	Forget      forgetCmd      `cmd:"" help:"Delete a structure's stored history, or the end of it, as after a trial or a wrong clock."`
	Study       studyCmd       `cmd:"" help:"Rerun the simulated studies of the paper behind the method, and draw their figures."`
	Completion  completionCmd  `cmd:"" help:"Print a script that completes commands and flags in a shell."`
	Version     versionCmd     `cmd:"" help:"Print the version."`
}
