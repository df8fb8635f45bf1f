package report

// A Sheet holds figures that have no target.
type Sheet struct {
	Title string
	// Rows start with the headings.
	Rows [][]string
}

// Sheet adds an empty one to the report.
func (r *Report) Sheet(title string, headings ...string) *Sheet {
	s := &Sheet{title, [][]string{headings}}
	r.sheets = append(r.sheets, s)
	return s
}

// Add appends a row. Columns beyond its figures get a dash.
func (s *Sheet) Add(name string, figures ...float64) {
	row := []string{name}
	for _, figure := range figures {
		row = append(row, Number(figure))
	}
	for len(row) < len(s.Rows[0]) {
		row = append(row, "–")
	}
	s.Rows = append(s.Rows, row)
}
