package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/text"
)

// Reload reads the settings file again and applies it. If it has mistakes, the old settings stay in force.
func (d *Daemon) Reload(path string) { d.ReloadWithEnvironment(path, "") }

// ReloadWithEnvironment is Reload with the variables of a file that "env -0" wrote, if there is one.
func (d *Daemon) ReloadWithEnvironment(path, environment string) {
	d.reloading.Lock()
	defer d.reloading.Unlock()
	var cfg *config.Config
	err := adoptEnvironment(environment)
	if err == nil {
		cfg, err = config.Load(path)
	}
	if err == nil {
		err = d.apply(cfg)
	}
	if err != nil {
		d.metrics.reloadOK.Set(0)
		if mistakes, ok := errors.AsType[*config.Error](err); ok {
			for _, p := range mistakes.Problems {
				d.log.Error("mistake in the settings", "line", p.Line, "key", p.Key, "detail", p.Message)
			}
			err = fmt.Errorf("%s has %s", path, text.Count(len(mistakes.Problems), "mistake"))
		}
		d.log.Error("the settings were not reloaded; the old ones stay in force", "error", err)
		return
	}
	d.metrics.reloadOK.Set(1)
	d.metrics.reloadTime.SetToCurrentTime()
	d.log.Info("reloaded the settings", "structures", len(cfg.Structures))
}

// adoptEnvironment makes the process's variables those of the file.
func adoptEnvironment(path string) error {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("reading the new environment: %w", err)
	}
	entries, complete := strings.CutSuffix(string(data), "\x00")
	variables := map[string]string{}
	for entry := range strings.SplitSeq(entries, "\x00") {
		name, value, assigned := strings.Cut(entry, "=")
		if !complete || !assigned || name == "" {
			return fmt.Errorf("%s is not what \"env -0\" writes", path)
		}
		variables[name] = value
	}
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if _, kept := variables[name]; !kept {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	for name, value := range variables {
		err = errors.Join(err, os.Setenv(name, value))
	}
	return err
}

func (d *Daemon) apply(cfg *config.Config) error {
	fixed := keepFixed(cfg, d.settings.Load())
	if cfg.HTTP.Exposed() {
		return errors.New("the pages would be open to the network until http.listen changes; restart modald to apply this")
	}
	secure, err := cfg.HTTP.TLS.Server()
	if err != nil {
		return fmt.Errorf("http.tls: %w", err)
	}
	if d.embedded != nil {
		// The listeners stay where they are, so the new users must be enough for those.
		if exposed := cfg.NATS.Exposed(); exposed != "" {
			return fmt.Errorf("the server still listens on %s, and would have no users; restart modald to apply this", exposed)
		}
		nats, err := cfg.NATS.Options()
		if err == nil {
			err = d.embedded.Reload(nats)
		}
		if err != nil {
			return err
		}
	}
	if len(fixed) > 0 {
		d.log.Warn("some changes wait for a restart", "keys", strings.Join(fixed, ", "))
	}
	d.tls.Store(secure)
	setLevel(&d.level, cfg.Log)
	d.settings.Store(cfg)
	if d.notifier != nil {
		d.notifier.Reload(cfg.NotifySettings())
	}
	d.fleet.nudge.send()
	return nil
}

// keepFixed gives cfg the running value of each setting that only a restart can change, and returns the
// keys of those that differed.
func keepFixed(cfg, running *config.Config) []string {
	var keys []string
	keep(&keys, "data_dir", &cfg.DataDir, running.DataDir)
	keep(&keys, "log.format", &cfg.Log.Format, running.Log.Format)
	keep(&keys, "database.url", &cfg.Database.URL, running.Database.URL)
	keep(&keys, "http.listen", &cfg.HTTP.Listen, running.HTTP.Listen)
	if (cfg.HTTP.TLS.CertFile == "") != (running.HTTP.TLS.CertFile == "") {
		keep(&keys, "http.tls", &cfg.HTTP.TLS, running.HTTP.TLS)
	}
	nats, was := &cfg.NATS, running.NATS
	if nats.URL != "" || was.URL != "" {
		keep(&keys, "nats.user", &nats.User, was.User)
		keep(&keys, "nats.password", &nats.Password, was.Password)
		keep(&keys, "nats.token", &nats.Token, was.Token)
		keep(&keys, "nats.credentials_file", &nats.CredentialsFile, was.CredentialsFile)
		keep(&keys, "nats.tls", &nats.TLS, was.TLS)
		nats.Gateways = was.Gateways
	}
	keep(&keys, "nats.url", &nats.URL, was.URL)
	keep(&keys, "nats.stream", &nats.Stream, was.Stream)
	keep(&keys, "nats.listen", &nats.Listen, was.Listen)
	keep(&keys, "nats.mqtt_listen", &nats.MQTTListen, was.MQTTListen)
	keep(&keys, "nats.sync_always", &nats.SyncAlways, was.SyncAlways)
	return keys
}

func keep[T comparable](keys *[]string, key string, setting *T, running T) {
	if *setting != running {
		*keys, *setting = append(*keys, key), running
	}
}
