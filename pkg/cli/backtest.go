package cli

type backtestCmd struct{}
