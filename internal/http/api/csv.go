package api

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"strings"
	"unicode"
)

// csvHeader names the members of an audit record.
const csvHeader = "id,time,kind,tenant,caller,subject,object,action,session,decision,reason,detail," +
	"policies,attributes,data,policiesCut,attributesCut\n"

// writeCSV writes a row for each record. What is not a string stays JSON.
func writeCSV(out *bytes.Buffer, records []json.RawMessage) error {
	columns := strings.Split(strings.TrimSpace(csvHeader), ",")
	w, row := csv.NewWriter(out), make([]string, len(columns))
	for _, data := range records {
		var record map[string]json.RawMessage
		if err := json.Unmarshal(data, &record); err != nil {
			return err
		}
		for i, name := range columns {
			row[i] = cell(record[name])
		}
		if err := w.Write(row); err != nil {
			return err
		}
	}
	w.Flush()
	return w.Error()
}

// cell puts an apostrophe before what a spreadsheet could run as a formula.
func cell(value json.RawMessage) string {
	text := string(value)
	if strings.HasPrefix(text, `"`) {
		_ = json.Unmarshal(value, &text) // it is valid
	}
	if start := strings.TrimLeftFunc(text, unicode.IsSpace); start != "" && strings.ContainsAny(start[:1], "=+-@") {
		return "'" + text
	}
	return text
}
