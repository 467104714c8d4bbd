package arrayio

import (
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/tiff"
	"github.com/emgvamp/emgvamp/internal/host/units"
)

// colourViews are the ways to read a colour image: the weights of red, green and blue. Those of
// grey are from ITU-R BT.601, as in MATLAB's rgb2gray.
var colourViews = []struct {
	name    string
	weights []float64
}{{"", []float64{0.299, 0.587, 0.114}}, {"red", []float64{1}}, {"green", []float64{0, 1}}, {"blue", []float64{0, 0, 1}}, {"samples", nil}}

var imageJChannels = regexp.MustCompile(`(?s)^ImageJ=.*\nchannels=(\d+)\n`)

// tiffStack is a run of pages of one form.
type tiffStack struct {
	tiff.Form
	pages   []*tiff.Page
	notes   []string
	options Options
}

func (f *File) listTIFF(contents *io.SectionReader) error {
	source, err := tiff.Open(contents, f.options.limit())
	if err != nil {
		return err
	}
	described, err := describedShape(source)
	if err != nil {
		return err
	}
	f.Format = "TIFF image, " + units.Count(len(source.Pages), "page")
	for first, end := 0, 0; first < len(source.Pages); first = end {
		for end < len(source.Pages) && source.Pages[end].Form == source.Pages[first].Form {
			end++
		}
		s := &tiffStack{Form: source.Pages[first].Form, pages: source.Pages[first:end], options: f.options}
		s.note(source)
		// Where pages differ, each run of like ones is a variable, named by their numbers.
		name := ""
		if len(s.pages) < len(source.Pages) {
			name, described = fmt.Sprint(first+1), nil
			if len(s.pages) > 1 {
				name += fmt.Sprint("-", end)
			}
		}
		f.Variables = append(f.Variables, s.variables(name, described)...)
	}
	return nil
}

// describedShape returns the shape of the array that tifffile was given, if it wrote the file.
func describedShape(source *tiff.File) ([]int, error) {
	var description struct {
		Shape     []int
		Truncated bool
	}
	if json.Unmarshal([]byte(source.Description), &description) != nil || len(description.Shape) > maxDimensions ||
		slices.ContainsFunc(description.Shape, func(n int) bool { return n < 1 }) {
		return nil, nil
	}
	first := source.Pages[0]
	pages := entries(description.Shape) / entries([]int{first.Height, first.Width, first.Samples})
	if description.Truncated && len(source.Pages) == 1 && isIndex(pages, maxSparseSide) {
		return description.Shape, source.Extend(int(pages))
	}
	return description.Shape, nil
}

func (s *tiffStack) note(source *tiff.File) {
	add := func(applies bool, note string) {
		if applies {
			s.notes = append(s.notes, note)
		}
	}
	add(source.Thumbnails > 0, fmt.Sprintf("left out %s that the file marks as thumbnails or masks", units.Count(source.Thumbnails, "page")))
	add(s.Photometric == tiff.WhiteIsZero, "the values are as stored, though the file says that 0 is white")
	add(s.Photometric == tiff.Palette, "the values are as stored, and the file's table of colours was not applied")
	add(s.Photometric == tiff.Mosaic, "the values are as stored, under the camera's mosaic of colour filters")
	add(s.pages[0].IsTurned, "the rows and columns are as stored, though the file asks viewers to turn or mirror them")
	if match := imageJChannels.FindStringSubmatch(source.Description); match != nil {
		add(match[1] != "1", fmt.Sprintf("the pages take turns among %s channels, in ImageJ's order", match[1]))
	}
}

func (s *tiffStack) variables(name string, described []int) (variables []Variable) {
	stored := s.shape(true)
	isDescribed := described != nil && entries(described) == entries(stored)
	if isDescribed {
		stored = described
	}
	// tifffile marks a stack of three or four frames as the planes of a colour image.
	if s.Photometric != tiff.RGB || s.Samples < 3 || s.IsPlanar && isDescribed {
		return []Variable{{Name: name, Shape: stored, Type: s.TypeName(), load: func() (*Array, error) { return s.load(stored, nil) }}}
	}
	for _, view := range colourViews {
		v := Variable{Name: view.name, Shape: s.shape(false), Type: s.TypeName(), isView: view.name != ""}
		switch {
		case view.weights == nil:
			v.Shape = stored
		case !v.isView:
			v.Name, v.Type = name, v.Type+" colour, read as grey"
		}
		if v.isView && name != "" {
			v.Name = name + "." + v.Name
		}
		v.load = func() (*Array, error) {
			array, err := s.load(v.Shape, view.weights)
			if err == nil && !v.isView {
				array.Notes = append(array.Notes, greyNote+"; FILE:red, FILE:green and FILE:blue read one of them, and FILE:samples all")
			}
			return array, err
		}
		variables = append(variables, v)
	}
	return variables
}

// shape is pages × rows × columns, with the samples of a pixel where the file has them if they are wanted.
func (s *tiffStack) shape(withSamples bool) []int {
	shape := []int{s.Height, s.Width}
	switch {
	case !withSamples || s.Samples == 1:
	case s.IsPlanar:
		shape = slices.Insert(shape, 0, s.Samples)
	default:
		shape = append(shape, s.Samples)
	}
	if len(s.pages) > 1 {
		shape = slices.Insert(shape, 0, len(s.pages))
	}
	return shape
}

// load reads every sample, or if there are weights their weighted sum for each pixel.
func (s *tiffStack) load(shape []int, weights []float64) (*Array, error) {
	if err := tiff.Check(s.pages); err != nil {
		return nil, err
	}
	array, err := s.options.allocate(shape, s.Kind == 'c')
	if err != nil {
		return nil, err
	}
	parts := [][]float64{array.Re}
	if array.Im != nil {
		parts = append(parts, array.Im)
	}
	var decoder tiff.Decoder
	var values []float64
	pageLength := len(array.Re) / len(s.pages)
	for k, page := range s.pages {
		size, order := page.Encoding()
		form := element{s.Kind, size / len(parts), order}
		if s.Kind == 'c' {
			form.kind = 'f'
		}
		err := decoder.Rows(page, func(row tiff.Row) {
			values = slices.Grow(values[:0], len(row.Data)/form.size)[:len(row.Data)/form.size]
			form.decode(values, row.Data)
			for p, part := range parts {
				s.place(part[k*pageLength:], row, values[p:], len(parts), weights)
			}
		})
		if err != nil {
			return nil, fmt.Errorf("page %d: %w", k+1, explain(err))
		}
	}
	array.Notes = slices.Clone(s.notes)
	return array, nil
}

// place puts every step-th of a row's values into a page.
func (s *tiffStack) place(page []float64, row tiff.Row, values []float64, step int, weights []float64) {
	pixel := row.Y*s.Width + row.X
	start := row.First*s.Height*s.Width + pixel*row.Samples
	for i := 0; i*step < len(values); i++ {
		if weights == nil {
			page[start+i] = values[i*step]
		} else if sample := row.First + i%row.Samples; sample < len(weights) && weights[sample] != 0 {
			page[pixel+i/row.Samples] += float64(weights[sample] * values[i*step]) // unfused, for the same bits everywhere
		}
	}
}
