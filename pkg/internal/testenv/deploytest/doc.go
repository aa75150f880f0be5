// Package deploytest holds only tests: those of deploy/ and docker-compose.yml, which need neither Docker nor
// Grafana.
package deploytest
