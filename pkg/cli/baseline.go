package cli

type baselineCmd struct{}
