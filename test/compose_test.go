//go:build compose && linux

package test

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// composeSweep takes one core tens of seconds, so that workers can join midway.
const composeSweep = `name: composed
seeds: 1:100
n: 256
m: 2048
channel: magnitude
snr_db: [10, 15, 20, 25]
init_ratio: [0.01, 0.1, 1, 10]
em: [off, paper, posterior]
`

// compose runs the real Compose file as a project of its own.
type compose struct {
	*desk
	command []string
	page    string
}

func newCompose(t *testing.T) *compose {
	project := fmt.Sprint("emgvamp-test-", os.Getpid())
	port := func() string { return strings.Split(testservices.FreeAddress(t), ":")[1] }
	d := newDesk(t, composeSweep)
	page := port()
	d = d.with("WORK_DIR="+d.dir, "REDIS_PORT="+port(), "S3_PORT="+port(), "PAGE_PORT="+page, "EMGVAMP_IMAGE="+project)
	c := &compose{d, []string{"docker", "compose"}, "http://127.0.0.1:" + page + "/"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		c.command = []string{"docker-compose"}
	}
	t.Log(strings.TrimSpace(c.output(c.cmd("version"))))
	c.command = append(c.command, "--project-name", project, "--env-file", ".env.example")
	t.Cleanup(func() {
		for _, cmd := range []*exec.Cmd{c.cmd("down --volumes --remove-orphans"), exec.Command("docker", "rmi", project)} {
			if output, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%v: %v\n%s", cmd, err, output)
			}
		}
	})
	return c
}

// useProxy has Docker give every container a proxy that is not there, and one host to reach without it.
func (c *compose) useProxy(direct string) {
	engine := strings.TrimSpace(c.output(exec.Command("docker", "context", "inspect", "--format", "{{.Endpoints.docker.Host}}")))
	plugins := filepath.Join(cmp.Or(os.Getenv("DOCKER_CONFIG"), filepath.Join(os.Getenv("HOME"), ".docker")), "cli-plugins")
	c.write("config.json", fmt.Sprintf(`{"cliPluginsExtraDirs": [%q], "proxies": {"default": {"httpProxy": "http://127.0.0.1:1", "noProxy": %q}}}`, plugins, direct))
	c.desk = c.with("DOCKER_CONFIG="+c.dir, "DOCKER_HOST="+engine, "NO_PROXY=", "no_proxy=")
}

// wantRoute checks how the scheduler fails on an endpoint that is not our S3 server.
func (c *compose) wantRoute(endpoint, want string, settings ...string) {
	c.Helper()
	cmd := c.cmd("run --rm -T scheduler status")
	cmd.Env = slices.Concat(cmd.Env, settings, []string{"S3_ENDPOINT=" + endpoint})
	c.wantText(&c.await(testservices.Start(c, cmd), 1).Stderr, want)
}

func (c *compose) cmd(line string) *exec.Cmd {
	cmd := exec.Command(c.command[0], slices.Concat(c.command[1:], strings.Fields(line))...)
	cmd.Dir, cmd.Env = testservices.Root(c), c.env
	return cmd
}

func (c *compose) output(cmd *exec.Cmd) string {
	c.Helper()
	p := testservices.Start(c, cmd)
	if !p.Wait().Success() {
		c.Fatalf("%v failed:\n%s", cmd, &p.Stdout)
	}
	return p.Stdout.String()
}

func (c *compose) containers(service string) []string {
	return strings.Fields(c.output(c.cmd("ps -q " + service)))
}

func (c *compose) inspect(container, format string) string {
	return strings.TrimSpace(c.output(exec.Command("docker", "inspect", "--format", format, container)))
}

func (c *compose) log(container string) string {
	log, _ := exec.Command("docker", "logs", container).CombinedOutput()
	return string(log)
}

