package cli

type checkConfigCmd struct{}
