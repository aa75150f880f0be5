package cli

type identifyCmd struct{}
