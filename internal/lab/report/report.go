// Package report turns text, tables and charts into one HTML page that needs
// no other file and runs no script. It knows nothing of databases.
//
// All text is escaped, in the page and in the charts.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/jedib0t/go-pretty/v6/table"
	"github.com/jedib0t/go-pretty/v6/text"
)

// PageName is the file name of the page.
const PageName = "report.html"

// A Document is a whole report.
type Document struct {
	Title    string
	Text     []string // paragraphs
	Claims   []Claim
	Sections []Section
}

// A Section shows its parts in the order of its fields.
type Section struct {
	Title    string
	Text     []string
	Warnings []string
	Charts   []Chart
	Tables   []Table
}

// A Verdict says how a claim stands against the data.
type Verdict string

const (
	Reproduced    Verdict = "reproduced"
	Partly        Verdict = "partly"
	NotReproduced Verdict = "not reproduced"
)

// A Claim is a published statement, with the test that it was put to.
type Claim struct {
	Source  string  `json:"source"`
	Text    string  `json:"text"`
	Rule    string  `json:"rule"`
	Checks  []Check `json:"checks"`
	Verdict Verdict `json:"verdict"`
}

// A Check is one application of a claim's rule.
type Check struct {
	Finding string `json:"finding"`
	Holds   bool   `json:"holds"`
}

// A Table has text in its first Labels columns, and numbers in the rest.
type Table struct {
	Caption string
	Labels  int
	Columns []string
	Rows    [][]string
}

// Add appends a row.
func (t *Table) Add(row ...string) { t.Rows = append(t.Rows, row) }

// WriteText prints the table for a terminal.
func (t Table) WriteText(w io.Writer) error {
	row := func(cells []string) (r table.Row) {
		for _, cell := range cells {
			r = append(r, cell)
		}
		return r
	}
	out := table.NewWriter()
	out.Style().Format.Header = text.FormatDefault
	out.AppendHeader(row(t.Columns))
	for _, cells := range t.Rows {
		out.AppendRow(row(cells))
	}
	var numeric []table.ColumnConfig
	for i := t.Labels; i < len(t.Columns); i++ {
		numeric = append(numeric, table.ColumnConfig{Number: i + 1, Align: text.AlignRight, AlignHeader: text.AlignRight})
	}
	out.SetColumnConfigs(numeric)
	_, err := fmt.Fprintln(w, out.Render())
	return err
}

// A File is one output of a report.
type File struct {
	Name    string
	Content []byte
}

//go:embed page.html
var pageTemplate string

// Render returns each chart as an SVG file, and then the page, which includes them.
func (d Document) Render() ([]File, error) {
	var files []File
	page, err := template.New(PageName).Funcs(template.FuncMap{
		"class": func(v Verdict) string { return strings.Fields(string(v))[0] },
		"draw": func(c Chart) (template.HTML, error) {
			file, err := draw(c)
			files = append(files, file)
			return template.HTML(file.Content), err // the SVG writer has escaped its text
		},
	}).Parse(pageTemplate)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	if err := page.Execute(&out, d); err != nil {
		return nil, err
	}
	return append(files, File{Name: PageName, Content: out.Bytes()}), nil
}
