package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

func BenchmarkWrite(b *testing.B) {
	r := reporttest.Results(b, strings.Replace(reporttest.PaperSweep, "1:5", "1", 1))
	for _, format := range append([]string{"all"}, formatNames...) {
		b.Run(format, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				filesOf(b, r, format)
			}
		})
	}
}

// BenchmarkGrowth should take ten times as long at ten times the trials, as seeds or as points.
func BenchmarkGrowth(b *testing.B) {
	for _, size := range [][2]int{{25, 100}, {25, 1000}, {2500, 1}, {25000, 1}} {
		s := reporttest.Sweep(b, fmt.Sprintf("n: 8\noversampling: [4, 8]\nem: [off, paper]\nsnr_db: linspace(0, 40, %d)\nseeds: 1:%d", size[0], size[1]))
		rows := reporttest.Rows(s)
		b.Run(fmt.Sprintf("points=%d/seeds=%d", len(s.Points), len(s.Seeds)), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				filesOf(b, reporttest.Sum(b, s, rows, reporttest.Theory), "csv,parquet,html,svg,pdf,png")
			}
		})
	}
}
