package table

import (
	"bytes"
	"errors"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/emgvamp/emgvamp/internal/report/internal/list"
)

var sample = Table{
	{Name: "z", Texts: []string{"a,\"b\"\n", ""}, Index: []int{0, 1, 0}},
	{Name: "count", Numbers: []float64{1e6, math.NaN(), -3}, Whole: true},
	{Name: "a", Numbers: []float64{-0.001, math.Inf(1), 1e-30}, Decimals: 2},
}

func TestCSVAndJSON(t *testing.T) {
	if got, want := string(sample.appendCSV(nil, true)), "z,count,a\n\"a,\"\"b\"\"\n\",1000000,-0.001\n,,\n\"a,\"\"b\"\"\n\",-3,1e-30\n"; got != want {
		t.Errorf("got %q", got)
	}
	got, _ := sample.Rows([]int{2, 1}).MarshalJSON()
	if want := "[\n" + `{"z":"a,\"b\"\n","count":-3,"a":1e-30},` + "\n" + `{"z":null,"count":null,"a":null}` + "\n]\n"; string(got) != want {
		t.Errorf("got %s", got)
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=A1": "'=A1", "+cmd|x": "'+cmd|x", "-2+SUM(A1)": "'-2+SUM(A1)", "@x": "'@x", " =A1": "' =A1", "\t=A1": "\"'\t=A1\"",
		"-1 0.5": "-1 0.5", "a=b": "a=b", "a;b": `"a;b"`,
	} {
		if got := string(Table{{Name: text, Texts: []string{text}}}.appendCSV(nil, true)); got != want+"\n"+want+"\n" {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestParquetKeepsOrderTypesAndNulls(t *testing.T) {
	type row struct {
		Z     *string  `parquet:"z"`
		Count *int64   `parquet:"count"`
		A     *float64 `parquet:"a"`
	}
	var written bytes.Buffer
	if err := WriteParquet(&written, sample.Chunks()); err != nil {
		t.Fatal(err)
	}
	data := written.Bytes()
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	if err != nil || !parquet.EqualNodes(file.Schema(), parquet.SchemaOf(row{})) {
		t.Fatal(file.Schema(), err)
	}
	got, err := parquet.Read[row](bytes.NewReader(data), int64(len(data)))
	text := sample[0].Texts[0]
	if want := []row{{&text, new(int64(1e6)), new(-0.001)}, {}, {&text, new(int64(-3)), new(1e-30)}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestMarkdown(t *testing.T) {
	got := string(Table{{Name: "a_b", Texts: []string{"<i>|*", "[x]\n"}}, sample[2]}.Markdown("# <b>"))
	want := `\# &lt;b\>

| a\_b        |    a |
| :---------- | ---: |
| &lt;i\>\|\* | 0.00 |
| \[x\]       |      |
`
	if got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestLaTeX(t *testing.T) {
	got := string(Table{{Name: "a_b", Texts: []string{`\x{é}%相`, ""}}, {Name: "σ²", Numbers: []float64{-1.5e-7, 20}}}.LaTeX("one\n\\two"))
	for _, want := range []string{"% one \\textbackslash{}two\n", `a\_b & $\sigma$$^2$ \\`, `\textbackslash{}x\{\'{e}\}\%{[}U+76F8{]} & $-1.5\times10^{-7}$ \\`, `-- & $20$ \\`} {
		if !strings.Contains(got, want) {
			t.Errorf("%s is not in\n%s", want, got)
		}
	}
}

func TestChunksGiveWhatOneTableDoes(t *testing.T) {
	rows := list.Indices(groupRows + 5000)
	whole := Table{Counts("row", rows, func(i int) int { return i }), Texts("text", rows, func(i int) string { return strings.Repeat("a", i%3) })}
	type row struct {
		Row  *int64  `parquet:"row"`
		Text *string `parquet:"text"`
	}
	broken := errors.New("unreadable")
	for format, write := range map[string]func(io.Writer, Chunks) error{"csv": WriteCSV, "json": WriteJSON, "mat": WriteMAT, "parquet": WriteParquet} {
		read := func(chunks Chunks) any {
			var written bytes.Buffer
			err := write(&written, chunks)
			var content any = written.Bytes()
			if err == nil && format == "parquet" { // whose row groups differ
				content, err = parquet.Read[row](bytes.NewReader(written.Bytes()), int64(written.Len()))
			}
			if err != nil || reflect.ValueOf(content).Len() < len(rows) {
				t.Fatal(format, err)
			}
			return content
		}
		if !reflect.DeepEqual(read(whole.Chunks()), read(func(yield func(Table, error) bool) { yield(whole, nil) })) {
			t.Errorf("%s differs", format)
		}
		if err := write(io.Discard, func(yield func(Table, error) bool) { yield(nil, broken) }); !errors.Is(err, broken) {
			t.Errorf("%s gave %v for rows that could not be read", format, err)
		}
	}
}