func TestComposeScaledMidRun(t *testing.T) {
	c := newCompose(t)
	owner := os.Getuid()
	if owner == 0 { // then root's files would prove nothing
		owner = 4321
		if err := os.Chown(c.dir, owner, owner); err != nil {
			t.Fatal(err)
		}
	}
	c.output(c.cmd("build worker")) // which may need the real proxy
	c.useProxy("page")
	c.output(c.cmd("up -d --scale worker=1"))
	first := c.containers("worker")[0]
	testservices.Eventually(t, patience, "a healthy page", func() bool { return c.inspect(c.containers("page")[0], "{{.State.Health.Status}}") == "healthy" })
	awaitPage(t, c.page, "no sweeps yet")
	waiting := testservices.Start(t, c.cmd("run --rm -T scheduler enqueue sweep.yaml --wait"))
	testservices.Eventually(t, recovery, "a first task", func() bool { return waiting.Exited() || strings.Contains(c.log(first), "task done") })
	c.output(c.cmd("up -d --no-recreate --scale worker=3"))
	c.await(waiting, 0)

	workers, wroteTables := c.containers("worker"), false
	if len(workers) != 3 {
		t.Errorf("%d workers", len(workers))
	}
	for _, worker := range workers {
		log := c.log(worker)
		t.Logf("a worker did %d tasks", strings.Count(log, "task done"))
		if !strings.Contains(log, "task done") || !strings.Contains(log, `"threads":1,"memory":"1.7 GB"`) {
			t.Errorf("a worker did nothing, or missed its container's limits:\n%s", log)
		}
		wroteTables = wroteTables || strings.Contains(log, "tables written")
		if user := c.inspect(worker, "{{.Config.User}}"); user != "65532:65532" {
			t.Errorf("a worker runs as %q", user)
		}
		testservices.Eventually(t, patience, "a healthy worker", func() bool { return c.inspect(worker, "{{.State.Health.Status}}") == "healthy" })
	}
	for _, service := range []string{"redis", "s3", "page"} {
		if hosts := c.inspect(c.containers(service)[0], "{{range .NetworkSettings.Ports}}{{range .}}{{.HostIp}} {{end}}{{end}}"); hosts != "127.0.0.1" {
			t.Errorf("%s is published on %q", service, hosts)
		}
	}
	t.Logf("the image has %s bytes", c.inspect(c.inspect(first, "{{.Image}}"), "{{.Size}}"))

	c.output(exec.Command("docker", "cp", c.containers("s3")[0]+":/data/emgvamp/tables/composed", c.path("bucket")))
	c.wantTables("", c.path("results", "composed"), c.path("bucket"))
	awaitPage(t, c.page, ">done<")
	if fetch(t, c.page+"sweeps/composed/summary.csv") != readFile(t, c.dir, "bucket/summary.csv") {
		t.Error("the page's table is not the bucket's")
	}
	info, err := os.Stat(c.path("results", "composed", "trials.csv"))
	if err != nil || int(info.Sys().(*syscall.Stat_t).Uid) != owner || !wroteTables {
		t.Errorf("the tables are not user %d's (%v), or no worker wrote them to the bucket", owner, err)
	}

	// A worker needs somewhere to put a user's file.
	c.write("A.csv", "1 2\n3 4\n5 7\n")
	c.write("own.yaml", "matrix: A.csv\nchannel: awgn\nsnr_db: 20\n")
	c.await(testservices.Start(t, c.cmd("run --rm -T scheduler run own.yaml")), 0)

	// Large tables spill to the temporary folder. `docker diff` lists only what reached the container's disk.
	c.write("tiny.yaml", "n: 8\nm: 32\nchannel: awgn\nsnr_db: 20\n")
	const spill = " run tiny.yaml --formats csv --store /tmp/store --out /tmp/out"
	c.output(c.cmd("run --rm -T -e GVAMP_REDIS= scheduler" + spill))
	for _, container := range []string{first, c.containers("page")[0]} {
		c.output(exec.Command("docker", "cp", c.path("tiny.yaml"), container+":/work"))
		c.output(exec.Command("docker", strings.Fields("exec -e GVAMP_REDIS= "+container+" scheduler"+spill)...))
		if changes := c.output(exec.Command("docker", "diff", container)); !strings.Contains(changes, "/tmp/out/trials.csv") {
			t.Errorf("the temporary folder is not on disk:\n%s", changes)
		}
	}

	// Any other endpoint goes through the proxy, unless the user has listed it in the shell or with Docker.
	c.wantRoute("http://worker:9090", "check http_proxy")
	c.wantRoute("http://worker:9090", "HTTP 404", "NO_PROXY=worker")
	c.wantRoute("http://page:8080", "refused access")
}
