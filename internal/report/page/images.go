package page

import (
	"fmt"
	"html/template"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

const mostImageRows = 24

// images is the previews of one trial at each of some points.
type images struct {
	Caption string
	Rows    []imageRow
}

type imageRow struct {
	Label, Numbers, Trial string
	Pictures              []picture
	bytes                 int
}

type picture struct {
	Title string
	PNG   template.URL
}

// showImages returns as many of the chosen points as fit in that many bytes, or nil if the sweep has no image.
func showImages(r *stats.Results, room int) *images {
	chosen := r.Sweep.Images(r.Sweep.Previews)
	if len(chosen) == 0 {
		return nil
	}
	var stored []*stats.Row
	for _, point := range chosen {
		if row, found := r.Previews[point]; found {
			stored = append(stored, &row)
		}
	}
	for count := min(len(stored), mostImageRows); count > 0; count-- {
		rows, bytes := make([]imageRow, count), 0
		for i, row := range sweep.Spread(stored, max(count, 2))[:count] {
			rows[i] = showPreview(r, row)
			bytes += rows[i].bytes
		}
		if bytes > room {
			continue
		}
		caption := fmt.Sprintf("One trial at each point, shrunk to at most %d pixels a side. Truth and estimate have the same grey scale, and a phase runs once round the hues.", instance.PreviewSide)
		if count < len(chosen) {
			caption += fmt.Sprintf(" These are %d of %s; the sweep's key previews chooses among them.", count, units.Count(len(chosen), "point"))
		}
		return &images{caption, rows}
	}
	return &images{Caption: "None of these trials is stored with a preview. A point gets one when the sweep's first seed is computed."}
}

func showPreview(r *stats.Results, row *stats.Row) imageRow {
	result, preview := &row.Result, row.Result.Preview
	numbers := []string{fmt.Sprintf("Seed %d: NMSE %.1f dB", row.Seed, result.NMSEdB), fmt.Sprintf("PSNR %.1f dB", result.Scores["psnr_db"])}
	if ssim, ok := result.Scores["ssim"]; ok {
		numbers = append(numbers, fmt.Sprintf("SSIM %.3f", ssim))
	}
	shown := imageRow{Label: r.Grid.GroupLabel(row.Point, r.Sweep.Axes, false), Numbers: strings.ReplaceAll(strings.Join(numbers, ", "), " -", " −"), Trial: row.ID}
	add := func(title string, png []byte) {
		if png != nil {
			url, size := inline(png)
			shown.Pictures, shown.bytes = append(shown.Pictures, picture{title, url}), shown.bytes+size
		}
	}
	add("Truth", preview.Truth)
	add("Estimate", preview.Estimate)
	add("Error; white is "+table.Significant(100*preview.ErrorWhite, 2)+"% of the peak", preview.Error)
	add("Phase of the truth", preview.TruthPhase)
	add("Phase of the estimate", preview.EstimatePhase)
	return shown
}
