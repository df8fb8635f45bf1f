package measure

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/bench/driver"
)

// checkAgreement fails unless each of answers, which are in the given form, has the
// decision and obligations of our answer to that request, which is in parsed form.
func checkAgreement(who string, form driver.Form, answers, ours []string) error {
	var differences []string
	for i, answer := range answers {
		got, err := outcome(form, answer)
		if err != nil {
			return fmt.Errorf("%s, %s, request %d: %w in %.200q", who, form, i+1, err, answer)
		}
		want, _ := outcome(driver.Parsed, ours[i]) // the parsed form has no errors
		if got != want {
			differences = append(differences, fmt.Sprintf("request %d: %q, but trucon says %q", i+1, got, want))
		}
	}
	if len(differences) > 0 {
		return fmt.Errorf("DISAGREEMENT: %s, %s, on %d of %d requests:\n  %s",
			who, form, len(differences), len(answers), strings.Join(differences[:min(5, len(differences))], "\n  "))
	}
	return nil
}

// A response is the compared part of a Response, in XML or JSON.
type response struct {
	Results []struct {
		Decision    string
		Obligations []struct {
			ID string `xml:"ObligationId,attr" json:"Id"`
		} `xml:"Obligations>Obligation"`
	} `xml:"Result" json:"Response"`
}

// outcome returns an answer's decision and obligation identifiers. Those are
// sorted, as the specification gives them no order.
func outcome(form driver.Form, answer string) (string, error) {
	words := strings.Split(answer, " ")
	if form != driver.Parsed {
		unmarshal := xml.Unmarshal
		if form == driver.JSON {
			unmarshal = json.Unmarshal
		}
		var r response
		if err := unmarshal([]byte(answer), &r); err != nil {
			return "", err
		}
		if len(r.Results) != 1 {
			return "", fmt.Errorf("%d results", len(r.Results))
		}
		words = []string{r.Results[0].Decision}
		for _, o := range r.Results[0].Obligations {
			words = append(words, o.ID)
		}
	}
	slices.Sort(words[1:])
	return strings.Join(words, " "), nil
}
