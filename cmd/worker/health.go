package main

import (
	"cmp"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
)

func newHealth() *cobra.Command {
	var listen string
	health := &cobra.Command{
		Use:     "health",
		Short:   "Ask a running worker whether it can reach its services",
		Long:    "Exit with 0 if a worker's /healthz says that all is well. This is the health\ncheck of the container image, which has no other HTTP client.",
		Example: "  worker health --listen :9090",
		Args:    cli.Args(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			host, port, err := net.SplitHostPort(cmp.Or(listen, os.Getenv("GVAMP_LISTEN")))
			if err != nil {
				return cli.BadInputf("--listen (GVAMP_LISTEN) must be the worker's host:port")
			}
			if host == "" || net.ParseIP(host).IsUnspecified() {
				host = "127.0.0.1"
			}
			client := http.Client{Timeout: 3 * time.Second}
			response, err := client.Get("http://" + net.JoinHostPort(host, port) + "/healthz")
			if err != nil {
				return err
			}
			defer response.Body.Close()
			body, err := io.ReadAll(io.LimitReader(response.Body, 4096))
			if err != nil || response.StatusCode != http.StatusOK {
				return errors.Join(errors.New(strings.TrimSpace(string(body))), err)
			}
			_, err = cmd.OutOrStdout().Write(body)
			return err
		},
	}
	health.Flags().StringVar(&listen, "listen", "", "the worker's `host:port` (GVAMP_LISTEN)")
	return health
}
