package jobs_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/emgvamp/emgvamp/jobs"
	"github.com/emgvamp/emgvamp/storage"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// A sweep runs in this process, and then grows by a seed.
func Example() {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(folder)
	file := filepath.Join(folder, "noise.yaml")
	check(os.WriteFile(file, []byte("n: 16\nm: 128\nchannel: magnitude\nsnr_db: [10, 20]\n"), 0o666))

	store, err := storage.Open(filepath.Join(folder, "store"))
	check(err)
	scheduler, err := jobs.Open(ctx, jobs.Config{Store: store})
	check(err)
	defer scheduler.Close()

	for _, seeds := range []string{"seeds=1:5", "seeds=1:6"} {
		sweep, err := scheduler.Load(ctx, file, seeds)
		check(err)
		computed := sweep.Plan().New
		summary, err := sweep.Run(ctx, jobs.Output{Dir: folder, Formats: []string{"csv"}}, jobs.Observer{})
		check(err)
		fmt.Printf("computed %d of %d trials\n", computed, summary.Stored)
	}
	// Output:
	// computed 10 of 10 trials
	// computed 2 of 12 trials
}
