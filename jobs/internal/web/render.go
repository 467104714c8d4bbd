package web

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"sync"

	"github.com/emgvamp/emgvamp/internal/report/page"
)

var (
	//go:embed page/pages.html
	pagesText string
	//go:embed page/board.css
	boardStyle string
	//go:embed page/follow.js
	followScript string
)

// What a browser may do with each kind of answer. A report says in its own text which script it may run.
const (
	reportPolicy = "frame-ancestors 'none'"
	filePolicy   = reportPolicy + "; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; form-action 'none'"
)

var pagePolicy = sync.OnceValue(func() string {
	hash := sha256.Sum256([]byte(followScript))
	return filePolicy + "; connect-src 'self'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'"
})

var pages = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("pages").Funcs(template.FuncMap{
		"style":  func() template.CSS { return template.CSS(page.Style + boardStyle) },
		"script": func() template.JS { return template.JS(followScript) },
	}).Parse(pagesText))
})

func render(w http.ResponseWriter, name string, content any) {
	var text bytes.Buffer
	if err := pages().ExecuteTemplate(&text, name, content); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Security-Policy", pagePolicy())
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(text.Bytes()) // the browser may have gone
}
