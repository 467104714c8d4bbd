package main

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/jobs"
)

const (
	defaultHost = "127.0.0.1"
	defaultPort = "8080"
)

func newServe(o *options) *cobra.Command {
	var listen string
	var hosts []string
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Show every sweep and worker on a web page",
		Long: `Serve a read-only web page that shows each sweep's progress and failures, and
each worker's load and faults. A sweep links to its report, figures and tables
as they stand. Without Redis the page shows what is stored.

It has no password. To see it from another machine, tunnel the port with ssh -L.`,
		Example: `  scheduler serve
  scheduler serve --listen 0.0.0.0:8000 --allow-host sweeps.example.org`,
		Args: cli.Args(),
		RunE: o.withScheduler(func(cmd *cobra.Command, _ []string, scheduler *jobs.Scheduler) error {
			host, port, err := parseListen(listen)
			if err != nil {
				return err
			}
			listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
			if err != nil {
				return fmt.Errorf("--listen: %w; choose another address or port", err)
			}
			defer listener.Close()
			bound := listener.Addr().(*net.TCPAddr)
			hosts = append(hosts, host)
			if !bound.IP.IsLoopback() {
				own, _ := os.Hostname()
				hosts = append(hosts, own)
				if bound.IP.IsUnspecified() {
					host = "localhost"
				}
				cmd.PrintErrln("note: the page has no password, so whoever can reach this port can read every result")
			}
			address := "http://" + net.JoinHostPort(host, strconv.Itoa(bound.Port)) + "/"
			if err := o.print(cmd, map[string]string{"url": address}, func() string { return fmt.Sprintf("Serving %s at %s\n", o.config.Store, address) }); err != nil {
				return err
			}
			return scheduler.Serve(cmd.Context(), listener, hosts...)
		}),
	}
	cmd.Flags().StringVar(&listen, "listen", defaultHost+":"+defaultPort, "the `host:port` to listen on; without a host, "+defaultHost)
	cmd.Flags().StringSliceVar(&hosts, "allow-host", nil, "a further host `name` by which browsers reach the page (repeatable)")
	return cmd
}

func parseListen(text string) (host, port string, err error) {
	address := text
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err = net.SplitHostPort(address)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return "", "", cli.BadInputf("--listen: %q is not a host and a port; write them as in %s:%s", text, defaultHost, defaultPort)
	}
	return cmp.Or(host, defaultHost), port, nil
}
